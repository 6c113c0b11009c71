"""Bus routes: every set of routes, and every passenger's journey on it."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

import transitopt as to

from audit.arithmetic import TINY, Redraw, are_whole, typed
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from audit.problems.roads import has_route, one_way, random_roads

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "decimals": Magnitude.ORDINARY,
    "counts": Magnitude.ORDINARY,
    "tiny_demands": Magnitude.SCALED,
    "huge_demands": Magnitude.SCALED,
    "tiny_times": Magnitude.SCALED,
    "huge_times": Magnitude.SCALED,
    "mixed_demands": Magnitude.MIXED,
    "closed_roads": Magnitude.MIXED,
    "near_1e12": Magnitude.MIXED,
    "huge_penalty": Magnitude.MIXED,
    "serve_trips": Magnitude.ORDINARY,
    "repeats": Magnitude.ORDINARY,
    "one_terminal": Magnitude.ORDINARY,
    "mixed_keys": Magnitude.ORDINARY,
}
KEYS = {
    "serve_trips": {"serve": "trips"},
    "repeats": {"allow_repeats": True},
    "one_terminal": {"terminal_ends": 1},
}
KEY_KINDS = [*KEYS, "mixed_keys"]
EXACT = [Method("auto", {}), Method("mip", COLD)]
HEURISTICS = [
    Heuristic("search", {"iterations": 300}, finds_plan=0.9, finds_optimum=0.8),
    Heuristic(
        "cso", {"iterations": 10, "created": 30, "cats": 10}, finds_plan=0.7, finds_optimum=0.55
    ),
]
MODELS = ["mip"]
MOST_SETS = 300


def with_keys(rng, kind, roads):
    """The keys of a kind, and the roads with so few trips or terminals that those matter."""
    names = rng.sample(list(KEYS), rng.randint(2, 3)) if kind == "mixed_keys" else [kind]
    keys = {key: value for name in names for key, value in KEYS.get(name, {}).items()}
    if "serve" in keys:
        ends = rng.sample(roads.stops, rng.randint(2, len(roads.stops) - 1))
        pairs = [a + b for a, b in product(ends, ends) if a != b]
        trips = {p: Fraction(rng.randint(1, 99)) for p in rng.sample(pairs, min(len(pairs), 4))}
        # Rules name the first four stops. Two others may lie on an island of their own.
        island = set(roads.stops[-2:]) - set(ends) - set("1234") if rng.random() < 0.5 else set()
        times = {
            link: minutes
            for link, minutes in roads.times.items()
            if (link[0] in island) == (link[1] in island)
        }
        roads = replace(roads, trips=trips, times=times)
    if "terminal_ends" in keys:
        roads = replace(roads, terminals="".join(rng.sample(roads.stops, rng.randint(1, 3))))
    return keys, roads


def sets_of(candidates, settings, most):
    """Every set of so many routes. There is a redraw if they are over `most`."""
    count, repeats = settings["count"], settings.get("allow_repeats")
    if count < 1 or math.comb(len(candidates) + (count - 1 if repeats else 0), count) > most:
        raise Redraw("too few routes or too many sets")
    return (combinations_with_replacement if repeats else combinations)(candidates, count)


def draw(rng, kind, seed):
    unit = {"tiny_times": TINY, "huge_times": 10**9}.get(kind, 1)
    largest = 7 if kind in ("serve_trips", "mixed_keys") else 5
    roads = random_roads(rng, kind, 4 if kind == "counts" else rng.randint(4, largest), unit)
    keys, roads = with_keys(rng, kind, roads)
    unit *= Fraction("0.1") if kind == "decimals" else 1
    limits = {"min_stops": rng.randint(2, 3), "max_stops": rng.randint(3, 5), "max_time": None}
    if kind == "decimals" or rng.random() < 0.3:
        limits["max_time"] = roads.slower_way(rng.choice(roads.paths(3, 4)))
    candidates = roads.routes(**limits, terminal_ends=keys.get("terminal_ends", 2))
    count = len(candidates) + [-1, 0, 1, -2][seed % 4] if kind == "counts" else rng.randint(1, 3)
    sets = sets_of(candidates, keys | {"count": count}, MOST_SETS)
    settings = (
        limits
        | keys
        | {
            "count": count,
            "transfer_penalty": 10**9 if kind == "huge_penalty" else rng.choice([0, 2, 5]) * unit,
            "objective": rng.choice(["passenger", "operator"]),
        }
    )
    scored = (_plan(roads, each, candidates, settings) for each in sets)
    plans = {_key(plan.solution): plan for plan in scored if plan}
    return Case(
        to.Routes(network=roads.network(), **typed(settings)),
        list(plans.values()),
        score=lambda solution: plans.get(_key(solution["routes"])),
        data=typed(vars(roads) | settings),
        journeys=lambda plan: quickest_journeys(
            roads, list(map("".join, plan.solution)), settings["transfer_penalty"]
        ),
        whole=settings["objective"] == "operator" and are_whole(*roads.times.values()),
    )


def _key(routes):
    return tuple(sorted(map(one_way, routes)))


def _plan(roads, routes, candidates, settings):
    """None unless the routes serve and connect the stops. The ranking is left to the objective."""
    served = set("".join(routes))
    if not served >= set("".join(roads.trips) if settings.get("serve") else roads.stops):
        return None
    journeys = quickest_journeys(roads, routes, settings["transfer_penalty"])
    if len(journeys) < len(served) * (len(served) - 1):
        return None
    everyone = sum(roads.trips.values())
    att = sum(trips * journeys[pair][0] for pair, trips in roads.trips.items()) / everyone
    metrics = {"att": att, "total_time": roads.total_time(routes)}
    for changes, name in enumerate(["d0", "d1", "d2", "dun"]):
        own = [trips for pair, trips in roads.trips.items() if min(journeys[pair][1], 3) == changes]
        metrics[name] = float(100 * sum(own) / everyone)
    objective = metrics["total_time" if settings["objective"] == "operator" else "att"]
    return Plan(list(map(list, routes)), objective, roads.route_terms(routes, candidates), metrics)


def quickest_journeys(roads, routes, penalty):
    """By pair, the least minutes and then the fewest changes: Floyd-Warshall over the rides."""
    best = {}

    def offer(pair, journey):
        best[pair] = min(best.get(pair, journey), journey)

    for stops in (stops for route in routes for stops in roads.rides(route)):
        offer(stops[0] + stops[-1], (roads.minutes(stops), 0))
    for via, a, b in product(roads.stops, repeat=3):
        if a != b and a + via in best and via + b in best:
            (first, changes), (second, more_changes) = best[a + via], best[via + b]
            offer(a + b, (first + penalty + second, changes + 1 + more_changes))
    return best


def variables(case, model):
    """A route that may be repeated has several variables, and its term is their sum."""
    copies = {}
    for route, chosen in model.chosen.items():
        copies.setdefault(has_route(model.route_stops[route]), []).append(chosen)
    return {term: own[0] if len(own) == 1 else sum(own) for term, own in copies.items()}
