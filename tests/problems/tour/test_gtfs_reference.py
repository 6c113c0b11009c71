"""What the GTFS reference means, and flawed rows, on a line from Ash by Birch to Cedar."""

import datetime
import io
import warnings
import zipfile
from pathlib import Path

import pytest

import transitopt as to
from transitopt.instances.timetable.clock import Clock

from support import CASES, cli, edit, write_feed

STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
STOPS += "A,Ash,50,8.1,,\nB,Birch,50.05,8.1,,P\nC,Cedar,50.1,8.1,,\nP,Birch,50.05,8.1,1,\n"
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
TRANSFERS += "from_route_id,to_route_id,from_trip_id,to_trip_id\n"
# The second trip leaves as the first arrives. One who misses it is at Cedar an hour later.
CONNECTING = {"1": "A 8:00 B 8:10", "2": "B 8:10 C 8:20", "3": "B 9:10 C 9:20"}
DIRECT = {"1": "A 8:00 B 8:10 C 8:20", "3": "A 9:00 C 9:20"}

pytestmark = pytest.mark.usefixtures("folder")


def feed(trips, blocks="", **tables):
    """Trip 1 is on route r, and the others on s. `blocks` lists those that share a vehicle."""
    rows = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, calls in trips.items():
        words = calls.replace("_", "").split(" ")
        for number, (stop, time) in enumerate(zip(words[::2], words[1::2], strict=True)):
            rows.append(f"{trip},{time},{time},{stop},{number}")
    listed = (f"{'r' if t == '1' else 's'},all,{t},{'k' * (t in blocks)}\n" for t in trips)
    usual = {
        "agency": "agency_timezone\nEurope/Berlin\n",
        "stops": STOPS,
        "trips": "route_id,service_id,trip_id,block_id\n" + "".join(listed),
        "stop_times": "\n".join(rows) + "\n",
    }
    write_feed("feed", **(usual | tables))


def tour(date="2026-03-04", path="feed", **settings):
    """From Ash to Cedar and back."""
    railway = to.Railway.from_gtfs(path, datetime.date.fromisoformat(date))
    return to.Tour(railway=railway, **({"start": "Ash", "visit": ["Cedar"]} | settings))


def arrival(**settings):
    """The minutes until Cedar is reached."""
    problem = tour(**settings)
    return (problem.router.journey(0, 1, 0)[-1]["arrive"] - problem.start_time) / 60


def warned(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), [str(warning.message) for warning in caught]


def append(file, row):
    with Path(f"feed/{file}.txt").open("a") as stream:
        stream.write(f"{row}\n")


@pytest.mark.parametrize(
    ("rows", "blocks", "minutes"),
    [
        ("", "", 80),
        ("B,B,1", "", 20),
        ("P,P,1", "", 20),
        ("B,B,1,60", "", 80),
        ("P,P,3\nB,B,1,,r,s", "", 20),
        ("B,B,1\nP,P,2,60,r,s", "", 80),
        ("B,B,2,60,r,s\nP,P,1,,,,1,2", "", 20),
        ("B,B,1,,s,r,1,2", "", 20),
        ("", "12", 20),
        ("P,P,3", "12", 20),
        (",,4,,,,1,2", "", 20),
        (",,5,,,,1,2", "12", 80),
        (",,4,,,,1,3", "12", 80),
    ],
)
def test_guarantees_and_staying_aboard_save_the_change(rows, blocks, minutes):
    feed(CONNECTING, blocks, transfers=TRANSFERS + rows)
    assert arrival() == minutes


def test_a_guarantee_is_no_way_to_travel_without_a_vehicle():
    feed(DIRECT, transfers=TRANSFERS + "A,C,1")
    assert arrival() == 20


def test_a_block_that_jumps_carries_nobody_unless_the_trips_are_linked():
    trips = {"1": "A 8:00 B 8:10", "2": "D 8:15 C 8:20", "3": "B 9:10 C 9:20"}
    feed(trips, "12", stops=STOPS + "D,Dock,51,8.1,,\n")
    assert arrival() == 80
    Path("feed/transfers.txt").write_text(TRANSFERS + ",,4,,,,1,2")
    assert arrival() == 20


