"""Names each case by its problem, kind and seed, and draws it."""

import math
import os
import random
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import pytest

from audit.arithmetic import Redraw
from audit.cases import Magnitude
from audit.problems import capacity, coverage, frequencies, headways, routes, tour, tsp
from audit.rules import random_rule

PROBLEMS = {
    "coverage": coverage,
    "capacity": capacity,
    "tsp": tsp,
    "tour": tour,
    "routes": routes,
    "frequencies": frequencies,
    "headways": headways,
}
# Every problem has these kinds too: its ordinary instances, under rules of a certain style.
RULE_KINDS = {
    "huge_weights": ("huge", Magnitude.SCALED),
    "tiny_weights": ("tiny", Magnitude.SCALED),
    "mixed_weights": ("mixed", Magnitude.MIXED),
    "conflicts": ("ordinary", Magnitude.ORDINARY),
}
SCALE = float(os.environ.get("AUDIT_SEEDS") or 1)
MOST_DRAWS = 1000


def seeds(usual):
    """The seeds of a sweep that usually has so many, scaled by AUDIT_SEEDS."""
    return range(max(1, math.ceil(usual * SCALE)))


def kinds(problem):
    """A problem's kinds of case, each with its magnitude."""
    return PROBLEMS[problem].KINDS | {kind: size for kind, (_, size) in RULE_KINDS.items()}


class Draw(NamedTuple):
    """The name of a case. The same name always gives the same case."""

    problem: str
    kind: str
    seed: int

    def __str__(self):
        return f"{self.problem}-{self.kind}-{self.seed}"

    def case(self):
        return _case(self)


def draws(problem, usual_seeds):
    return [Draw(problem, kind, seed) for kind in kinds(problem) for seed in seeds(usual_seeds)]


def sweep(usual_seeds, ways):
    """Test parameters: every draw, with each of `ways(module)` for its problem's module."""
    return [
        pytest.param(draw, way, id=f"{draw}-{way}")
        for problem, module in PROBLEMS.items()
        for draw in draws(problem, usual_seeds)
        for way in ways(module)
    ]


@lru_cache(maxsize=512)
def _case(draw):
    rng = random.Random(str(draw))
    for _ in range(MOST_DRAWS):
        try:
            case = _under_rules(rng, draw) if draw.kind in RULE_KINDS else _of_own_kind(rng, draw)
        except Redraw:
            continue
        return replace(case, name=str(draw), magnitude=kinds(draw.problem)[draw.kind])
    raise RuntimeError(f"{draw}: no usable instance in {MOST_DRAWS} draws")


def _of_own_kind(rng, draw):
    """Odd seeds get ordinary rules. Only every fourth seed may have no plan to begin with."""
    case = PROBLEMS[draw.problem].draw(rng, draw.kind, draw.seed)
    if not case.plans and draw.seed % 4 != 2 and draw.kind != "counts":
        raise Redraw("no plan")
    if case.plans and draw.seed % 2:
        for _ in range(rng.randint(1, 2)):
            case = case.with_rule(random_rule(rng, case))
    return case


def _under_rules(rng, draw):
    """Rules that rule out the optimum. For `conflicts`, rules that only together rule out all."""
    free = case = PROBLEMS[draw.problem].draw(rng, "ordinary", draw.seed)
    if len(case.plans) < 3:
        raise Redraw("too few plans for rules to choose from")
    style, _ = RULE_KINDS[draw.kind]
    if draw.kind == "conflicts":
        while case.allowed() and len(case.rules) < 6:
            rule = random_rule(rng, case, style)
            if any(rule.holds(plan.terms) for plan in case.plans):
                case = case.with_rule(rule)
        if case.allowed():
            raise Redraw("the rules hold together")
        return case
    for _ in range(1 + draw.seed % 2):
        case = case.with_rule(random_rule(rng, case, style))
    if case.allows(free.best()):
        raise Redraw("the rules do not bite")
    return case
