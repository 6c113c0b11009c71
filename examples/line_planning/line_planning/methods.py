"""An exact model, and a small heuristic to measure against it."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pyomo.environ as pyo

import transitopt as to

from .problem import LinePlanning, Plan


def build(problem: LinePlanning, m: pyo.ConcreteModel) -> None:
    m.frequency = pyo.Var(list(problem.pool), within=pyo.NonNegativeIntegers)

    @m.Objective(sense=pyo.minimize)
    def cost(m: pyo.Model) -> object:
        return sum(problem.costs[line] * m.frequency[line] for line in problem.pool)

    @m.Constraint(list(problem.limits))
    def within_limits(m: pyo.Model, link: str) -> object:
        least, most = problem.limits[link]
        served = sum(links.count(link) * m.frequency[line] for line, links in problem.pool.items())
        return least, served, most


def read_solution(problem: LinePlanning, m: pyo.ConcreteModel) -> Plan:
    frequencies = {line: round(m.frequency[line].value) for line in problem.pool}
    return {"frequencies": {line: runs for line, runs in frequencies.items() if runs}}


def greedy(
    problem: LinePlanning,
    rng: np.random.Generator,
    limits: to.Limits,
    restarts: Annotated[int, "How many plans to build."] = 50,
    noise: Annotated[float, "The share by which a cost may be misjudged."] = 0.3,
) -> Iterator[Plan]:
    """Serve each link by the line that meets most need for its cost."""
    lines = list(problem.pool)
    uses = np.array([[problem.pool[line].count(link) for link in problem.limits] for line in lines])
    costs = np.array([problem.costs[line] for line in lines])
    least, most = np.array(list(problem.limits.values())).T
    for _ in range(restarts):
        runs, served = np.zeros(len(lines), int), np.zeros(len(least), int)
        while (served < least).any() and not limits.expired():
            need = np.maximum(least - served, 0)
            fits = (served + uses <= most).all(axis=1)
            choices = np.count_nonzero(uses[fits], axis=0)
            link = np.argmin(np.where(need > 0, choices, np.inf))  # the hardest to serve
            useful = np.flatnonzero(fits & (uses[:, link] > 0))
            if not len(useful):
                break
            judged = costs[useful] * rng.uniform(1, 1 + noise, len(useful))
            line = useful[np.argmin(judged / np.minimum(uses[useful], need).sum(axis=1))]
            runs[line] += 1
            served += uses[line]
        for line in np.argsort(-costs):  # later lines may have made earlier ones needless
            while runs[line] and (served - uses[line] >= least).all():
                runs[line] -= 1
                served -= uses[line]
        if ((least <= served) & (served <= most)).all():
            yield {"frequencies": {lines[i]: int(runs[i]) for i in np.flatnonzero(runs)}}
