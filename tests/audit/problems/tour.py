"""Rail tours: every order of the visits, on a table of lines or on a timetable."""

import heapq
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import transitopt as to

from audit.arithmetic import Redraw, are_whole, clearly_below, typed, within
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from problems.tour.test_against_brute_force import START, STATIONS, clock, random_timetable

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "appointments": Magnitude.ORDINARY,
    "decimals": Magnitude.ORDINARY,
    "counts": Magnitude.ORDINARY,
    "timetable": Magnitude.ORDINARY,
    "tiny_times": Magnitude.SCALED,
    "huge_times": Magnitude.SCALED,
    "closed_roads": Magnitude.MIXED,
    "huge_penalty": Magnitude.MIXED,
}
EXACT = [
    Method("auto", {}),
    Method("cpsat", COLD),
    Method("mip", COLD),
    Method("dp", {}, uses_solver=False),
    Method("brute-force", {}, uses_solver=False),
]
HEURISTICS = [
    Heuristic("search", {"iterations": 20}, finds_plan=0.95, finds_optimum=0.85),
    Heuristic("bco", {"iterations": 10}, finds_plan=0.8, finds_optimum=0.5),
    Heuristic("bee", {"iterations": 5}, finds_plan=0.7, finds_optimum=0.2),
    Heuristic("greedy", {}, finds_plan=1, finds_optimum=0.2),
]
MODELS = ["cpsat", "mip"]
WALK = ""  # in place of a line
LONGEST_LINK, LONGEST_CHANGE = 10**7, 30 * 86400  # the most seconds that an instance may state


def draw(rng, kind, seed):
    unit = {"tiny_times": 0, "huge_times": 10**4}.get(kind, 1)
    settings = {
        "visit": list("BCDE"[: 1 + seed % 2 if kind == "counts" else rng.randint(3, 4)]),
        "end": rng.choice([None, None, "F"]),
        "stay": rng.choice([0, 60]) * unit,
        "transfer_time": LONGEST_CHANGE if kind == "huge_penalty" else rng.choice([0, 120]) * unit,
        "closed_lines": [],
        "closed_stations": [],
    }
    # A clock of 08:00 would leave tiny times too few digits.
    depart = 0 if kind == "tiny_times" else START
    if kind == "timetable":
        railway, earliest, data, whole = _timetable(rng, settings)
    else:
        settings["stop_time"] = rng.choice([0, 30]) * unit
        railway, earliest, data, whole = _table_of_lines(rng, kind, settings)
    windows = {}
    if kind in ("appointments", "decimals") or (kind == "timetable" and seed % 2 == 0):
        windows = _tight_windows(rng, settings, earliest)
    appointments = [
        {"station": station, "earliest": clock(opens), "latest": clock(closes)}
        for station, (opens, closes) in windows.items()
    ]
    keys = settings | {"start": "A", "depart": clock(depart), "appointments": appointments}
    plans = {tuple(p.solution): p for p in every_tour(settings, depart, earliest, windows, whole)}

    def score(solution):
        """The bees choose their own legs, which may be slower than the order's quickest."""
        plan = plans.get(tuple(solution["order"]))
        taken = Fraction(solution["legs"][-1]["arrive"]) - depart
        is_slower = plan and clearly_below(plan.objective, taken, whole=whole)
        return replace(plan, objective=taken) if is_slower else plan

    return Case(to.Tour(railway=railway, **keys), list(plans.values()), score, data | keys, whole)


def _timetable(rng, settings):
    with TemporaryDirectory() as folder:
        generator = np.random.default_rng(rng.getrandbits(32))
        railway, earliest = random_timetable(generator, settings, Path(folder))
        feed = {path.name: path.read_text() for path in sorted(Path(folder).iterdir())}
    return railway, cache(earliest), feed, True


