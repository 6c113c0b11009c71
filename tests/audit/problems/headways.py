"""Routes with chosen headways: every multiset of routes, with every choice of their headways."""

from fractions import Fraction
from itertools import combinations_with_replacement, product

import transitopt as to

from audit.arithmetic import Redraw, typed
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from audit.problems.assignment import assign, mean_journeys
from audit.problems.roads import one_way, random_roads

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "decimals": Magnitude.ORDINARY,
    "ties": Magnitude.ORDINARY,
    "fixed": Magnitude.ORDINARY,
    "tiny_demands": Magnitude.SCALED,
    "huge_demands": Magnitude.SCALED,
    "mixed_demands": Magnitude.MIXED,
    "huge_penalty": Magnitude.MIXED,
}
EXACT = [Method("auto", {}, uses_solver=False), Method("enumerate", COLD, uses_solver=False)]
HEURISTICS = [
    Heuristic("search", {"iterations": 2000}, finds_plan=0.9, finds_optimum=0.75),
    Heuristic("bco", {"iterations": 10}, finds_plan=0.7, finds_optimum=0.3),
]
MODELS = []
MOST_PLANS = 330

_HEADWAYS = [2, 3, 5, Fraction("7.5"), 12, 20, 30, 60]
_SEATS = {"huge_demands": [10**6], "mixed_demands": [10**6]}


def draw(rng, kind, seed):
    roads = random_roads(rng, kind, rng.randint(5, 6) if kind == "fixed" else rng.randint(4, 5))
    if kind == "ties":  # So few ride that many plans need the same fleet.
        roads.trips.update({pair: 1 + trips % 3 for pair, trips in roads.trips.items()})
    limits = {"min_stops": rng.randint(2, 3), "max_stops": rng.randint(3, 4), "max_time": None}
    if not (candidates := roads.routes(**limits)):
        raise Redraw("no route")
    count = 4 if kind == "fixed" else rng.choice([2, 2, 2, 3])
    headways = rng.sample(_HEADWAYS, 4 if kind == "fixed" else rng.randint(2, 3))
    settings = limits | _service(rng, kind) | {"count": count, "headways": headways}
    if kind == "fixed":
        sets = [rng.choices(candidates, k=count)]
        settings["routes"] = list(map(list, sets[0]))
    else:
        sets = list(combinations_with_replacement(candidates, count))
    if len(sets) * len(headways) ** count > MOST_PLANS:
        raise Redraw("too many plans")
    choices = product(sets, product([60 / Fraction(h) for h in headways], repeat=count))
    plans = [plan for choice in choices if (plan := _plan(roads, *choice, candidates, settings))]
    if plans and rng.random() < 0.8:
        fleets = sorted(plan.metrics["fleet"] for plan in plans)
        settings["max_fleet"] = fleets[0] - 1 if seed % 8 == 2 else rng.choice(fleets)
        plans = [plan for plan in plans if plan.metrics["fleet"] <= settings["max_fleet"]]
    by_lines = {_key(plan.solution): plan for plan in plans}

    def journeys(plan):
        routes = list(map("".join, plan.solution["routes"]))
        chosen = list(map(Fraction, plan.solution["frequencies"]))
        return mean_journeys(roads, routes, settings, chosen)

    return Case(
        to.Frequencies(network=roads.network(), policy="chosen", **typed(settings)),
        plans,
        score=lambda solution: by_lines.get(_key(solution)),
        data=typed(vars(roads) | settings),
        journeys=journeys,
        whole=settings["objective"] == "operator",
    )


def _service(rng, kind):
    """Wide tolerances make passengers take slow routes, so that more buses can cost them time."""
    return {
        "objective": "operator" if kind == "ties" else rng.choice(["passenger"] * 2 + ["operator"]),
        "transfer_penalty": 10**9 if kind == "huge_penalty" else rng.choice([0, 5]),
        "direct_tolerance": rng.choice([1, Fraction("1.1"), 2, 10]),
        "transfer_tolerance": rng.choice([Fraction("1.1"), 2, 10]),
        "seats": rng.choice(_SEATS.get(kind, [8, 20, 60])),
        "load_factor": 2500 if kind in _SEATS else Fraction("1.25"),
        "layover": rng.choice([0, 0, Fraction("7.5")]),
        "demand_hours": rng.choice([1, 1, 2]),
    }


def _key(solution):
    lines = zip(map(one_way, solution["routes"]), solution["frequencies"], strict=True)
    return tuple(sorted(lines))


def _plan(roads, routes, frequencies, candidates, settings):
    """Score routes at their frequencies, or give None if one is overloaded."""
    if (figures := assign(roads, routes, settings, frequencies)) is None:
        return None
    unserved, total, fleet = figures
    second, third = (total, fleet) if settings["objective"] == "passenger" else (fleet, total)
    terms = roads.route_terms(routes, candidates) | {"fleet()": Fraction(fleet)}
    metrics = {"unserved": float(unserved), "total": float(total), "fleet": fleet}
    solution = {"routes": list(map(list, routes)), "frequencies": list(map(float, frequencies))}
    return Plan(solution, Fraction(second), terms, metrics, (unserved, second, third))
