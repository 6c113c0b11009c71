"""The further seeds and the slow examples of tests/problems/tsp and tests/problems/tour."""

import pytest

from problems.tour import test_against_brute_force as tours
from problems.tour import test_feeds as feeds
from problems.tour import test_known_answers as known_tours
from problems.tsp import test_against_brute_force as cycles
from problems.tsp import test_files as cycle_files

feed = feeds.feed  # a fixture


@pytest.mark.parametrize("seed", range(8, 40))
def test_every_method_agrees_with_brute_force_on_a_cycle(seed):
    cycles.test_every_method_agrees_with_brute_force(seed)


@pytest.mark.parametrize("seed", range(4, 20))
def test_removing_arcs_keeps_the_optimum_even_from_a_poor_start(seed, monkeypatch):
    cycles.test_removing_arcs_keeps_the_optimum_even_from_a_poor_start(seed, monkeypatch)


@pytest.mark.shared
@pytest.mark.parametrize(("file", "optimum"), cycle_files.OPTIMA[1:])
def test_tsplib_optima_are_reached_or_closely_bracketed(file, optimum):
    cycle_files.test_tsplib_optima_are_reached_or_closely_bracketed(file, optimum)


@pytest.mark.parametrize("seed", range(6, 24))
def test_every_method_agrees_with_brute_force_on_a_tour(seed, tmp_path):
    tours.test_every_method_agrees_with_brute_force(seed, tmp_path)


@pytest.mark.parametrize("seed", range(3, 10))
def test_staying_aboard_guarantees_and_clock_changes_agree_with_brute_force(seed, tmp_path):
    tours.test_staying_aboard_guarantees_and_clock_changes_agree_with_brute_force(seed, tmp_path)


@pytest.mark.parametrize(("case", "optimum"), list(enumerate(known_tours.KUALA_LUMPUR, 1))[2:])
def test_the_exact_methods_agree_on_kuala_lumpur(case, optimum):
    known_tours.test_the_exact_methods_agree_on_kuala_lumpur(case, optimum)


@pytest.mark.shared
@pytest.mark.parametrize(
    ("case", "optimum"), [("london", 17160), ("kl-timetable", 11208), ("nyc", 23820)]
)
def test_a_real_network_has_its_known_optimum(case, optimum):
    known_tours.test_a_real_network_has_its_known_optimum(case, optimum)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1250"])
@pytest.mark.parametrize("separator", ";\t")
def test_a_feed_saved_by_a_spreadsheet_reads_alike(feed, encoding, separator):
    feeds.test_a_feed_saved_by_a_spreadsheet_reads_alike(feed, encoding, separator)