def _table_of_lines(rng, kind, settings):
    links = [
        (line, a, b, _seconds(rng, kind))
        for line in "rst"
        for a, b in pairwise(rng.sample(STATIONS, 4))
    ]
    if {station for link in links for station in link[1:3]} != set(STATIONS):
        raise Redraw("a station has no line")
    walks = [(*rng.sample(STATIONS, 2), _seconds(rng, kind))]
    ways = [*links, *((WALK, *walk) for walk in walks)]
    ways += [(line, b, a, seconds) for line, a, b, seconds in ways]
    journeys = {station: _quickest_from(station, ways, settings) for station in STATIONS}
    return (
        to.Railway.from_lines(typed(links), typed(walks)),
        lambda a, b, time: time + journeys[a].get(b, math.inf),
        typed({"lines": links, "walks": walks}),
        are_whole(*(way[-1] for way in ways)),
    )


def _seconds(rng, kind):
    usual = Fraction(rng.randint(1, 400))
    choices = {
        "decimals": [usual + Fraction(tenths, 10) for tenths in (1, 2, 3, 7, 8, 9)],
        "tiny_times": [usual / 10**10],
        "huge_times": [usual * 10**4],
        "closed_roads": [usual / 10, usual / 10, LONGEST_LINK],
    }
    return rng.choice(choices.get(kind, [usual]))


def _quickest_from(origin, ways, settings):
    """Dijkstra's algorithm, over the station, the line aboard and whether one has ridden yet."""
    queue, seen, quickest = [(0, origin, WALK, False)], set(), {}
    while queue:
        time, *state = heapq.heappop(queue)
        if tuple(state) in seen:
            continue
        seen.add(tuple(state))
        station, aboard, has_ridden = state
        quickest.setdefault(station, time)
        for line, a, b, seconds in ways:
            if a != station:
                continue
            extra = settings["transfer_time"] if has_ridden and line != WALK else 0
            if line == aboard:
                extra = min(extra, settings["stop_time"])
            heapq.heappush(queue, (time + extra + seconds, b, line, has_ridden or line != WALK))
    return quickest


def _tight_windows(rng, settings, earliest):
    """An appointment that some order keeps to the second, and perhaps one that makes it wait."""
    order = rng.sample(settings["visit"], len(settings["visit"]))
    time, arrivals = START, {}
    for a, b in pairwise(["A", *order]):
        arrivals[b] = earliest(a, b, time)
        time = arrivals[b] + settings["stay"]
    on_the_second = [s for s in order[1:] if arrivals[s] < 86400 and are_whole(arrivals[s])]
    if not on_the_second:
        raise Redraw("no visit starts on a whole second")
    station = rng.choice(on_the_second)
    windows = {station: (START, int(arrivals[station]))}
    if station != order[-1] and rng.random() < 0.5:
        opens = int(arrivals[station]) + 600
        windows[order[-1]] = (opens, opens + 900)
    return windows


def every_tour(settings, depart, earliest, windows, whole):
    last = settings["end"] or "A"
    for visits in permutations(settings["visit"]):
        order, time, arrivals = ["A", *visits, last], depart, {}
        for a, b in pairwise(order):
            opens, closes = windows.get(b, (0, None))
            arrivals[b] = earliest(a, b, time)
            time = max(arrivals[b], opens)
            if time == math.inf or (closes and not within(time, closes, whole=whole)):
                break
            time += settings["stay"] * (b != last)
        else:
            terms = {f'position("{station}")': order.index(station) for station in sorted(visits)}
            for a, b in permutations(["A", *sorted(visits)[:2]], 2):
                terms[f'follows("{a}", "{b}")'] = int((a, b) in pairwise(order))
            arrivals["A"] = depart
            measured = {f'arrival("{s}")': float(arrivals[s] - depart) for s in sorted(arrivals)}
            solution = order if settings["end"] else order[:-1]
            yield Plan(solution, Fraction(time - depart), terms, measured=measured)


def variables(case, model):
    """The docs give no keys for a tour's variables, so its models are solved as built."""
    return {}
