"""`transitopt import`, on sources small enough to work out by hand, and on public ones."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import transitopt as to

from sources import DATE, PLACES, box, data_set, town_feed, write_layer, write_omx
from support import SHARED, cli, cli_json, edit, refusal

OUT = ("--out", "town")


def imported(*options, source=None):
    return cli_json("import", source or town_feed(), "--date", DATE, *OUT, *options)


def rows(name):
    with Path("town", name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


def trips():
    return {(a, b): float(count) for a, b, count in rows("demand.csv")}


def kinds(record):
    return {each["kind"] for each in record["simplified"]}


def test_a_feed_becomes_merged_stops_timed_links_and_lines_at_their_headways(folder):
    record = imported()
    assert rows("today.csv") == [["R", "a-b1-c-d", "15"], ["S", "n-c-s", "30"]]
    times = {(a, b): float(time) for a, b, time in rows("links.csv")}
    assert times == {("a", "b1"): 3, ("b1", "c"): 4, ("c", "d"): 5, ("c", "n"): 4, ("c", "s"): 6}
    assert ["b2", "Bank", "b1"] in rows("source-stops.csv")
    assert kinds(record) == {"merged_stops", "modelled_demand"}
    assert record["fleet"] == 2 + 1  # round trips of 24 minutes every 15, and of 20 every 30
    for name in ("routes", "frequencies"):
        assert to.check(to.load(f"town/{name}.toml"), "town/today.csv").feasible


def test_the_hours_choose_the_trips(folder):
    assert "no trip sets out in 20:00-22:00" in refusal(
        "import", town_feed(), "--date", DATE, "--hours", "20-22", *OUT
    )
    imported("--hours", "18:00-20:00")  # the service ends after the first hour
    assert [headway for *_, headway in rows("today.csv")] == ["30", "60"]


def test_the_suggested_date_has_the_main_lines_and_another_names_those_it_lacks(folder):
    feed = Path(town_feed())
    trips = feed / "trips.txt"
    trips.write_text(trips.read_text().replace("r,all,", "r,late,"))
    with (feed / "calendar.txt").open("a") as calendar:
        calendar.write("late,1,1,1,1,1,1,1,20260901,20261231\n")
    assert "--date 2026-09-01" in refusal("import", str(feed), *OUT)
    assert f"do not run on {DATE}: R." in json.dumps(imported(source=str(feed)))
    assert "lines_of_other_days" not in kinds(imported("--lines", "S", source=str(feed)))


def test_awkward_ids_are_reported_and_awkward_names_stay_as_they_are(folder):
    places = {"@Home": (0, 0), "Total": (0.02, 0), "de:1-2": (0.04, 0)}
    feed = town_feed(services=[("r", {"@Home": 0, "Total": 3, "de:1-2": 7}, 30)], places=places)
    Path("od.csv").write_text("from,to,trips\n@Home,de:1-2,5\nTotal,de:1-2,5\n")
    assert "de:1-2 is de_1_2" in json.dumps(imported("--demand", "od.csv", source=feed))
    assert trips() == {("_Home", "de_1_2"): 5, ("Total", "de_1_2"): 5}
    assert {stop.name for stop in to.load("town/routes.toml").network.stops} == set(places)


def test_a_branch_becomes_a_line_and_a_loop_is_opened(folder):
    places = PLACES | {"far": (0.02, 0.04), "farther": (0.02, 0.08), "east": (0.09, 0)}
    services = [
        ("r", {"a": 0, "b1": 3, "c": 7, "east": 17}, 30),
        ("r", {"a": 0, "b1": 3, "c": 7, "far": 17, "farther": 27}, 30),
        ("s", [("c", 0), ("n", 4), ("d", 9), ("s", 14), ("c", 20)], 30),
    ]
    record = imported(source=town_feed(services=services, places=places))
    lines = {name: stops.split("-") for name, stops, _ in rows("today.csv")}
    assert {"branches", "loops"} <= kinds(record)
    assert {lines["R"][-1], lines["R/2"][-1]} == {"east", "farther"}
    assert sorted(lines["S"]) == ["c", "d", "n", "s"]


def test_a_line_that_hardly_runs_is_named_and_gets_few_made_up_trips(folder):
    services = [
        ("r", {"a": 0, "b1": 3, "c": 7}, 10),
        ("r", {"c": 0, "b1": 4, "a": 7}, 10),
        ("s", {"c": 0, "d": 4}, 720),
    ]
    assert "rare_lines" in kinds(imported(source=town_feed(services=services)))
    metrics = to.check(to.load("town/frequencies.toml"), "town/today.csv").metrics
    assert metrics["waiting"] / sum(trips().values()) == pytest.approx(5, abs=0.01)


def test_every_result_from_made_up_trips_says_so_at_the_top(folder):
    imported()
    warning, instance = "The trips are modelled (gravity)", "town/routes.toml"
    for words in (
        ["solve", instance, "--out", "solved"],
        ["check", instance, "town/today.csv"],
        ["verify", instance, "--solution", "town/today.csv", "--out", "verified"],
        ["compare", instance, "town/today.csv"],
    ):
        assert cli(*words).stdout.startswith(warning)
    assert to.Result.read("solved/result.json").notes[0].startswith(warning)
    for page in ("solved/result.html", "verified/report.html"):
        text = Path(page).read_text()
        assert text.index(warning) < text.index('class="lead"')


def test_given_trips_may_name_any_stop_of_a_place_by_id_or_by_name(folder):
    Path("od.csv").write_text("from,to,trips\nb1,d,5\nb2,Dock,7\nAbbey,s,2\nb1,b2,6\n")
    record = imported("--demand", "od.csv")
    assert trips() == {("b1", "d"): 12, ("a", "s"): 2}
    assert record["modelled_demand"] is None
    assert "6 of 20 trips (30.0%) that start and end at the same" in json.dumps(record)
    assert to.check(to.load("town/routes.toml"), "town/today.csv").notes == []


def test_trips_at_stops_that_were_left_out_are_counted(folder):
    Path("od.csv").write_text("from,to,trips\na,d,30\na,n,10\n")
    record = imported("--demand", "od.csv", "--lines", "R")
    assert trips() == {("a", "d"): 30}
    assert "10 of 40 trips (25.0%) that start or end where no" in json.dumps(record)


def test_trips_by_zone_are_spread_by_shares_or_by_polygons(folder):
    write_omx("od.omx", {"trips": [[0, 100], [40, 0]]}, taz=[7, 9])
    Path("shares.csv").write_text("zone,stop,share\n7,a,0.25\n7,b2,0.75\n9,d,1\n")
    imported("--demand", "od.omx", "--zones", "shares.csv")
    assert trips() == {("a", "d"): 25, ("b1", "d"): 75, ("d", "a"): 10, ("d", "b1"): 30}
    west, east = box(7.9, 49.9, 8.015, 50.1), box(8.025, 49.9, 8.1, 50.1)
    write_layer("zones.geojson", "Polygon", [({"ward": 7}, west), ({"ward": 9}, east)])
    words = ["--demand", "od.omx", "--zones", "zones.geojson"]
    assert "--zone-id" in refusal("import", "feed", "--date", DATE, *OUT, *words)
    imported(*words, "--zone-id", "ward")
    assert trips() == {("a", "d"): 50, ("b1", "d"): 50, ("d", "a"): 20, ("d", "b1"): 20}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--date 2026-"),
        (["--date", DATE, "--lines", "Q"], 'unknown line "Q"'),
        (["--date", DATE, "--hours", "noon"], "07:00-09:00"),
        (["--date", DATE, "--zones", "od.csv"], "Add --demand"),
        (["--date", DATE, "--demand", "od.csv"], "by zone, add --zones"),
    ],
)
def test_a_faulty_request_is_refused_with_its_fix(folder, words, message):
    Path("od.csv").write_text("from,to,trips\n101,102,5\n")
    assert message in refusal("import", town_feed(), *OUT, *words)
    assert not list(Path().glob("town/*"))


def test_an_edited_table_is_replaced_only_on_demand(folder):
    imported()
    imported("--hours", "7-9")
    edit("town/today.csv", ",15", ",10")
    assert "today.csv, which you have edited" in refusal("import", "feed", "--date", DATE, *OUT)
    assert rows("today.csv")[0][-1] == "10"
    imported("--force")
    assert rows("today.csv")[0][-1] == "15"


@pytest.mark.parametrize("zipped", [False, True])
def test_a_lintim_data_set_gives_three_instances_and_its_line_concept(folder, zipped):
    source = shutil.make_archive("row", "zip", ".", data_set()) if zipped else data_set()
    cli("import", source, *OUT)
    assert rows("today.csv") == [["1", "1-2-3", "15"], ["2", "3-4", "30"]]
    assert [row[:3] for row in rows("pool.csv")][-1] == ["3", "4-3-2-1", "28"]
    today = to.check(to.load("town/routes.toml"), "town/today.csv")
    assert today.objective == pytest.approx((20 * (3 + 4.5 + 5 + 2) + 5 * 4.5) / 25)
    assert to.check(to.load("town/frequencies.toml"), "town/today.csv").feasible
    assert to.load("town/coverage.toml").budget == 30


@pytest.mark.shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("feed", "date", "lines"), [("cairns", "2014-06-03", 18), ("caltrain", "2017-07-18", 3)]
)
def test_public_feeds_keep_their_running_times(folder, feed, date, lines):
    record = cli_json("import", SHARED / f"data/gtfs/{feed}.zip", "--date", date, *OUT)
    assert len(record["today"]) >= lines
    ours, theirs = (
        sum(line[key] for line in record["today"]) for key in ("time", "scheduled_time")
    )
    assert ours == pytest.approx(theirs, rel=0.1)
    assert to.solve(to.load("town/routes.toml"), "search", time_limit=5).solution


@pytest.mark.shared
@pytest.mark.slow
def test_athens_reaches_its_known_optimum(folder):
    cli("import", SHARED / "data/lintim/athens", *OUT)
    problem = to.load("town/routes.toml", {"routes.count": 4, "routes.max_stops": 24})
    assert round(to.solve(problem, "search", time_limit=10).objective, 2) == 13.95


@pytest.mark.shared
@pytest.mark.slow
def test_goettingen_keeps_its_one_way_links(folder):
    cli("import", SHARED / "data/lintim/goettingen", *OUT)
    assert sum(row[-1] == "1" for row in rows("links.csv")) == 108
    assert to.solve(to.load("town/routes.toml"), "search", time_limit=10).solution
