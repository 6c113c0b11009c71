import datetime
import re
from pathlib import Path

import pytest

import transitopt as to

from support import CASES, SHARED, cli, cli_json, edit

FOUR = "1-2-3-6-8-10-11-12\n1-2-5-4-6-8-10-14-13\n9-15-7-10-11-13-14\n7-15-6-3-2-4-12-11-13\n"


def line(**settings):
    """600 trips ride three stops and 20 minutes."""
    inf = float("inf")
    times, demand = [[0, 8, inf], [8, 0, 12], [inf, 12, 0]], [[0, 0, 600], [0, 0, 0], [0, 0, 0]]
    return to.Frequencies(network=to.Network.from_arrays(times, demand), **settings)


@pytest.mark.parametrize(
    ("settings", "frequency", "buses", "total"),
    [
        ({}, 12, 8, 600 * 22.5),
        ({"demand_hours": 3}, 4, 3, 200 * 27.5),
        ({"layover": 10}, 12, 10, 600 * 22.5),
        ({"max_frequency": 10}, 10, 7, 600 * 23),
        ({"headways": [3, 4, 6]}, 15, 10, 600 * 22),
        ({"min_frequency": 30}, 30, 20, 600 * 21),
    ],
)
def test_one_line_matches_a_sum_by_hand(settings, frequency, buses, total):
    result = to.solve(line(count=1, **settings))
    assert (result.solution["frequencies"], result.solution["buses"]) == ([frequency], [buses])
    assert result.objective == total
    assert any("120%" in note for note in result.notes) == ("max_frequency" in settings)


def test_a_change_costs_a_second_wait_and_the_penalty():
    metrics = to.solve(line(routes=[[1, 2], [2, 3]])).metrics
    assert [metrics[key] for key in ("in_vehicle", "waiting", "transfer", "d1")] == [
        12000,
        3000,
        3000,
        100,
    ]


def test_fixed_routes_get_the_papers_buses_or_say_what_they_need(folder):
    Path("four.txt").write_text(FOUR)
    fixed = ("solve", "mandl-frequencies", "--set", f"frequencies.routes={folder / 'four.txt'}")
    result = cli_json(*fixed)
    assert (result["status"], result["solution"]["buses"]) == ("optimal", [35, 30, 14, 15])
    assert result["objective"] == pytest.approx(185_730.7, abs=0.05)
    assert (
        "need 94 buses" in cli_json(*fixed, "--set", "frequencies.max_fleet=90", code=3)["notes"][0]
    )


def test_the_greedy_start_is_the_papers():
    from transitopt.heuristics.frequencies.greedy_start import greedy_start, predecessors

    printed = (
        "0 1 2 5 7 9 10|4 3 5 7 9 12|8 14 6 9 13|0 1 2 5 14 6|9 10 11|0 1 3 11|11 10 12 13|0 1 4"
    )
    printed += "|0 1 2 5 14 8|4 3 5 14 6|4 3 5 7 9 10"
    problem = to.load("mandl-frequencies").replace(count=11)
    routes = greedy_start(problem, predecessors(problem), lambda: False)
    assert "|".join(" ".join(map(str, route)) for route in routes) == printed


@pytest.mark.parametrize(
    ("count", "direct", "penalties"), [(4, 80.48, 10_000), (6, 87.73, 9_550), (8, 91.91, 6_300)]
)
def test_without_passes_the_bees_give_the_papers_greedy_row(count, direct, penalties):
    metrics = to.solve(to.load("mandl-frequencies").replace(count=count), "bco", passes=0).metrics
    assert (round(metrics["d0"], 2), round(metrics["transfer"])) == (direct, penalties)


def test_bees_improve_on_their_start_in_either_order():
    problem = to.load("mandl-frequencies")
    people, operator = (
        to.solve(problem.replace(objective=o), "bco", iterations=40)
        for o in ("passenger", "operator")
    )
    assert people.metrics["unserved"] == operator.metrics["unserved"] == 0
    assert people.metrics["total"] < operator.metrics["total"]
    assert operator.objective < people.metrics["fleet"] <= 99


def test_too_small_a_fleet_is_explained_with_the_least_found():
    result = to.solve(line(count=1, max_fleet=5))
    assert result.status == "infeasible"
    assert "The least fleet found that serves every trip is 8." in " ".join(result.notes)


def test_a_plan_that_serves_fewer_trips_has_no_gap_and_refutes_nothing():
    report = to.verify(line(count=1, min_stops=2), solutions=[[[1, 2]], [[1, 2, 3]]])
    assert [method.best_gap for method in report.instances[0].methods] == [None, 0]
    assert not report.failures


@pytest.mark.slow
def test_the_feed_loads_elsewhere_and_a_tour_runs_on_it(folder):
    import partridge

    cli("init", "frequencies")
    edit("frequencies.toml", "# geographic", "geographic")
    plan = cli_json("solve", "frequencies.toml", "--method", "search", "--out", "out")["solution"]
    feed = partridge.load_feed("out/gtfs.zip")
    assert datetime.date(2026, 3, 4) in partridge.read_service_ids_by_date("out/gtfs.zip")
    assert list(feed.frequencies.headway_secs[::2]) == [
        round(3600 / f) for f in plan["frequencies"]
    ]
    assert (
        list(feed.stop_times[feed.stop_times.trip_id == "1-1"].stop_id) == plan["routes"][0][::-1]
    )
    start, *_, end = plan["routes"][0]
    assert cli_json("tour", "out/gtfs.zip", "--from", start, "--visit", end)["status"] == "optimal"


@pytest.mark.shared
def test_the_papers_sets_score_as_defined():
    text = (SHARED / "data/networks/mandl/published-route-sets.txt").read_text()
    problem, scores = to.load("mandl-frequencies"), {}
    for count, aim, rows in re.findall(
        r"Teodorovic \(2014\) (\d+) best (\w+)\n\d+\n((?:.+\n)+)", text
    ):
        metrics = to.check(
            problem.replace(count=int(count)), [r.split("-") for r in rows.split()]
        ).metrics
        scores.setdefault(aim, []).append((round(metrics["total"], 1), metrics["fleet"]))
    totals = [185_730.7, 184_776.2, 185_613.2, 187_500.7, 191_250.7]
    assert scores["passengers"] == list(zip(totals, [94, 98, 97, 105, 92], strict=True))
    assert [scores["operator"][n][1] for n in (0, 1, 3, 4)] == [70, 69, 67, 72]


@pytest.mark.shared
@pytest.mark.parametrize(
    ("changes", "figures"),
    [
        ({}, (0, 260_082.7, 129)),
        ({"frequencies.objective": "operator"}, (0, 98, 98)),
        ({"network.nodes": "../data/networks/ceder2/nodes.csv"}, (1860, 218_773.5, 95)),
    ],
)
def test_ceder2(changes, figures):
    result = to.solve(
        to.load(CASES / "ceder2-frequencies.toml", changes), "exact", warm_start=False
    )
    assert result.status == "optimal"
    assert (
        result.metrics["unserved"],
        round(result.objective, 1),
        result.metrics["fleet"],
    ) == figures