def test_only_linked_trips_run_on_into_the_next_service_day():
    feed({"1": "A 23:50 B 24:10", "2": "B 0:10 C 0:20", "3": "B 1:10 C 1:20"}, "12")
    assert arrival(depart="23:50") == 90
    Path("feed/transfers.txt").write_text(TRANSFERS + ",,4,,,,1,2")
    assert arrival(depart="23:50") == 30


def test_a_block_is_made_of_the_trips_that_run_on_the_day():
    feed({"1": "A 8:00 B 8:10", "2": "B 8:10 D 8:11", "3": "B 8:11 C 8:20"}, "123")
    append("stops", "D,Dock,51,8.1,,")
    edit("feed/trips.txt", "all,2", "once,2")
    Path("feed/calendar_dates.txt").write_text("service_id,date,exception_type\nonce,20260304,1\n")
    assert (arrival(date="2026-03-04"), arrival(date="2026-03-05")) == (20 + 24 * 60, 20)


def test_a_train_may_divide_in_mid_trip_and_at_every_headway():
    periods = "trip_id,start_time,end_time,headway_secs\n1,7:00,9:00,1800\n2,7:10,9:10,1800\n"
    trips = {"1": "A 6:00 B 6:10 A 6:25", "2": "B 6:10 C 6:20", "3": "C 8:30 A 8:50"}
    feed(trips, transfers=TRANSFERS + "B,B,4,,,,1,2", frequencies=periods)
    assert to.solve(tour(), "dp").objective == 3000


def test_feeds_in_two_zones_share_the_first_ones_clock():
    feed({"2": "B 7:15 C 7:20"}, agency="agency_timezone\nEurope/London\n")
    Path("feed").rename("west")
    feed({"1": "A 8:00 B 8:10"})
    with pytest.warns(to.InputWarning, match="shown in Europe/Berlin"):
        assert arrival(path=["feed", "west"]) == 20


def test_staying_aboard_is_shown_is_no_change_and_is_checked():
    trips = CONNECTING | {"4": "C 8:30 A 8:50"}
    feed(trips, "12")
    result = to.solve(tour(), "dp")
    assert (result.objective, result.metrics["changes"]) == (3000, 0)
    words = ("tour", "feed", "--from", "Ash", "--visit", "Cedar", "--date", "2026-03-04")
    assert "Stay aboard at Birch" in cli(*words).stdout
    feed(trips)
    assert not to.check(tour(), result.solution).feasible


@pytest.mark.parametrize(
    ("date", "depart", "minutes", "shown"),
    [
        ("2026-03-28", "25:30", 110, "04:20:00 +1"),
        ("2026-03-29", "01:30", 110, "04:20:00"),
        ("2026-10-24", "25:30", 230, "04:20:00 +1"),
        ("2026-10-25", "00:30", 290, "04:20:00"),
    ],
)
def test_both_changes_of_the_clocks_count(date, depart, minutes, shown):
    feed({"1": "A 25:30 B 26:00", "2": "B 4:00 C 4:20", "3": "C 5:00 A 5:20"})
    assert arrival(date=date, depart=depart) == minutes
    problem = tour(date, depart=depart)
    assert problem.clock.text(problem.start_time + 60 * minutes) == shown
    assert to.solve(problem, "dp").objective == 60 * (minutes + 60)
    for minute, status in (("20", "optimal"), ("19", "infeasible")):
        latest = f"{28 if '+' in shown else 4}:{minute}"
        timed = problem.replace(appointments=[{"station": "Cedar", "latest": latest}])
        assert to.solve(timed, "dp").status == status


def test_a_skipped_time_means_the_jump_and_a_repeated_one_its_first_showing():
    feed(DIRECT)
    spring, autumn = tour("2026-03-29").clock, tour("2026-10-25").clock
    assert spring.text(spring.moment(9000)) == "03:00:00"
    assert autumn.text(autumn.moment(9000) + 3600) == "02:30:00"
    assert Clock().moment(9000) == 9000


