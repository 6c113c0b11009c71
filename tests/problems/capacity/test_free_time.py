"""A platform's free time, on timetables and terminals that can be worked by hand."""

import pytest

import transitopt as to
from transitopt.terms import free_time

COLD = {"warm_start": False, "workers": 1}


def timetable(period, *calls):
    keys = ("train", "platform", "arrival", "departure")
    return {"period": period, "trains": [dict(zip(keys, call, strict=True)) for call in calls]}


# In a period of 20 s: the arrival and departure of A, B and C on p, and the free time there.
STAYS = [
    ([(0, 2), (5, 6), (15, 17)], 9),
    ([(6, 8), (9, 10), (12, 13)], 13),  # the stretch passes the period's end
    ([(17, 6), (8, 9), (12, 14)], 3),  # a train does
    ([(0, 2), (10, 10), (18, 19)], 8),  # a dwell of 0 breaks the stretch
    ([(4, 15), (4, 4), (15, 15)], 9),  # trains pass as another arrives, and as it leaves
    ([(7, 7), (7, 7), (7, 7)], 20),
    ([(0, 5), (5, 12), (12, 0)], 0),
]


@pytest.mark.parametrize("binding", ["all", "neighbours"])
@pytest.mark.parametrize(("stays", "seconds"), STAYS)
def test_the_checker_measures_the_longest_stretch_round_the_period(stays, seconds, binding):
    trains = [to.Train(name, ["p", "q"], 0) for name in "ABC"]
    problem = to.Capacity(trains=trains, separations={}, binding=binding)
    plan = timetable(20, *((name, "p", *stay) for name, stay in zip("ABC", stays, strict=True)))
    assert to.check(problem.with_objective(free_time("p")), plan).objective == seconds
    assert to.check(problem.with_objective(free_time("q")), plan).objective == 20
    both = problem.with_groups({"hall": ["p", "q"]}).with_objective(free_time("hall"))
    assert to.check(both, plan).objective == seconds + 20


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("stays", "seconds"), STAYS[2:])
def test_neither_model_can_raise_or_lower_the_free_time_of_given_stays(stays, seconds, sign):
    dwells = [(departure - arrival) % 20 for arrival, departure in stays]
    trains = [to.Train(name, ["p"], d, d) for name, d in zip("ABC", dwells, strict=True)]
    problem = to.Capacity(trains=trains, separations={}, max_period=20)
    problem = problem.with_constraint("period() == 20").with_objective(sign * free_time("p"))
    for name, (arrival, _) in zip("BC", stays[1:], strict=True):
        after = (arrival - stays[0][0]) % 20
        problem = problem.with_constraint(f'gap("A", "arrival", "{name}", "arrival") == {after}')
    result = to.solve(problem, "cpsat", confirm=True, **COLD)
    assert (result.status, result.objective) == ("optimal", sign * seconds)
    assert result.confirmation["agrees"]


def test_a_closure_longer_than_any_period_is_named_as_the_conflict():
    problem = to.Capacity(trains=[to.Train("A", ["p"], 10)], separations={}, max_period=60)
    problem = problem.with_constraint('dwell("A") <= 30').with_constraint(
        free_time("p") >= 51, "works"
    )
    assert to.solve(problem, "cpsat", **COLD).conflict == ["works"]


def test_an_unknown_platform_is_refused():
    with pytest.raises(to.InputError, match='platform "v9"'):
        to.load("terminal-4").with_constraint('free_time("v9") >= 120')
