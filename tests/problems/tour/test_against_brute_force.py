"""Small random railways, against every order and a naive search for each journey."""

import datetime
import math
import os
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import transitopt as to

from support import assert_exact, with_random_rules, write_feed

STATIONS = "ABCDEF"
START = 8 * 3600


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def random_lines(rng, settings):
    """A railway, and the earliest arrival on it by trying every path."""
    links = {}
    for line in "rst":
        for a, b in pairwise(rng.permutation(list(STATIONS))[:4]):
            links[line, a, b] = links[line, b, a] = rng.integers(0, 400) / rng.choice([1, 1, 4])
    walks = {
        pair: int(rng.integers(300)) for pair in [("A", "F"), ("F", "A"), ("E", "F"), ("F", "E")]
    }
    walks |= {(a, b): 900 for pair in pairwise("ABCD") for a, b in permutations(pair)}
    ways = {
        (line, a, b): t for (line, a, b), t in links.items() if line not in settings["closed_lines"]
    }
    ways |= {(None, *pair): time for pair, time in walks.items()}

    def quickest(path, goal, aboard, has_ridden):
        if path[-1] == goal:
            return 0
        best = math.inf
        for (line, a, b), time in ways.items():
            if a == path[-1] and b not in path and b not in settings["closed_stations"]:
                change = settings["transfer_time"] * has_ridden
                extra = line and (min(change, settings["stop_time"]) if line == aboard else change)
                rest = quickest([*path, b], goal, line, has_ridden or bool(line))
                best = min(best, time + (extra or 0) + rest)
        return best

    times = {(a, b): quickest([a], b, None, False) for a, b in permutations(STATIONS, 2)}
    rows = (
        [(*key, time) for key, time in links.items()],
        [(*key, time) for key, time in walks.items()],
    )
    return to.Railway.from_lines(*rows), lambda a, b, time: time + times[a, b]


def random_timetable(rng, settings, folder):
    """A feed in whole minutes, full of ties, and the earliest arrival by trying every ride."""
    trips, rows, runs, headways = [], [], [], []
    for trip in range(9):
        time, calls = START + 60 * int(rng.integers(-5, 40)), []
        for number, station in enumerate(rng.permutation(list(STATIONS))[: rng.integers(2, 6)]):
            arrives = time + 60 * int(rng.integers(0, 4))
            time = arrives + 60 * int(rng.integers(0, 2))
            bans = rng.random(2) < 0.1
            calls.append((station, arrives, time, *bans))
            rows.append(
                f"{trip},{clock(arrives)},{clock(time)},{station}1,{number},{bans[0]:d},{bans[1]:d}"
            )
        route, shifts = "rs"[trip % 2], [0]
        trips.append(f"{route},all,{trip}")
        if trip < 4:
            headways.append(f"{trip},8:00,9:00,1200")
            shifts = [START + later - calls[0][2] for later in (0, 1200, 2400)]
        if route not in settings["closed_lines"]:
            runs += [(route, calls, shift + day) for shift in shifts for day in (0, 86400)]
    listed = {
        (a, b): int(rng.choice([0, 60, 300, -1]))
        for a, b in product(STATIONS, repeat=2)
        if rng.random() < 0.15
    }
    by_route = {("C", "C", "r", "s"): int(rng.choice([0, 600, -1]))}
    transfers = [f"{a},{b},{3 if t < 0 else 2},{max(t, 0)},," for (a, b), t in listed.items()]
    transfers += [f"C1,C1,{3 if t < 0 else 2},{max(t, 0)},r,s" for t in by_route.values()]
    tables = {
        "stops": [
            "stop_id,location_type,parent_station",
            *(f"{s},1,\n{s}1,0,{s}" for s in STATIONS),
        ],
        "trips": ["route_id,service_id,trip_id", *trips],
        "stop_times": [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type",
            *rng.permutation(rows),
        ],
        "frequencies": ["trip_id,start_time,end_time,headway_secs", *headways],
        "transfers": [
            "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id",
            *transfers,
        ],
    }
    write_feed(folder, **{name: "\n".join(lines) for name, lines in tables.items()})

    def needed(a, b, route, onward):
        if a == b and None in (route, onward):
            return 0
        usual = listed.get((a, b), settings["transfer_time"] if a == b else -1)
        seconds = by_route.get((a, b, route, onward), usual)
        return math.inf if seconds < 0 or b in settings["closed_stations"] else seconds

    def earliest(origin, goal, time):
        reached, before = {(origin, None): time}, None
        while reached != before:
            before = dict(reached)
            for route, calls, shift in runs:
                aboard = False
                for station, arrives, leaves, no_pickup, no_drop_off in calls:
                    is_open = station not in settings["closed_stations"]
                    if aboard and is_open and not no_drop_off:
                        reached[station, route] = min(
                            arrives + shift, reached.get((station, route), math.inf)
                        )
                    ready = min(t + needed(s, station, r, route) for (s, r), t in before.items())
                    aboard = is_open and (aboard or (not no_pickup and ready <= leaves + shift))
        return min(t + needed(s, goal, r, None) for (s, r), t in reached.items())

    return to.Railway.from_gtfs(folder, datetime.date(2026, 3, 4)), earliest