@pytest.mark.parametrize("days", [2, 9])
def test_a_trip_that_set_out_days_before_counts_even_on_a_date_without_others(days):
    only = f"service_id,date,exception_type\nall,202603{20 - days},1\n"
    feed({"1": f"B 8:00 A {24 * days + 8}:00 C {24 * days + 8}:20"}, calendar=None)
    Path("feed/calendar_dates.txt").write_text(only)
    assert arrival(date="2026-03-20") == 20
    with pytest.raises(to.InputError, match="no service on 2026-03-20"):
        tour("2026-03-20", depart="09:00")


@pytest.mark.parametrize(("closed", "minutes"), [("s", 20), ("Bus", 20), ("r", 80), ("Tram", 80)])
def test_closing_a_route_leaves_its_namesake_open(closed, minutes):
    feed(DIRECT, routes="route_id,route_short_name,route_long_name\nr,1,Tram\ns,1,Bus\n")
    assert arrival(closed_lines=[closed]) == minutes
    assert to.solve(tour(closed_lines=["1"])).status == "infeasible"
    assert len({tour(closed_lines=each).fingerprint for each in ([], [closed], ["1"])}) == 3


@pytest.mark.parametrize("point", ["0,0", "0.000000,-0.0", "1,1", "999,999", "50.3,8.3"])
def test_placeholder_coordinates_make_no_walk(point):
    feed(DIRECT, stops=STOPS.replace("50.05,8.1", point).replace("50.1,8.1", point))
    assert warned(arrival)[0] == 20
    assert "no walk is measured" in warned(tour)[0].caveats()[0]


@pytest.mark.parametrize(
    ("file", "row", "said", "is_lost"),
    [
        ("agency", "Asia/Tokyo", "another time zone", True),
        ("stops", "A,Ash,50,8.1,,", "repeating", False),
        ("stops", "A,Oak,51,8.1,,", "contradicting", True),
        ("stops", "D,Dock,51,8.1,0,GONE", "GONE", True),
        ("stops", "D,Dock,51,8.1,0,B", "topmost", False),
        ("stops", "D,Dock,north,8.1,,", "no place on Earth", True),
        ("stops", 'D,"Dock,51,8.1,,\nE,Elm,52,8.1,,', "quote", False),
        ("routes", "route_id,route_short_name", "header", False),
        ("routes", ",Nameless", "without a route_id", True),
        ("trips", "r,all,1,", "repeating", False),
        ("trips", "r,never,9,", "neither calendar", True),
        ("calendar", "x,1,1,1,1,1,1,1,2026,soon", "span of dates", True),
        ("stop_times", "1,8:10,8:10,B,1", "repeating", False),
        ("stop_times", "1,8:15,8:15,GONE,7", "GONE", True),
        ("stop_times", "1,8:15,8:15,,7", "flexible", True),
        ("stop_times", "1,,,B,7", "without a time", True),
        ("stop_times", "1,8:30,8:30,P,7", "at a station", False),
        ("stop_times", "1,8:30,8:30,B,last", "order of time", False),
        ("stop_times", "1,8:19:50,8:19:50,B,7", "moved up", False),
        ("stop_times", "1,7:00,7:00,B,7", "runs against", True),
        ("stop_times", "9,8:00,8:00,A,1", "trips.txt does not list", True),
        ("transfers", "B,GONE,2,60", "GONE", True),
        ("transfers", "B,B,9", "transfer_type", True),
        ("frequencies", "1,8:00,1:00,600", "passes midnight", False),
        ("frequencies", "1,8:00,8:00,600", "one departure", False),
        ("frequencies", "1,8:00,9:00,0", "first departure", True),
        ("calendar_dates", "all,tomorrow,2", "proper date", True),
    ],
)
def test_a_bad_row_gets_one_warning_and_costs_no_trip(file, row, said, is_lost):
    headers = {
        "transfers": TRANSFERS,
        "frequencies": "trip_id,start_time,end_time,headway_secs\n",
        "calendar_dates": "service_id,date,exception_type\n",
    }
    feed(DIRECT, **({file: headers[file]} if file in headers else {}))
    append(file, row)
    problem, messages = warned(tour)
    assert problem.router.journey(0, 1, 0)[-1]["arrive"] == 8 * 3600 + 1200
    assert [said in message and f"{file}.txt: 1 row" in message for message in messages] == [True]
    assert problem.caveats() == messages * is_lost


