"""One small feed, altered in the ways that real ones differ."""

import datetime
import json
import zipfile
from pathlib import Path

import pytest

import transitopt as to

from support import cli, cli_json, edit, refusal, write_feed

STOPS = """stop_id,stop_name,stop_lat,stop_lon
NA,North,1,0
007,Mid,0.5,0
7,South,0,0
x,Pier,0,0.003
"""
TRIPS = "route_id,service_id,trip_id\nr,all,out\nr,all,back\n"
TIMES = """trip_id,arrival_time,departure_time,stop_id,stop_sequence
out,8:10:00,8:10:00,NA,1
out,8:20:00,8:20:00,007,2
out,8:30:00,8:30:00,7,10
back,9:00:00,9:00:00,7,1
back,9:10:00,9:10:00,007,2
back,9:20:00,9:20:00,NA,3
"""
TOUR = ("tour", "feed", "--from", "north", "--date", "2026-03-04")


@pytest.fixture
def feed(folder):
    return write_feed("feed", stops=STOPS, trips=TRIPS, stop_times=TIMES)


def minutes(*words, visit="South"):
    return cli_json(*TOUR, "--visit", visit, *words)["objective"] / 60


def test_the_itinerary_has_each_train_walk_and_visit(feed):
    said = " ".join(cli(*TOUR, "--visit", "Pier", "--stay", "5m").stdout.split())
    assert "08:10:00 08:30:00 Ride R from North to South, 2 stops" in said
    assert "08:30:00 08:34:38 Walk from South to Pier 08:34:38 08:39:38 VISIT Pier" in said


def test_a_missed_train_means_the_next_days(feed):
    assert (minutes("--stay", "30m"), minutes("--stay", "1801")) == (80, 80 + 24 * 60)


def test_a_trip_of_the_day_before_runs_past_midnight(feed):
    edit(
        "feed/stop_times.txt",
        "out,8:10:00,8:10:00,NA,1\nout,8:20:00,8:20:00,007,2\nout,8:30:00,8:30:00",
        "out,24:10:00,24:10:00,NA,1\nout,24:20:00,24:20:00,007,2\nout,24:30:00,24:30:00",
    )
    assert minutes("--depart", "0:00", "--stay", "1h") == 9 * 60 + 20


def test_times_that_wrap_at_midnight_and_blank_ones_are_mended(feed):
    edit(
        "feed/stop_times.txt",
        "back,9:00:00,9:00:00,7,1\nback,9:10:00,9:10:00,007,2\nback,9:20:00,9:20:00",
        "back,23:50,23:50,7,1\nback,,,007,2\nback,0:30,",
    )
    legs = cli_json(*TOUR, "--visit", "Mid")["solution"]["legs"]
    assert (legs[-1]["depart"], legs[-1]["arrive"]) == (86400 + 600, 86400 + 1800)


def test_frequencies_stop_before_their_end_time(feed):
    Path("feed/frequencies.txt").write_text(
        "trip_id,start_time,end_time,headway_secs\nback,8:00:00,9:00:00,900\n"
    )
    assert (minutes("--stay", "15m"), minutes("--stay", "16m")) == (65, 20 + 24 * 60)


def test_a_zip_with_a_subfolder_a_mark_and_spaces_reads_alike(feed):
    with zipfile.ZipFile("feed.zip", "w") as archive:
        for path in Path(feed).iterdir():
            text = "\ufeff " + path.read_text().replace(",", " , ").replace("\n", "\r\n\r\n")
            archive.writestr(f"inner/{path.name}", text)
            archive.writestr(f"__MACOSX/inner/{path.name}", "junk")
    assert cli_json("tour", "feed.zip", *TOUR[2:], "--visit", "007")["objective"] == 80 * 60


@pytest.mark.parametrize(("encoding", "separator"), [("utf-16", "\t"), ("cp1250", ";")])
def test_a_feed_saved_by_a_spreadsheet_reads_alike(feed, encoding, separator):
    clean = minutes(visit="Pier")
    for path in Path(feed).iterdir():
        text = path.read_text().replace(",", separator).replace(".", ",")
        path.write_bytes(text.replace("Pier", "Plzeň").replace("\n", "\r\n").encode(encoding))
    assert minutes("--set", "encoding=cp1250", visit="Plzeň") == clean


def test_either_calendar_may_stand_alone_and_a_date_without_service_names_those_with(feed):
    Path("feed/calendar_dates.txt").write_text("service_id,date,exception_type\nall,20260304,2\n")
    assert "from 2026-01-01 to 2026-12-31, and the nearest date with any is 2026-03-05" in refusal(
        *TOUR, "--visit", "Mid"
    )
    Path("feed/calendar.txt").unlink()
    edit("feed/calendar_dates.txt", ",2\n", ",1\n")
    assert minutes() == 80