def every_tour(settings, earliest):
    windows = {a["station"]: a["window"] for a in settings["windows"]}
    last = settings["end"] or "A"
    for visits in permutations(settings["visit"]):
        order, time = ["A", *visits, last], START
        for a, b in pairwise(order):
            opens, closes = windows.get(b, (0, math.inf))
            time = max(earliest(a, b, time), opens)
            time = math.inf if time > closes else time + settings["stay"] * (b != last)
        terms = {f'position("{s.lower()}")': order.index(s) for s in ("B", "C", last)}
        terms |= {
            f'follows("{a}", "{b}")': (a, b) in pairwise(order)
            for a, b in ["AB", "BC", "C" + last, "CA"]
        }
        if time < math.inf:
            yield time - START, terms


def draw(seed, folder):
    """A tour with random rules, those rules, and a function for its optimum under some of them."""
    rng = np.random.default_rng(seed)
    settings = {
        "visit": list("BCDE"[: rng.integers(2, 5)]),
        "end": "F" if rng.random() < 0.3 else None,
        "stay": int(rng.choice([0, 60, 300])),
        "transfer_time": int(rng.choice([0, 120])),
        "stop_time": int(rng.choice([0, 30])),
        "closed_lines": ["s"] * (rng.random() < 0.15),
    }
    settings["closed_stations"] = ["F"] * (not settings["end"] and rng.random() < 0.3)
    railway, earliest = (
        random_timetable(rng, settings, folder) if seed % 2 else random_lines(rng, settings)
    )
    opens = START + 60 * int(rng.integers(25))
    windows = [{"station": "B", "window": (opens, opens + 900)}] * (rng.random() < 0.5)
    appointments = [
        {"station": "b", "earliest": clock(opens), "latest": clock(opens + 900)} for _ in windows
    ]
    problem = to.Tour(railway=railway, start="A", appointments=appointments, **settings)
    plans = list(every_tour(settings | {"windows": windows}, earliest))
    return with_random_rules(problem, plans, rng, seed % 3)


@pytest.mark.parametrize("seed", range(6))
def test_every_method_agrees_with_brute_force(seed, tmp_path):
    problem, rules, best_under = draw(seed, tmp_path)
    if (best := best_under(rules)) is None:
        assert {to.solve(problem, m).status for m in ("dp", "brute-force", "mip", "cpsat")} == {
            "infeasible"
        }
        return
    for method in ("dp", "brute-force", "mip", "auto"):
        assert_exact(problem, best_under, rules, method)
    assert_exact(problem, best_under, rules, "cpsat", warm_start=False, workers=1)
    assert_exact(problem, best_under, rules, "mip", warm_start=False)
    found = to.solve(problem, "search")
    assert (
        found.objective
        == pytest.approx(best)
        == to.check(problem, found.solution["order"]).objective
    )
    assert to.solve(problem, "greedy").objective >= best
    legs = found.solution["legs"]
    for damaged in (legs[1:], [*legs[:-1], legs[-1] | {"arrive": legs[-1]["arrive"] - 1}]):
        assert not to.check(problem, found.solution | {"legs": damaged}).feasible


