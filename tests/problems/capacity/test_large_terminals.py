"""The bound on a terminal that is too large for the model, against sums done by hand."""

from itertools import product

import pytest

import transitopt as to

# 80 trains may each use either of two platforms, and hold it for 100 + 20 s.
LARGE = to.Capacity(
    trains=[to.Train("A", ["p", "q"], 100, 900, count=80)],
    separations={("departure", p, "arrival", p): 20 for p in "pq"},
)
ON_P = " + ".join(f'uses("A#{copy}", "p")' for copy in range(1, 61))


def solved(problem):
    return to.solve(problem, "exact", warm_start=False)


@pytest.mark.parametrize(
    ("rule", "bound"),
    [
        ("period() >= 1", 40 * 120),
        ("period() >= 5000.5", 5001),
        (f"{ON_P} >= 50", 50 * 120),
        ('dwell("A#1") >= 500', 40 * 120 + 400 / 2),
        ('dwell("A#1") + dwell("A#2") >= 800', 40 * 120 + 600 / 2),
        ('gap("A#1", "arrival", "A#2", "arrival") >= 7000', 7001),
        (
            'gap("A#1", "arrival", "A#2", "arrival") + gap("A#2", "arrival", "A#1", "arrival")'
            " >= 9000",
            9000,
        ),
    ],
    ids=["none", "period", "uses", "dwell", "dwells", "gap", "there and back"],
)
def test_a_rule_raises_the_bound(rule, bound):
    assert solved(LARGE.with_constraint(rule)).bound == bound


def test_a_soft_rule_does_not_raise_the_bound():
    assert solved(LARGE.with_constraint("period() >= 6000", penalty=0.001)).bound == 40 * 120


def test_rules_that_overload_a_platform_are_proven_to_conflict():
    problem = LARGE.with_constraint(f"{ON_P} >= 50").with_constraint("period() <= 5999")
    assert to.solve(problem, "exact", warm_start=False, time_limit=1).status == "infeasible"


def test_departures_that_cross_the_way_in_raise_the_bound():
    """Arrivals follow at 60 s. A departure from p needs 25 + 75 s between two that are elsewhere,
    and longer next to one on p. So each of p's 30 trains adds 40 s."""
    platforms = [f"q{number}" for number in range(5)]
    separations = {("departure", "p", "arrival", "p"): 75}
    for a, b in product(["p", *platforms], repeat=2):
        separations["arrival", a, "arrival", b] = 60
        separations["departure", a, "departure", b] = 50
    for q in platforms:
        separations["arrival", q, "departure", "p"] = 25
        separations["departure", "p", "arrival", q] = 75
    trains = [to.Train("A", ["p"], 50, count=30), to.Train("B", platforms, 50, count=70)]
    assert solved(to.Capacity(trains=trains, separations=separations)).bound == 100 * 60 + 30 * 40