@pytest.mark.parametrize(
    "calls",
    [
        "B _ A 20:00 C 20:20",
        "A 20:00 B 0:00 C 20:20",
        "A 20:00 B 23:10 C 20:20",
        "A 20:00 B 8.10 C 20:20",
        "A 20:00 B 19:59:50 C 20:20",
    ],
)
def test_one_wrong_time_leaves_the_others_as_they_are(calls):
    feed({"1": calls})
    assert warned(lambda: arrival(depart="20:00"))[0] == 20


def test_headways_count_from_a_first_call_that_was_left_out():
    periods = "trip_id,start_time,end_time,headway_secs\n1,8:00,9:00,1800\n"
    feed({"1": "GONE 6:00 A 6:05 C 6:20"}, frequencies=periods)
    assert warned(arrival)[0] == 20


def test_what_was_left_out_is_counted_beside_any_status():
    feed({"1": "A 8:00 GONE 8:10 LOST 8:15 C 8:20"})
    words = ("tour", "feed", "--from", "Ash", "--visit", "Cedar", "--date", "2026-03-04")
    said = " ".join(cli(*words, "--out", "out", code=3).stdout.split())
    for text in (said, Path("out/result.html").read_text(), Path("out/result.json").read_text()):
        assert "2 rows at a stop that stops.txt does not list" in text


def test_a_zip_of_feeds_is_read_as_them_all():
    with zipfile.ZipFile("both.zip", "w") as outer:
        for name, trips in (("bus", {"1": "A 8:00 B 8:10"}), ("rail", {"1": "B 8:10 C 8:20"})):
            feed(trips)
            with zipfile.ZipFile(content := io.BytesIO(), "w") as inner:
                for path in Path("feed").iterdir():
                    inner.write(path, path.name)
            outer.writestr(f"{name}.zip", content.getvalue())
    with pytest.warns(to.InputWarning, match=r"bus\.zip, rail\.zip"):
        assert arrival(path="both.zip") == 20


@pytest.mark.xdist_group("routes")  # it needs the compiled code of that group
def test_a_written_feed_holds_ids_and_names_as_they_were_typed():
    Path("n.csv").write_text("id,name,lat,lon\n-1,@Market,51.48,-0.00005\n2,=Quay,51.5,0.02\n")
    Path("l.csv").write_text("from,to,travel_time\n-1,2,4\n")
    Path("d.csv").write_text("from,to,demand\n-1,2,300\n")
    Path("r.json").write_text('{"routes": [["-1", "2"]]}')
    Path("f.toml").write_text(
        'format = 1\nproblem = "frequencies"\n[network]\nnodes = "n.csv"\nlinks = "l.csv"\n'
        'demand = "d.csv"\ngeographic = true\n[frequencies]\nroutes = "r.json"\n'
    )
    cli("solve", "f.toml", "--out", "out")
    stops = zipfile.ZipFile("out/gtfs.zip").read("stops.txt").decode().splitlines()
    assert stops[1:] == ["-1,@Market,51.48,-0.00005", "2,=Quay,51.5,0.02"]


def test_a_plain_feed_keeps_its_released_fingerprint():
    periods = "trip_id,start_time,end_time,headway_secs\n3,9:00,10:00,600\n"
    feed(CONNECTING, transfers=TRANSFERS + "P,P,2,60\nB,B,3,,r,s", frequencies=periods)
    edit("feed/stop_times.txt", "1,8:10,8:10", "1,8:09,8:10")
    appointments = [{"station": "Birch", "earliest": "08:30", "latest": "25:00"}]
    assert (
        tour(closed_lines=["R"], appointments=appointments).fingerprint
        == "d5b93e0d9393deb0d03fc3c8a7faae3d"
    )


@pytest.mark.shared
@pytest.mark.parametrize(
    ("case", "fingerprint"),
    [
        ("kl-timetable", "b11f3a2214c817b28d4af3549acdd8e0"),
        ("ktmb", "1de86c99909726d3930106990412621f"),
    ],
)
def test_real_feeds_keep_their_released_fingerprints(case, fingerprint):
    assert to.load(CASES / f"{case}-tour.toml").fingerprint == fingerprint
