"""`compare` on frequencies, where a trip's minutes include its wait."""

from pathlib import Path

import networkx as nx
import pytest

import transitopt as to


@pytest.fixture
def two_lines(folder):
    """Two round trips of an hour. The busy one has 2 buses today, and the quiet one 4."""
    roads = nx.path_graph("abcde")
    nx.set_edge_attributes(roads, 15, "travel_time")
    Path("today.csv").write_text("line,stops,headway\nBusy,a-b-c,30\nQuiet,c-d-e,15\n")
    network = to.Network.from_graph(roads, {("a", "c"): 80, ("c", "e"): 20})
    return to.Frequencies(
        network=network, count=2, max_stops=3, policy="chosen", headways=[10, 15, 30], max_fleet=20
    )


def test_todays_buses_move_to_where_the_passengers_are(two_lines):
    comparison = to.compare(two_lines, "today.csv", method="exact")
    assert comparison.before.objective == 80 * (30 + 15) + 20 * (30 + 7.5)
    assert comparison.after.objective == 80 * (30 + 7.5) + 20 * (30 + 15)
    assert comparison.headline == (
        "With today's 6 buses, the plan saves 4.5 minutes on the average trip of 43.5: 80% of "
        "trips gain and 20% lose, and it is proven that no plan with up to 6 buses does better."
    )
    lines = comparison.to_dict()["lines"]
    assert [(each["line"], each["change"], each["after"]["headway"]) for each in lines] == [
        ("Busy", "kept", 15),
        ("Quiet", "kept", 30),
    ]


def test_a_dearer_plan_is_bounded_at_its_own_fleet(two_lines):
    plan = {"routes": [list("abc"), list("cde")], "frequencies": [4, 4]}
    figures = to.compare(two_lines, "today.csv", plan, method="exact").to_dict()
    assert "8 buses in place of today's 6" in figures["headline"]
    assert figures["minutes_saved"] == pytest.approx(0.8 * 7.5)
    # The best use of 8 buses is 6 on the busy line and 2 on the quiet one.
    assert figures["most_minutes_saved"] == pytest.approx(0.8 * 10 - 0.2 * 7.5)
    assert not figures["proven"]


def test_buses_that_the_search_may_not_use_are_pointed_out(two_lines):
    advice = "kept to today's 6 buses. To use the 20 of max_fleet"
    assert advice in str(to.compare(two_lines, "today.csv", method="exact"))
    no_more = two_lines.replace(max_fleet=6)
    assert "kept to" not in str(to.compare(no_more, "today.csv", method="exact"))


def test_faults_and_notes_say_which_line_and_which_side_they_are_about(two_lines):
    Path("plan.csv").write_text("line,stops,headway\n2,a-b-c,25\n1,c-d-e,\n")
    text = str(to.compare(two_lines, "today.csv", "plan.csv", method="exact"))
    assert 'line "2" has a headway of 25 minutes' in text
    assert "The plan: The solution gives no frequency for 1 of its 2 routes" in text


def test_a_proof_about_the_fleet_is_not_worded_as_one_about_minutes(two_lines):
    fewest_buses = two_lines.replace(objective="operator")
    headline = to.compare(fewest_buses, "today.csv", method="exact").headline
    assert "adds 1.5 minutes" in headline  # a fifth of the trips wait 7.5 minutes longer
    assert headline.endswith("proven that no plan with up to 6 buses could go below 4 buses.")


def test_a_plan_with_the_fewest_buses_is_not_proven_if_they_could_run_more_often():
    """One bus can make the round trip of 20 minutes three times an hour."""
    network = to.Network.from_arrays([[0, 10], [10, 0]], [[0, 10], [0, 0]])
    problem = to.Frequencies(
        network=network, routes=[["1", "2"]], policy="chosen", objective="operator"
    )
    hourly, best = ({"routes": [["1", "2"]], "frequencies": [each]} for each in (1, 3))
    comparison = to.compare(problem, hourly, hourly, method="exact")
    assert not comparison.to_dict()["proven"]
    assert "proven" not in comparison.headline
    assert "found a quicker plan with as many buses" in str(comparison)
    assert to.compare(problem, hourly, best, method="exact").to_dict()["proven"]


def test_the_most_that_could_be_saved_names_the_trips_that_a_plan_must_serve(two_lines):
    today = {"routes": [list("abc"), list("cde")], "frequencies": [2, 4]}
    comparison = to.compare(two_lines, today, today, method="exact")
    assert "could save more than 4.5 minutes" in comparison.headline
    busy_only = {"routes": [list("abc")] * 2, "frequencies": [2, 4]}
    assert to.compare(two_lines, today, busy_only, method="exact").to_dict()["minutes_saved"] == 10
    assert "that serve every trip." in str(comparison)

    one_line, slow = two_lines.replace(count=1), {"routes": [list("abc")], "frequencies": [2]}
    headline = to.compare(one_line, slow | {"frequencies": [4]}, slow, method="exact").headline
    assert headline.endswith("that serves the same trips could save any time.")
