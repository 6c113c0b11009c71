"""Conditions, penalties, other objectives and starts, on terminals that can be worked by hand."""

import pytest

import transitopt as to
from transitopt.terms import objective

COLD = {"warm_start": False, "workers": 1}


def terminal(*trains, max_period=60):
    """A platform is clear 5 s after a departure, and nothing else is separated."""
    reuse = {("departure", p, "arrival", p): 5 for p in "pq"}
    return to.Capacity(trains=trains, separations=reuse, max_period=max_period)


TWO = terminal(to.Train("A", ["p"], 10, 20), to.Train("B", ["p", "q"], 4, 20))


@to.term
def walk(_, call):
    return 12 if call == ("B", "q") else 0


def proven(problem, **options):
    result = to.solve(problem, "cpsat", confirm=True, **COLD, **options)
    assert (result.status, result.confirmation["agrees"]) == ("optimal", True)
    return result


@pytest.mark.parametrize(
    ("problem", "best", "period"),
    [
        (TWO.with_objective(objective() + walk.sum()), 24, 24),
        (TWO.with_objective('period() - 2 * dwell("A")'), -15, 25),
        (TWO.with_objective("-1 * period()"), -60, 60),
        (TWO.with_constraint('dwell("A") >= 18', penalty=0.5), 19, 15),
        (TWO.with_constraint('dwell("A") >= 18', penalty=2), 23, 23),
        (TWO.with_constraint('dwell("A") >= 18', when="period() <= 20"), 21, 21),
    ],
)
def test_both_models_prove_an_optimum_that_need_not_have_the_least_period(problem, best, period):
    shortest = to.solve(TWO, "cpsat", **COLD)
    for start in (None, shortest):
        result = proven(problem, start=start)
        assert (result.objective, result.solution["period"]) == (best, period)


def test_a_function_may_ask_for_any_time_and_any_order_of_copies():
    def second_comes_first(timetable):
        return [call["arrival"] for call in timetable["trains"]] == [9, 3]

    problem = terminal(to.Train("A", ["p"], 1, 1, count=2)).with_constraint(second_comes_first)
    assert proven(problem).objective == 12


def test_an_objective_tells_copies_apart():
    problem = terminal(to.Train("A", ["p"], 1, 1, count=3), max_period=18)
    problem = problem.with_objective('gap("A#1", "arrival", "A#3", "arrival")')
    assert proven(problem).objective == 6


def test_a_terminal_too_large_for_the_model_has_no_bound_on_another_objective():
    problem = terminal(to.Train("A", ["p", "q"], 1, count=80), max_period=999)
    assert to.solve(problem, "cpsat", **COLD).bound == 240
    result = to.solve(problem.with_objective("0.5 * period()"), "cpsat", **COLD)
    assert (result.status, result.bound) == ("unknown", None)
    assert "no bound" in result.notes[0]


@pytest.mark.parametrize(("method", "options"), [("search", {}), ("aco", {"ants": 1})])
def test_a_heuristic_begins_with_the_order_of_the_start(method, options):
    problem, asked = to.load("terminal-4"), []
    best = to.solve(problem, "cpsat", **COLD).solution
    start = best | {"trains": best["trains"][::-1]}

    def is_new(timetable):
        asked.append(timetable["period"])
        return timetable != start

    to.solve(problem.with_constraint(is_new), method, start=start, iterations=1, **options)
    assert asked[:2] == [460, 460]  # the checker asks first, and then the heuristic


ON_P = terminal(to.Train("A", ["p"], 10, 20), to.Train("B", ["p"], 4, 20), max_period=200)
EITHER = terminal(to.Train("A", ["p", "q"], 10, 20), to.Train("B", ["p", "q"], 4, 20))


@pytest.mark.parametrize(
    ("problem", "best"),
    [
        (ON_P.with_constraint('free_time("p") >= 100'), 119),  # 10 + 5 + 4 + 100
        (ON_P.replace(binding="neighbours").with_constraint('free_time("p") == 100'), 119),
        (ON_P.with_constraint('free_time("p") >= 100', penalty=2), 119),
        (ON_P.with_constraint('free_time("p") >= 100', penalty=0.5), 71.5),  # 24 + 95 / 2
        (ON_P.with_constraint('free_time("p") >= 100', when="period() <= 150"), 119),
        (ON_P.with_constraint('2 * free_time("p") >= period()'), 38),
        (ON_P.with_constraint('free_time("p") <= 7').with_objective("-1 * period()"), -54),
        (ON_P.with_constraint("period() == 100").with_objective('free_time("p")'), 30),
        (ON_P.with_objective('-1 * free_time("p")'), -181),
        (EITHER.with_constraint('free_time("q") >= 40'), 40),  # q is left unused
        (EITHER.with_constraint('free_time("q") >= 15'), 19),  # B alone is on q
        (EITHER.replace(standing_start=True).with_constraint('free_time("q") >= 15'), 19),
    ],
)
def test_every_method_stretches_a_timetable_to_suit_a_free_time(problem, best):
    assert proven(problem).objective == best
    for method in ("search", "aco"):
        assert to.solve(problem, method, iterations=5).objective == best, method
