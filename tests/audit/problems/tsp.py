"""The travelling salesman: every order of up to seven cities."""

import math
from fractions import Fraction
from itertools import pairwise, permutations

import transitopt as to

from audit.arithmetic import TINY, are_whole, typed
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from audit.problems.roads import CLOSED

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "decimals": Magnitude.ORDINARY,
    "counts": Magnitude.ORDINARY,
    "no_ways": Magnitude.ORDINARY,
    "tiny_times": Magnitude.SCALED,
    "huge_times": Magnitude.SCALED,
    "closed_roads": Magnitude.MIXED,
    "mostly_closed": Magnitude.MIXED,
    "near_1e12": Magnitude.MIXED,
    "mixed_times": Magnitude.MIXED,
}
EXACT = [
    Method("auto", {}),
    Method("cpsat", COLD),
    Method("mip", {}),
    Method("mip", COLD),
    Method("dp", {}, uses_solver=False),
    Method("brute-force", {}, uses_solver=False),
]
HEURISTICS = [
    Heuristic("search", {"iterations": 300}, finds_plan=0.95, finds_optimum=0.9),
    Heuristic("aco", {"iterations": 10}, finds_plan=0.9, finds_optimum=0.8),
    Heuristic("bco", {"iterations": 10}, finds_plan=0.8, finds_optimum=0.35),
    Heuristic("bee", {"iterations": 5}, finds_plan=0.9, finds_optimum=0.25),
    Heuristic("greedy", {}, finds_plan=1, finds_optimum=0.25),
]
MODELS = ["cpsat", "mip"]


def draw(rng, kind, seed):
    size = 2 + seed % 2 if kind == "counts" else rng.randint(4, 6 + (kind == "ordinary"))
    cities, closed = range(size), rng.choice(CLOSED)
    rows = [[0 if a == b else _distance(rng, kind, closed) for b in cities] for a in cities]
    if rng.random() < 0.4:
        rows = [[rows[min(a, b)][max(a, b)] for b in cities] for a in cities]
    plans = {tuple(plan.solution): plan for plan in every_cycle(rows)}

    def score(solution):
        order, first = solution["order"], solution["order"].index("1")
        return plans.get((*order[first:], *order[:first]))

    return Case(
        to.Tsp(distances=typed(rows)),
        list(plans.values()),
        score,
        data={"distances": typed(rows)},
        whole=are_whole(*(step for row in rows for step in row if step < math.inf)),
    )


def _distance(rng, kind, closed):
    usual = Fraction(rng.randint(1, 99))
    choices = {
        "ordinary": [usual, usual, usual % 3],
        "decimals": [usual / 10, usual / 1000],
        "no_ways": [usual, usual, math.inf],
        "tiny_times": [usual * TINY],
        "huge_times": [usual * 10**10],
        "closed_roads": [usual, usual, usual, closed],
        "mostly_closed": [usual, closed, closed],
        "near_1e12": [10**12 - usual % 4],
        "mixed_times": [usual * TINY, usual / 10, usual, usual * 10**7],
    }
    return rng.choice(choices.get(kind, [usual]))


def every_cycle(rows):
    last = len(rows) - 1
    arcs = [(a, b) for a, b in permutations(range(last + 1), 2) if (a + b) % 2]
    for rest in permutations(range(1, last + 1)):
        order = [0, *rest]
        steps = list(pairwise([*order, 0]))
        if (length := sum(rows[a][b] for a, b in steps)) < math.inf:
            terms = {f"position({city + 1})": order.index(city) for city in range(1, last + 1)}
            terms |= {f"follows({a + 1}, {b + 1})": int((a, b) in steps) for a, b in arcs}
            yield Plan([str(city + 1) for city in order], Fraction(length), terms)


def variables(case, model):
    """CP-SAT's arcs go by the cities' ids, and Pyomo's by their positions."""
    found = {}
    for (a, start), (b, end) in permutations(enumerate(case.problem.cities), 2):
        for arc in ((a, b), (start, end)):
            if arc in model.follows:
                found[f"follows({start}, {end})"] = model.follows[arc]
    return found
