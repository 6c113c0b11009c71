"""pandas frames and series are read by their labels."""

import numpy as np
import pandas as pd
import pytest

import transitopt as to

IDS = list("abc")
TIMES = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], index=IDS, columns=IDS)
TRIPS = 10 * TIMES
PAIRS = TRIPS.stack().rename_axis(["origin", "destination"]).rename("trips")[::-1]


def shuffled(frame):
    return frame.iloc[[2, 0, 1], [1, 2, 0]]


def with_totals(frame):
    frame = frame.assign(All=frame.sum(axis=1))
    return pd.concat([frame, frame.sum().to_frame("All").T])


@pytest.mark.parametrize(
    "trips", [shuffled(TRIPS), with_totals(TRIPS), PAIRS, PAIRS.to_frame(), PAIRS.reset_index()]
)
def test_every_matrix_follows_its_labels(trips):
    roads = to.Network.from_arrays(shuffled(TIMES), trips, ids=IDS)
    plain = to.Network.from_arrays(TIMES.to_numpy(), TRIPS.to_numpy(), ids=IDS)
    assert roads.content() == plain.content()
    assert to.Network(roads.stops, roads.links, trips).content() == plain.content()
    town = to.Coverage(network=roads, lines=[], budget=1, targets=trips)
    assert town.targets.tolist() == TRIPS.to_numpy().tolist()


def test_pairs_that_a_pivot_table_lacks_have_no_trips():
    roads = to.Network.from_arrays(TIMES, TRIPS.loc[["c"], ["b", "a"]], ids=IDS)
    assert roads.demand.tolist() == [[0, 0, 0], [0, 0, 0], [50, 60, 0]]


def test_without_ids_stops_are_numbered_and_frames_still_match():
    with pytest.warns(to.InputWarning, match="pass them as ids") as warned:
        roads = to.Network.from_arrays(TIMES, shuffled(TRIPS))
    assert len(warned) == 1
    assert [stop[:2] for stop in roads.stops] == [("1", "a"), ("2", "b"), ("3", "c")]
    assert roads.demand.tolist() == TRIPS.to_numpy().tolist()


def test_a_frame_without_labels_is_read_in_its_order():
    times = pd.DataFrame(TIMES.to_numpy())
    assert to.Network.from_arrays(times, times).demand.tolist() == TIMES.to_numpy().tolist()


def test_columns_that_are_only_counted_follow_the_rows():
    trips = TRIPS.iloc[::-1, ::-1].set_axis([1, 2, 3], axis=1)
    assert np.array_equal(to.Network.from_arrays(TIMES, trips, ids=IDS).demand, TRIPS)


def test_foreign_labels_are_read_in_their_order_with_a_warning():
    trips = TRIPS.set_axis(list("xyz")).set_axis(list("xyz"), axis=1)
    with pytest.warns(to.InputWarning, match="in their order"):
        assert np.array_equal(to.Network.from_arrays(TIMES, trips, ids=IDS).demand, TRIPS)


def test_positions_and_terminals_follow_their_labels():
    places = pd.DataFrame({"lat": [3, 2, 1], "lon": [30, 20, 10]}, index=list("cba"))
    ends = pd.Series({"c": True, "b": True, "a": False})
    for positions in (places, places.rename_axis("id").reset_index()):
        roads = to.Network.from_arrays(TIMES, TRIPS, ids=IDS, positions=positions, terminals=ends)
        assert [s[2:] for s in roads.stops] == [((10, 1), False), ((20, 2), True), ((30, 3), True)]
    cycle = to.Tsp(coordinates=places, cities=IDS, metric="great-circle")
    assert cycle.coordinates.tolist() == [[10, 1], [20, 2], [30, 3]]


@pytest.mark.parametrize("frame", [shuffled(TIMES), with_totals(TIMES)])
def test_distances_follow_their_labels(frame):
    assert np.array_equal(to.Tsp(distances=frame, cities=IDS).distances, TIMES)


@pytest.mark.parametrize(
    ("labels", "said"), [(list("abx"), 'unknown stop "x"'), (list("aab"), '"a" appears twice')]
)
def test_labels_that_do_not_fit_are_refused(labels, said):
    with pytest.raises(to.InputError, match=said):
        to.Network.from_arrays(TIMES, TRIPS.set_axis(labels), ids=IDS)