def test_the_bees_find_the_optimum_for_enough_seeds(tmp_path):
    optima = {"bee": 0, "bco": 0}
    for seed in range(12):
        problem, rules, best_under = draw(seed, tmp_path / str(seed))
        best = best_under(rules)
        for method in optima:
            if (found := to.solve(problem, method, iterations=5).objective) is not None:
                assert found >= best - 1e-6
                optima[method] += found == pytest.approx(best)
    assert optima["bee"] >= 4
    assert optima["bco"] >= 7


def random_vehicles(rng, settings, folder):
    """A feed with blocks, linked trips, guarantees and long trips around a change of the clocks.

    Returns its railway, and the earliest arrival by riding every run until nothing improves.
    """
    date, jump = [("2026-03-28", -3600), ("2026-10-24", 3600), ("2026-03-04", 0)][rng.integers(3)]
    trips, rows, runs, links, seated = [], [], [], [], set()
    for vehicle in range(7):
        time, at, before = START + 60 * int(rng.integers(-5, 50)), rng.choice(list(STATIONS)), None
        form, days_ago = rng.choice(["block", "block", "4", "5"]), int(rng.choice([0, 0, 0, 3]))
        for trip in (f"v{vehicle}t{turn}" for turn in range(3)):
            jumps = rng.random() < 0.2
            others = [s for s in rng.permutation(list(STATIONS)) if s != at]
            calls, route = [], str(rng.choice(["r", "s", "t"]))
            for at in ([] if jumps else [at]) + others[: jumps + rng.integers(1, 3)]:  # noqa: B020
                time += 60 * int(rng.integers(0, 3) if calls else rng.integers(2))
                calls.append((at, at + rng.choice(["1", "2"]), time, *(rng.random(2) < 0.15)))
            time += 60 * (time == calls[0][2])  # so that a block's order is plain
            for number, (_, stop, when, no_pickup, no_drop_off) in enumerate(calls):
                text = clock(when + 86400 * days_ago)
                rows.append(f"{trip},{text},{text},{stop},{number},{no_pickup:d},{no_drop_off:d}")
            trips.append(f"{route},all,{trip},{'' if form == '4' else vehicle}")
            if before and form != "block":
                links.append(f",,{form},,,,{before},{trip}")
            if before and (form == "4" or (form == "block" and not jumps)):
                seated.add((before, trip))
            for day in range(-days_ago, 2) if route not in settings["closed_lines"] else ():
                runs.append((trip, route, day, calls, 86400 * (day + days_ago) + jump * (day > 0)))
            before = trip
    rules = {}
    for _ in range(25):
        first, second = (runs[n] for n in rng.integers(len(runs), size=2))
        level = rng.integers(4)  # station, stop, route or trip
        a, b = first[3][-1], second[3][0] if rng.random() < 0.3 else first[3][-1]
        routes = (first[1], second[1]) if level == 2 else ("", "")
        named = (first[0], second[0]) if level == 3 else ("", "")
        kind = int(rng.choice([1, 1, 2] + [3] * bool(level < 3)))
        rules[a[int(level == 1)], b[int(level == 1)], *routes, *named] = kind
    transfers = [
        f"{a},{b},{kind},{'240' * (kind == 2)},{','.join(named)}"
        for (a, b, *named), kind in rules.items()
    ]
    tables = {
        "agency": ["agency_timezone", "Europe/Berlin"],
        "routes": ["route_id,route_short_name", "r,One", "s,One", "t,Two"],
        "stops": [
            "stop_id,location_type,parent_station",
            *(f"{s},1,\n{s}1,0,{s}\n{s}2,0,{s}" for s in STATIONS),
        ],
        "trips": ["route_id,service_id,trip_id,block_id", *rng.permutation(trips)],
        "stop_times": [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type",
            *rows,
        ],
        "transfers": [
            "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
            "from_route_id,to_route_id,from_trip_id,to_trip_id",
            *transfers,
            *links,
        ],
    }
    write_feed(folder, **{name: "\n".join(lines) for name, lines in tables.items()})

    @cache
    def needed(start, end):
        """Each end is a stop with its route and trip, which are None for one on foot."""
        (a, route, trip), (b, onward, next_trip) = start, end
        if a[0] == b[0] and None in (trip, next_trip):
            return 0
        keys = [(a[0], b[0], "", "", trip, next_trip), (a[0], b[0], route, onward, "", "")]
        keys += [(a, b, "", "", "", ""), (a[0], b[0], "", "", "", "")]
        kind = next((rules[key] for key in keys if key in rules), None)
        if kind == 1:
            return 0 if trip and next_trip else settings["transfer_time"]
        return {2: 240, 3: math.inf}.get(
            kind, settings["transfer_time"] if a[0] == b[0] else math.inf
        )

    @cache
    def reach(origin, time):
        reached, ridden, known = {(origin + n, None, None): time for n in "12"}, set(), None
        while known != (reached, ridden):
            known = dict(reached), set(ridden)
            for trip, route, day, calls, shift in runs:
                aboard = any((other, trip) in seated for other, d in ridden if d == day)
                for number, (station, stop, when, no_pickup, no_drop_off) in enumerate(calls):
                    here, is_open = (stop, route, trip), station not in settings["closed_stations"]
                    if aboard and is_open and number and not no_drop_off:
                        reached[here] = min(when + shift, reached.get(here, math.inf))
                    if aboard and is_open and number == len(calls) - 1:
                        ridden.add((trip, day))
                    ready = min(t + needed(there, here) for there, t in reached.items())
                    aboard = is_open and (aboard or (not no_pickup and ready <= when + shift))
        return reached

    def earliest(origin, goal, time):
        ends = product(reach(origin, time).items(), "12")
        return min(t + needed(there, (goal + n, None, None)) for (there, t), n in ends)

    return to.Railway.from_gtfs(folder, datetime.date.fromisoformat(date)), earliest


