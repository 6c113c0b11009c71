"""Holds `score` and `evaluate` to the checker, on sound and on damaged solutions."""

import copy
import math
import warnings

import numpy as np
import pytest

import transitopt as to


def damaged(problem, solution, rng):
    """A copy with one random change, which may or may not make it infeasible."""
    solution = copy.deepcopy(solution)
    if not isinstance(solution, dict):
        key = {"coverage": "lines", "tsp": "order", "tour": "order"}.get(problem.kind, "routes")
        solution = {key: list(map(list, solution)) if key == "routes" else list(solution)}
    if problem.kind == "capacity":
        call, other = (rng.choice(solution["trains"]) for _ in range(2))
        event, period = rng.choice(["arrival", "departure"]), solution["period"]
        match rng.randrange(6):
            case 0:
                solution["period"] += rng.choice([-30, -1, 1, 1, 30])
            case 1:
                call["platform"] = rng.choice(problem.platforms)
            case 2:
                call[event] = other[rng.choice(["arrival", "departure"])]
            case 3:
                call["train"] = other["train"]
            case _:
                call[event] = (call[event] + rng.choice([-20, -1, 1, 20])) % max(period, 1)
        return solution
    if problem.kind == "coverage":
        _change(solution["lines"], [line.id for line in problem.lines], rng)
    elif "order" in solution:
        solution.pop("legs", None)
        _change(solution["order"], solution["order"][:], rng)
    elif solution.get("frequencies") and problem.chooses_headways and rng.random() < 0.5:
        frequency = rng.choice([None, 7.1, *problem.steps])
        solution["frequencies"][rng.randrange(len(solution["routes"]))] = frequency
    elif solution["routes"] and rng.random() < 0.7:
        route, index = rng.choice(solution["routes"]), problem.network.index
        near = [b for a, b in problem.network.link_between if [a] == route[-1:]]
        if near and rng.random() < 0.5:
            route.append(rng.choice(near))
        else:
            _change(route, list(index), rng)
    else:
        routes = solution["routes"]
        _change(routes, [route[::-1] for route in routes] or [[]], rng)
        solution = {"routes": routes}
    return solution


def _change(items, spare, rng):
    a, b = (rng.randrange(len(items) or 1) for _ in range(2))
    match rng.randrange(5) if items else 0:
        case 0:
            items.insert(a, rng.choice(spare))
        case 1:
            del items[a]
        case 2:
            items.pop()
        case _:
            items[a], items[b] = items[b], items[a]


def assert_agrees(problem, solution):
    """Return the score, which must say what the checker says."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", to.InputWarning)
        verdict, score = to.check(problem, solution), to.score(problem, solution)
        said = (solution, score, verdict)
        assert score.feasible == verdict.feasible, said
        if verdict.objective is None:
            assert score.objective == math.inf, said
            return score
        close = pytest.approx(verdict.objective, rel=1e-11, abs=1e-9 * problem.changes_objective)
        assert score.objective * (1 if problem.sense == "min" else -1) == close, said
        assert to.evaluate(problem, solution) == close, said
    assert score.rank == pytest.approx(verdict.metrics.get("unserved", 0), rel=1e-12), said
    if problem.kind == "frequencies" and not problem.changes_objective:
        other = verdict.metrics["fleet" if problem.objective == "passenger" else "total"]
        assert score.tie_break == pytest.approx(other, rel=1e-11), said
    assert score.violation >= len(verdict.broken), said
    return score


def random_solutions(problem, rng, count):
    """Decoded vectors, each followed by itself with one change and with two."""
    encoding = to.encoding(problem)
    for vector in np.random.default_rng(rng.randrange(2**32)).random((count, encoding.size)):
        yield (solution := encoding.decode(vector))
        for _ in range(2):
            yield (solution := damaged(problem, solution, rng))
