"""Coverage: every affordable set of lines, and every journey on it."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product

import transitopt as to

from audit.arithmetic import TINY, are_whole, typed, within
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from audit.problems.roads import random_roads

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "decimals": Magnitude.ORDINARY,
    "counts": Magnitude.ORDINARY,
    "tiny_demands": Magnitude.SCALED,
    "huge_demands": Magnitude.SCALED,
    "tiny_times": Magnitude.SCALED,
    "tiny_costs": Magnitude.SCALED,
    "huge_costs": Magnitude.SCALED,
    "currency": Magnitude.MIXED,
    "mixed_demands": Magnitude.MIXED,
    "demands_near_1e12": Magnitude.MIXED,
    "closed_roads": Magnitude.MIXED,
    "huge_penalty": Magnitude.MIXED,
}
EXACT = [
    Method("auto", {}),
    Method("mip", COLD),
    Method("enumerate", {}, uses_solver=False),
    Method("enumerate", {"prune": True}, uses_solver=False),
]
HEURISTICS = [
    Heuristic("search", {"iterations": 200}, finds_plan=0.95, finds_optimum=0.9),
    Heuristic("dpso", {"iterations": 20}, finds_plan=0.8, finds_optimum=0.7),
]
MODELS = ["mip"]


def draw(rng, kind, seed):
    # Targets hold to within 1e-9 minutes by definition, so tiny times stay well above that.
    unit = Fraction("1e-6") if kind == "tiny_times" else 1
    roads = random_roads(rng, kind, rng.randint(5, 6), unit)
    if kind == "demands_near_1e12":
        roads.trips.update({pair: 10**11 + trips % 3 for pair, trips in roads.trips.items()})
    paths = rng.sample(roads.paths(2, 4), rng.randint(4, 6))
    lines = [
        (f"L{number}", list(path), _cost(rng, kind), number == 0 and rng.random() < 0.4)
        for number, path in enumerate(paths)
    ]
    unit *= Fraction("0.1") if kind == "decimals" else 1
    settings = {
        "budget": _budget(rng, kind, seed, [cost for *_, cost, existing in lines if not existing]),
        "access_radius": rng.choice([0, 0, 3]) * unit,
        "access_factor": rng.choice([1, Fraction("1.5")]),
        "ride_factor": rng.choice([1, 1, Fraction("0.7")]),
        "wait": rng.choice([0, 0, 1]) * unit,
        "transfer_penalty": 10**9 if kind == "huge_penalty" else rng.choice([0, 2]) * unit,
        "max_transfers": rng.randint(0, 2),
        "target_factor": rng.choice([1, 1, Fraction("1.4")]),
        "target_slack": rng.choice([0, 2, 3]) * unit,
    }
    problem = to.Coverage(
        network=roads.network(), lines=[to.Line(*typed(line)) for line in lines], **typed(settings)
    )
    plans = {frozenset(plan.solution): plan for plan in every_plan(roads, lines, settings)}
    return Case(
        problem,
        list(plans.values()),
        score=lambda solution: plans.get(frozenset(solution["lines"])),
        data=typed(vars(roads) | {"lines": lines} | settings),
        whole=are_whole(*roads.trips.values()),
    )


def _cost(rng, kind):
    if kind == "currency":
        return Fraction(rng.randint(10**9, 9 * 10**9) * rng.choice([1, 1, 30]))
    unit = {"decimals": Fraction("12.3"), "tiny_costs": TINY, "huge_costs": 10**10}.get(kind, 1)
    return Fraction(rng.randint(1, 9)) * unit


def _budget(rng, kind, seed, costs):
    """What some lines cost exactly, or in currency 1 less. For `counts`, about all or none."""
    if kind == "counts":
        return [sum(costs) - 1, sum(costs), min(costs) - 1, sum(costs) + 1, min(costs)][seed % 5]
    return sum(rng.sample(costs, rng.randint(1, 3))) - (kind == "currency")


def every_plan(roads, lines, settings):
    costs = {name: cost for name, _, cost, existing in lines if not existing}
    road, whole_costs = _road_times(roads), are_whole(*costs.values())
    for size in range(len(costs) + 1):
        for built in combinations(costs, size):
            cost = Fraction(sum(costs[name] for name in built))
            if not within(cost, settings["budget"], whole=whole_costs):
                continue
            running = ["".join(stops) for name, stops, _, old in lines if old or name in built]
            covered = _covered_pairs(roads, road, running, settings)
            trips = {pair: roads.trips.get(pair, 0) for pair in covered}
            terms = {f'built("{name}")': int(name in built) for name in costs} | {
                "lines_built()": size,
                "cost()": cost,
                "lines_at(2)": sum("2" in line for line in running),
                "lines_on(1, 2)": sum("12" in line or "21" in line for line in running),
                "covered(1, 3)": int("13" in covered),
                "covered(4, 2)": int("42" in covered),
                "covered_from(2)": Fraction(sum(trips[pair] for pair in trips if pair[0] == "2")),
            }
            yield Plan(list(built), Fraction(sum(trips.values())), terms, {"cost": float(cost)})


def _road_times(roads):
    road = {stop + stop: 0 for stop in roads.stops} | roads.times
    for via, a, b in product(roads.stops, repeat=3):
        if a + via in road and via + b in road:
            road[a + b] = min(road.get(a + b, math.inf), road[a + via] + road[via + b])
    return road


def _then(first, second, extra=0):
    """The least minutes by pair, for a stage from `first` and then one from `second`."""
    joined = {}
    for (a, via), before in first.items():
        for (start, b), after in second.items():
            if via == start:
                joined[a + b] = min(joined.get(a + b, math.inf), before + extra + after)
    return joined


def _least(first, second):
    return first | {pair: min(time, first.get(pair, time)) for pair, time in second.items()}


def _covered_pairs(roads, road, running, settings):
    whole = are_whole(*roads.times.values(), *settings.values())
    ride = {}
    for stops in (stops for line in running for stops in roads.rides(line)):
        minutes = settings["wait"] + settings["ride_factor"] * roads.minutes(stops)
        ride = _least(ride, {stops[0] + stops[-1]: minutes})
    aboard = ride
    for _ in range(settings["max_transfers"]):
        aboard = _least(aboard, _then(aboard, ride, settings["transfer_penalty"]))
    walk = {
        pair: settings["access_factor"] * minutes
        for pair, minutes in road.items()
        if within(minutes, settings["access_radius"], whole=whole)
    }
    journey = _then(_then(walk, aboard), walk)
    return {
        pair
        for pair in map("".join, permutations(roads.stops, 2))
        if pair in journey
        and within(
            journey[pair],
            settings["target_factor"] * road[pair] + settings["target_slack"],
            whole=whole,
        )
    }


def variables(case, model):
    return {f'built("{line.id}")': model.built[line.id] for line in case.problem.candidates}