def test_two_feeds_with_the_same_ids_stay_apart_and_are_joined_by_walks(feed):
    stops = (
        STOPS.replace("North,1,0", "Far,0,1")
        .replace("Mid,0.5,0", "Way,0,0.5")
        .replace("South", "Quay")
    )
    times = TIMES.replace(",8:", ",10:")
    write_feed("other", stops=stops.replace("Pier", "Jetty"), trips=TRIPS, stop_times=times)
    result = cli_json("tour", "feed", "other", *TOUR[2:], "--to", "Far", "--visit", "Mid")
    assert [leg["to"] for leg in result["solution"]["legs"]][-2:] == ["other:7", "other:NA"]


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("stop_times", "stop_sequence", "order", '"stop_sequence" is missing'),
        ("stops", "Mid,0.5", "South,0.5", 'Give one of their ids: "007" (R), "7" (R)'),
        ("stops", "South", "Soutth", 'Did you mean "Soutth"'),
        ("calendar", "20261231", "31/12/26", "row 2: end_date"),
    ],
)
def test_a_damaged_feed_is_refused_with_the_place(feed, file, old, new, said):
    edit(f"feed/{file}.txt", old, new)
    assert said in refusal(*TOUR, "--visit", "South")


def test_a_column_that_is_wrong_in_every_row_is_refused(feed):
    Path("feed/stop_times.txt").write_text(TIMES.replace(":", "h"))
    assert 'row 2: arrival_time is "8h10h00"' in refusal(*TOUR, "--visit", "South")


def test_a_station_out_of_reach_exits_3_and_is_named(feed):
    result = cli_json(*TOUR, "--visit", "Pier", "--walk-radius", 0, "--method", "search", code=3)
    assert '"Pier" cannot be reached' in result["notes"][0]


def test_appointments_that_cannot_be_kept_are_named(folder):
    cli("init", "tour")

    def outcome(*appointments):
        listed = ", ".join(
            f'{{station = "{name}", latest = "{time}"}}' for name, time in appointments
        )
        return cli_json("solve", "tour.toml", "--set", f"tour.appointments=[{listed}]", code=3)

    assert "the earliest arrival is at 08:11:30" in outcome(("Airport", "08:11"))["notes"][0]
    clash = outcome(("Airport", "08:15"), ("Harbour", "12:00"), ("University", "08:15"))
    assert clash["conflict"] == ["the appointment at Airport", "the appointment at University"]


@pytest.mark.parametrize(
    "change", [{"trip": "back"}, {"day": 1}, {"depart": 29340, "arrive": 30540}, {"line": "S"}]
)
def test_the_checker_rejects_a_ride_that_the_feed_lacks(feed, change):
    Path("i.toml").write_text(
        'format = 1\nproblem = "tour"\n[tour]\nstart = "NA"\n'
        'visit = [7]\ngtfs = "feed"\ndate = 2026-03-04\n'
    )
    solution = cli_json("solve", "i.toml")["solution"]
    solution["legs"][0] |= change
    Path("s.json").write_text(json.dumps(solution))
    assert "trip" in cli_json("check", "i.toml", "s.json", code=1)["violations"][0]


def test_an_order_as_plain_text_gets_its_quickest_legs(folder):
    Path("order.txt").write_text("taman jaya - KLCC - Bandaraya - Bank Negara - Taman Jaya")
    assert cli_json("check", "kl-tour-2", "order.txt")["objective"] == 3910


def test_stations_are_listed_with_their_lines(feed):
    assert cli_json("list", "--stations", feed, "--match", "mid") == {
        "stations": [{"name": "Mid", "id": "007", "lines": "R"}]
    }


def test_two_spellings_of_a_line_get_a_warning(folder):
    cli("init", "tour")
    edit("tour-lines.csv", "Red,Museum", "red,Museum")
    assert '"Red" and "red" count as two lines' in cli("list", "--stations", "tour.toml").stderr


def test_a_line_is_found_by_the_id_or_a_name_of_any_of_its_routes(feed):
    Path("feed/routes.txt").write_text(
        "route_id,route_short_name,route_long_name\nr,One,Coast\ns,One,\nt,,Hill\n"
    )
    railway = to.Railway.from_gtfs(feed, datetime.date(2026, 3, 4))
    assert railway.line_names == [
        *[(name, "One") for name in ("r", "One", "Coast", "s", "One")],
        *[(name, "Hill") for name in ("t", "Hill")],
    ]
    assert [railway.find_lines(name) for name in ("coast", "s", "T")] == [
        {"One"},
        {"One"},
        {"Hill"},
    ]
    assert (railway.find_routes("s"), railway.find_routes("one")) == ({"s"}, {"r", "s"})
    with pytest.raises(to.InputError, match='Did you mean "Coast"'):
        railway.find_lines("Cost")


def test_a_further_name_of_a_line_in_a_table_closes_it():
    table = to.Railway.from_lines([("Red", "A", "B", 60), ("Blue", "A", "B", 90)])
    assert (table.line_names, table.find_lines("red")) == ((), {"Red"})
    names = [("Express", "Red")]
    for railway in (
        to.Railway(table.stations, table.links, line_names=names),
        to.Railway(table.stations, table.links, {}, None, (), names),
    ):
        tour = to.Tour(railway=railway, start="A", visit=["B"], closed_lines=["express"])
        assert (tour.lines_out, to.solve(tour, "dp").objective) == ({"Red"}, 180)


def test_the_command_has_the_defaults_of_a_tour(feed):
    railway = to.Railway.from_gtfs(feed, datetime.date(2026, 3, 4))
    tour = to.Tour(railway=railway, start="north", visit=["South"])
    assert tour.fingerprint in json.dumps(cli_json(*TOUR, "--visit", "South"))
