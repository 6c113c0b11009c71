"""Routes with frequencies: every multiset of routes, with its passengers assigned afresh."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement

import transitopt as to

from audit.arithmetic import Redraw, typed
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from audit.problems.assignment import assign, mean_journeys
from audit.problems.roads import one_way, random_roads

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "decimals": Magnitude.ORDINARY,
    "counts": Magnitude.ORDINARY,
    "ties": Magnitude.ORDINARY,
    "fleet_limit": Magnitude.ORDINARY,
    "tiny_demands": Magnitude.SCALED,
    "huge_demands": Magnitude.SCALED,
    "tiny_times": Magnitude.SCALED,
    "mixed_demands": Magnitude.MIXED,
    "closed_roads": Magnitude.MIXED,
    "huge_penalty": Magnitude.MIXED,
}
EXACT = [Method("auto", {}, uses_solver=False), Method("enumerate", COLD, uses_solver=False)]
HEURISTICS = [
    Heuristic("search", {"iterations": 2000}, finds_plan=0.9, finds_optimum=0.75),
    Heuristic("bco", {"iterations": 10}, finds_plan=0.7, finds_optimum=0.4),
]
MODELS = []
MOST_SETS = 150


def draw(rng, kind, seed):
    # Paths count as within a tolerance to 1e-9 by definition, so tiny times stay well above that.
    unit = Fraction("1e-6") if kind == "tiny_times" else 1
    roads = random_roads(rng, kind, 4 if kind == "counts" else rng.randint(4, 5), unit)
    if kind == "ties":  # So few ride that many sets need the same fleet.
        roads.trips.update({pair: 1 + trips % 3 for pair, trips in roads.trips.items()})
    limits = {"min_stops": rng.randint(2, 3), "max_stops": rng.randint(3, 4), "max_time": None}
    if kind in ("decimals", "counts"):
        limits["max_time"] = roads.slower_way(rng.choice(roads.paths(3, 4)))
    candidates = roads.routes(**limits)
    count = len(candidates) + [-1, 0, 1, 2][seed % 4] if kind == "counts" else rng.randint(2, 3)
    if count < 1 or not candidates or math.comb(len(candidates) + count - 1, count) > MOST_SETS:
        raise Redraw("too few routes or too many sets")
    settings = limits | {"count": count} | _service(rng, kind, unit)
    plans = [
        _plan(roads, routes, candidates, settings)
        for routes in combinations_with_replacement(candidates, count)
    ]
    if kind == "fleet_limit":
        fleets = sorted(plan.metrics["fleet"] for plan in plans)
        settings["max_fleet"] = fleets[0] - 1 if seed % 4 == 2 else rng.choice(fleets)
        plans = [plan for plan in plans if plan.metrics["fleet"] <= settings["max_fleet"]]
    by_routes = {_key(plan.solution): plan for plan in plans}
    return Case(
        to.Frequencies(network=roads.network(), **typed(settings)),
        plans,
        score=lambda solution: by_routes.get(_key(solution["routes"])),
        data=typed(vars(roads) | settings),
        journeys=lambda plan: mean_journeys(roads, list(map("".join, plan.solution)), settings),
        whole=settings["objective"] == "operator",
    )


def _service(rng, kind, unit):
    settings = {
        "objective": "operator" if kind == "ties" else rng.choice(["passenger", "operator"]),
        "transfer_penalty": 10**9 if kind == "huge_penalty" else rng.choice([0, 5]) * unit,
        "direct_tolerance": rng.choice([1, Fraction("1.1"), 2]),
        "transfer_tolerance": rng.choice([Fraction("1.1"), 2]),
        "seats": 20,
        "load_factor": Fraction("1.25"),
        "min_frequency": 1,
        "layover": rng.choice([0, 0, Fraction("7.5")]) * unit,
        "demand_hours": rng.choice([1, 1, 2]),
    }
    if kind == "huge_demands":  # The buses grow with the demand.
        return settings | {"seats": 10**6, "load_factor": 250}
    # Without a cap on frequencies, extreme loads and times give fleets that floats cannot count.
    if kind == "mixed_demands":
        return settings | {"max_frequency": 12}
    if kind == "closed_roads":
        return settings | {"headways": [60], "layover": 0}
    extras = [{}, {}, {"max_frequency": 5}, {"headways": [Fraction("7.5"), 12, 30]}]
    return settings | rng.choice(extras)


def _key(routes):
    return tuple(sorted(map(one_way, routes)))


def _plan(roads, routes, candidates, settings):
    unserved, total, fleet = assign(roads, routes, settings)
    second, third = (total, fleet) if settings["objective"] == "passenger" else (fleet, total)
    terms = roads.route_terms(routes, candidates) | {"fleet()": Fraction(fleet)}
    metrics = {"unserved": float(unserved), "total": float(total), "fleet": fleet}
    return Plan(
        list(map(list, routes)), Fraction(second), terms, metrics, (unserved, second, third)
    )
