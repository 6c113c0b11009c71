"""What `before` and `arrival` measure, by hand. The audit has the methods."""

from itertools import permutations

import pytest

import transitopt as to
from transitopt.instances.tsp.precedences import formula_is_precedences
from transitopt.models.tour.automata import precedences
from transitopt.models.tsp.rule_rows import rule_rows
from transitopt.terms import arrival, before

# A to B to C to D to E, at 1, 2, 4 and 8 minutes.
RAILWAY = to.Railway.from_lines(
    [("Red", a, b, 60 * 2**n) for n, (a, b) in enumerate(["AB", "BC", "CD", "DE"])]
)
TOUR = to.Tour(railway=RAILWAY, start="A", visit=["B", "C", "D"], stay=10)
CYCLE = to.Tsp(coordinates=[(0, 0), (0, 1), (1, 1), (1, 0)])


def value(problem, expression, order):
    return to.check(problem.with_objective(expression), list(order)).objective


def test_before_counts_from_the_first_city_wherever_a_cycle_is_listed_from():
    pairs = [(1, 3), (3, 1), (3, 4), (4, 3), (4, 2), (2, 1)]
    assert [value(CYCLE, before(*pair), "2134") for pair in pairs] == [1, 0, 1, 0, 1, 0]


def test_the_start_comes_before_every_station_and_an_end_after():
    pairs = ["AD", "DA", "CD", "DC", "BE", "EB"]
    values = [value(TOUR.replace(end="E"), before(*pair), "ACBDE") for pair in pairs]
    assert values == [1, 0, 1, 0, 1, 0]
    assert value(TOUR, before("D", "A"), "ACBD") == 0


def test_an_arrival_counts_earlier_stays_and_waits_but_not_its_own():
    problem = TOUR.replace(end="E", appointments=[{"station": "B", "earliest": "08:10"}])
    arrivals = [value(problem, arrival(station), "ACBDE") for station in "ACBDE"]
    assert arrivals == [0, 180, 180 + 10 + 120, 600 + 10 + 360, 970 + 10 + 480]
    assert arrivals[-1] == to.check(problem, list("ACBDE")).objective
    assert value(TOUR, arrival("A"), "ACBD") == 0


def test_groups_sum_over_ordered_pairs_of_distinct_stations():
    grouped = TOUR.with_groups({"near": ["b", "C"], "far": ["C", "D"]})
    assert value(grouped, before("near", "far"), "ACBD") == 2
    assert value(grouped, before("near", "near"), "ACBD") == 1
    assert value(grouped, arrival("near"), "ACBD") == 180 + 310


@pytest.mark.parametrize(
    ("problem", "rule", "message"),
    [
        (CYCLE, "before(2, 2) == 1", "a city cannot come before itself"),
        (CYCLE, "arrival(2) <= 1", 'tsp has no term "arrival"'),
        (TOUR, 'before("B", "b") == 1', "a station cannot come before itself"),
        (TOUR, 'before("B") == 1', r"Write before\(station, station\)"),
        (TOUR, 'arrival("E") <= 60', 'the tour does not visit "E"'),
    ],
)
def test_a_faulty_term_is_named(problem, rule, message):
    with pytest.raises(to.InputError, match=message):
        problem.with_constraint(rule)


@pytest.mark.parametrize(
    ("rule", "when", "is_rejected"),
    [
        ('arrival("B") <= 900', None, False),
        ('arrival("B") >= 300', None, True),
        ('arrival("B") == 360', None, True),
        ('arrival("C") - arrival("B") <= 9000', None, True),
        ('arrival("B") - arrival("C") <= 900', None, False),
        ('before("C", "B") == 1', 'arrival("B") <= 100', True),
        ('before("B", "C") == 1', 'arrival("B") >= 100', False),
    ],
)
def test_a_needless_delay_is_rejected_where_it_could_pay(rule, when, is_rejected):
    """The wait for the appointment at D hides the delay from the tour's end."""
    problem = TOUR.replace(appointments=[{"station": "D", "earliest": "09:00"}])
    itinerary = to.check(problem, list("ABDC")).solution
    for moment in ("depart", "arrive"):
        itinerary["legs"][0][moment] += 300
    itinerary["legs"][1] |= {"depart": 8 * 3600 + 370, "arrive": 8 * 3600 + 730}
    violations = to.check(problem.with_constraint(rule, when=when), itinerary).violations
    assert [each[:27] for each in violations] == ['the tour reaches "B" at 08:'] * is_rejected


@pytest.mark.parametrize(
    ("rule", "settings", "pairs", "is_all"),
    [
        ('before("B", "D") == 1', {}, [[1, 3]], True),
        ('before("B", "D") >= 1', {}, [[1, 3]], True),
        ('before("B", "D") == 0', {}, [[3, 1]], True),
        ('before("B", "D") <= 1', {}, [], True),
        ('before("A", "D") == 1', {}, [], True),
        ('before("D", "A") == 1', {}, [], False),
        ('before("B", "D") - before("B", "C") >= 1', {}, [[1, 3], [2, 1]], True),
        ('before("B", "D") + before("C", "D") >= 1', {}, [], False),
        ('3 * before("B", "D") + before("C", "D") + before("C", "B") == 4', {}, [[1, 3]], False),
        ('before("B", "D") == 1', {"penalty": 5}, [], False),
        ('before("B", "D") == 1', {"when": 'position("C") == 1'}, [], False),
    ],
)
def test_a_hard_rule_reaches_the_path_bound_as_precedences(rule, settings, pairs, is_all):
    problem = TOUR.with_constraint(rule, **settings)
    assert precedences(rule_rows(problem)) == (pairs, False)
    assert formula_is_precedences(problem) == is_all
    for visits in permutations([1, 2, 3]):
        keeps = all(visits.index(a) < visits.index(b) for a, b in pairs)
        is_feasible = to.check(problem, ["ABCD"[place] for place in (0, *visits)]).feasible
        assert is_feasible == keeps if is_all else keeps or not is_feasible