@pytest.mark.parametrize("seed", range(int(os.environ.get("TOUR_SEEDS", "3"))))
def test_staying_aboard_guarantees_and_clock_changes_agree_with_brute_force(seed, tmp_path):
    rng = np.random.default_rng(seed)
    settings = {
        "visit": list("BCD"),
        "end": None,
        "stay": int(rng.choice([0, 60, 900])),
        "transfer_time": int(rng.choice([120, 600])),
        "closed_lines": ["s"] * (rng.random() < 0.25),
        "closed_stations": ["F"] * (rng.random() < 0.25),
    }
    railway, earliest = random_vehicles(rng, settings, tmp_path)
    problem = to.Tour(railway=railway, start="A", **settings)
    best = min((time for time, _ in every_tour(settings | {"windows": []}, earliest)), default=None)
    for method in ("dp", *[("mip", "cpsat")[seed % 2]] * (seed < 4)):
        result = to.solve(problem, method)
        assert (result.status, result.objective) == (
            "infeasible" if best is None else "optimal",
            best,
        )
    for a, b, c in permutations("BCD"):
        time = START
        for here, there in pairwise(["A", a, b, c, "A"]):
            time = earliest(here, there, time) + settings["stay"] * (there != "A")
        assert (to.check(problem, ["A", a, b, c]).objective or math.inf) == (
            time - START or math.inf
        )
