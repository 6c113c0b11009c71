"""Travel times, changes and the direct share, worked by hand on a ring of five stops."""

import numpy as np
import pytest

import transitopt as to
from transitopt.terms import changes, direct_share, travel_time

TIMES, TRIPS = np.full((5, 5), np.inf), np.zeros((5, 5))
for stop, minutes in enumerate([2, 3, 4, 7, 7]):
    TIMES[stop, (stop + 1) % 5] = TIMES[(stop + 1) % 5, stop] = minutes
TRIPS[0, 2], TRIPS[0, 3] = 30, 10
RING = to.Network.from_arrays(TIMES, TRIPS)
ROUTES = [["1", "2", "3"], ["3", "4"], ["1", "5", "4"]]


def value(problem, routes, term):
    return to.check(problem.with_objective(term), routes).objective


@pytest.mark.parametrize(
    ("penalty", "expected"),
    [(5, [14, 0, 14, 1, 100]), (4, [13, 1, 13, 1, 75])],
    ids=["a tie goes to the direct ride", "a change beats the direct ride"],
)
def test_a_pair_takes_its_quickest_journey_with_or_without_demand(penalty, expected):
    problem = to.Routes(network=RING, count=3, transfer_penalty=penalty)
    terms = [travel_time(1, 4), changes(1, 4), travel_time(2, 5), changes(2, 5), direct_share()]
    assert [value(problem, ROUTES, term) for term in terms] == expected


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (travel_time(1, 3), 7.5 + 5),
        (travel_time(1, 4), 7.5 + 5 + 5 + 30 + 4),
        (travel_time(4, 2), 30 + 4 + 5 + 7.5 + 3),
        (travel_time(1, 5), 1_000_000),
        (changes(1, 3), 0),
        (changes(4, 2), 1),
        (changes(5, 1), 1_000_000),
        (direct_share(), 75),
    ],
    ids=str,
)
def test_with_frequencies_a_journey_has_its_waits(term, expected):
    """The loads of 40 and 10 need 4 buses an hour and 1, so the waits are 7.5 and 30 minutes."""
    problem = to.Frequencies(network=RING, routes=ROUTES[:2], seats=10, load_factor=1)
    assert value(problem, ROUTES[:2], term) == pytest.approx(expected)


def test_groups_sum_over_ordered_pairs_of_different_stops():
    problem = to.Routes(network=RING, count=3).with_groups({"west": [1, 2, 3]})
    assert value(problem, ROUTES, 'travel_time("west", "west")') == 2 * (2 + 3 + 5)


def test_a_journey_needs_two_stops():
    with pytest.raises(to.InputError, match='names "2" twice'):
        to.Routes(network=RING, count=3).with_constraint(changes(2, 2) <= 1)


@pytest.mark.parametrize(("limit", "is_noted"), [(0.9, True), (90, False), (0, False)])
def test_a_share_that_looks_like_a_fraction_gets_a_note(limit, is_noted):
    problem = to.Routes(network=RING, count=1).with_constraint(direct_share() >= limit)
    notes = to.solve(problem, "mip", warm_start=False).notes
    assert any("For 90%, write 90." in note for note in notes) == is_noted


@pytest.mark.parametrize(
    ("rule", "minutes"),
    [
        (travel_time(4, 5) <= 7, 2 + 3 + 4 + 7),
        (travel_time(4, 5) + travel_time(1, 5) <= 14, 2 + 3 + 7 + 7),
        (travel_time(1, 2) >= 3, 3 + 4 + 7 + 7),
    ],
    ids=str,
)
def test_the_model_holds_a_travel_time_from_either_side_without_cuts(rule, minutes):
    """One route through all five stops leaves out one link of the ring."""
    problem = to.Routes(network=RING, count=1, objective="operator").with_constraint(rule)
    result = to.solve(problem, model=to.build_model(problem))
    assert (result.status, result.objective) == ("optimal", minutes)
