"""Python terms, other objectives and starts on rail tours. The audit has dp and the swarms."""

import pytest

import transitopt as to

MODELS = {"cpsat": {"warm_start": False, "workers": 1}, "mip": {"warm_start": False}}
# A to B to C to D, at 1, 2 and 4 minutes.
RAILWAY = to.Railway.from_lines(
    [("Red", "A", "B", 60), ("Red", "B", "C", 120), ("Red", "C", "D", 240)]
)
TOUR = to.Tour(railway=RAILWAY, start="A", visit=["B", "C", "D"])
# The orders CDB and DCB take 840 s, and the other four 1,080 s or more.
TIMED = TOUR.replace(appointments=[{"station": "B", "earliest": "08:05"}])


@to.term
def is_outward(problem, step):
    return step[0] < step[1]


def test_the_parts_have_a_closing_step_only_if_the_tour_returns():
    steps = [("A", "C"), ("C", "B"), ("B", "D")]
    assert TOUR.parts_of({"order": list("ACBD")}) == [*steps, ("D", "A")]
    assert TOUR.replace(visit=["B", "C"], end="D").parts_of({"order": list("ACBD")}) == steps


def test_a_group_takes_any_name_of_a_station_and_counts_it_once():
    grouped = TOUR.with_groups({"far": ["c", "C", "d"]}).with_objective('position("far")')
    assert to.check(grouped, list("ABCD")).objective == 2 + 3
    with pytest.raises(to.InputError, match='unknown station "E"'):
        TOUR.with_groups({"far": ["E"]}).with_constraint('position("far") <= 2')


@pytest.mark.parametrize("method", MODELS)
def test_a_model_weighs_steps_against_time(method):
    problem = TIMED.with_terms(is_outward).with_objective("objective() - 300 * sum(is_outward)")
    result = to.solve(problem, method, **MODELS[method])
    assert (result.status, result.objective) == ("optimal", 1080 - 3 * 300)


@pytest.mark.parametrize("method", MODELS)
def test_waiting_does_not_meet_a_least_tour_time(method):
    def solved(seconds):
        problem = TIMED.with_constraint(f"objective() >= {seconds}")
        return to.solve(problem, method, **MODELS[method])

    assert (solved(900).status, solved(900).objective) == ("optimal", 1080)
    assert solved(1200).status == "infeasible"


@pytest.mark.parametrize(
    ("rule", "when", "is_feasible"),
    [
        ("objective() <= 2000", None, True),
        ("objective() >= 1000", None, False),
        ("-objective() <= -1000", None, False),
        ('position("B") >= 2', "objective() <= 900", False),
        ('position("B") <= 2', "objective() >= 900", True),
    ],
)
def test_a_needless_wait_is_rejected_only_where_it_could_pay(rule, when, is_feasible):
    itinerary = to.check(TOUR, list("ABCD")).solution
    for moment in ("depart", "arrive"):
        itinerary["legs"][-1][moment] += 600
    assert to.check(TOUR.with_constraint(rule, when=when), itinerary).feasible == is_feasible


def test_a_function_of_the_whole_tour_gets_its_legs():
    def minutes_to_first_visit(itinerary):
        return (itinerary["legs"][0]["arrive"] - 8 * 3600) / 60

    problem = TIMED.with_constraint(minutes_to_first_visit, returns="violation", penalty=1000)
    result = to.solve(problem, "cpsat", **MODELS["cpsat"])
    assert (result.status, result.objective) == ("optimal", 1080 + 1000)


@pytest.mark.parametrize("method", ["search", "bee", *MODELS])
def test_a_start_that_breaks_a_rule_is_mended(method):
    problem = TIMED.with_constraint('position("D") == 1')
    result = to.solve(problem, method, start=list("ACDB"))
    assert (result.start["feasible"], result.solution["order"]) == (False, list("ADCB"))


@pytest.mark.parametrize("method", ["cpsat"])
def test_a_condition_of_fifteen_digits_loses_no_tour(method):
    signs = {
        "ad ca cd ce da ea ef fb fe": -1e9,
        "af db df eb fc": 1e9,
        "ba bc bd bf cf fd": 2,
        "dc": 1,
    }
    values = {step: value for steps, value in signs.items() for step in steps.split()}
    u = to.term(lambda _, step: values.get("".join(step), 0), name="u")
    red = [
        ("R", *ends, time)
        for ends, time in zip(["ab", "bc", "cd", "de", "ef"], [90, 200, 90, 90, 60], strict=True)
    ]
    railway = to.Railway.from_lines([*red, ("B", "a", "d", 100), ("B", "d", "f", 70)])
    meeting = {"station": "b", "earliest": "08:10"}
    tour = to.Tour(railway=railway, start="a", visit=list("bcdef"), appointments=[meeting])
    when = '1e6 * sum(u) - position("b") - position("f") <= -999999998000009'
    tour = tour.with_terms(u).with_constraint("0.1 * max(u) >= 1e8", when=when)
    result = to.solve(tour.with_objective("0.001 * sum(u) + min(u) + objective()"), method)
    best = -1_002_998_709.998  # of a-d-f-b-c-e, by exact arithmetic over all orders
    assert result.bound <= best + 1e-4 <= result.objective + 2e-4
