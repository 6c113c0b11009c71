"""How quickly a user's heuristic can score solutions through Python."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from measuring import Cells, Row

import transitopt as to

_SOLUTIONS = 200


def rows(data: Path) -> Iterator[Row]:
    for name, instance in (
        ("Mandl, 6 routes", "mandl-routes"),
        ("mumford3", data / "cases/mumford3-routes.toml"),
    ):
        yield Row(name, "`score`", partial(_beside_search, instance))
    cities = data / "data/tsplib/pr1002.tsp"
    for form in ("ids as text", "ids in an array", "a batch"):
        yield Row("pr1002.tsp", f"`score`, {form}", partial(_beside_numpy, cities, form))
    for name in ("mandl-frequencies", "city-coverage", "kl-tour-9", "terminal-4"):
        yield Row(name, "`score`", partial(_beside_checker, name))
    yield Row("Mandl, 6 routes", "`cost` of an encoding", partial(_cost, "mandl-routes"))


def _rate(work: Callable[[], object], count: int = _SOLUTIONS) -> float:
    """Solutions a second, as the median of nine rounds after one that compiles."""
    seconds = []
    for _ in range(10):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return count / median(seconds[1:])


def _vectors(encoding: to.Encoding) -> np.ndarray:
    return np.random.default_rng(0).random((_SOLUTIONS, encoding.size))


def _solutions(problem: to.Problem) -> list[object]:
    encoding = to.encoding(problem)
    return list(map(encoding.decode, _vectors(encoding)))


def _scoring_rate(problem: to.Problem, solutions: list[object]) -> float:
    return _rate(lambda: [to.score(problem, each) for each in solutions])


def _beside_search(instance: str | Path) -> Cells:
    problem = to.load(instance)
    ours = _scoring_rate(problem, _solutions(problem))
    run = to.solve(problem, "search", time_limit=5)
    search = (run.evaluations or 0) / (run.seconds or 1)
    return f"{ours:,.0f} a second", f"`search`, both cores: {search / ours:,.0f} times as many"


def _beside_numpy(path: Path, form: str) -> Cells:
    problem = to.load(path)
    assert isinstance(problem, to.Tsp)
    distances = problem.legs.direct
    orders = np.random.default_rng(0).random((_SOLUTIONS, problem.size)).argsort(axis=1)
    if form == "a batch":
        ours = _rate(lambda: to.score_batch(problem, orders))
        plain = _rate(lambda: distances[orders, np.roll(orders, -1, axis=1)].sum(axis=1))
    else:
        as_text = form == "ids as text"
        ours = _scoring_rate(
            problem, [*map(problem.solution_for, orders)] if as_text else [*orders + 1]
        )
        plain = _rate(lambda: [distances[order, np.roll(order, -1)].sum() for order in orders])
    return f"{ours:,.0f} a second", f"numpy on a matrix, with no ids: {plain:,.0f}"


def _beside_checker(name: str) -> Cells:
    problem = to.load(name)
    solutions = _solutions(problem)
    checker = _rate(lambda: [to.check(problem, each) for each in solutions[:20]], 20)
    return f"{_scoring_rate(problem, solutions):,.0f} a second", f"`check`: {checker:,.0f}"


def _cost(name: str) -> Cells:
    encoding = to.encoding(to.load(name))
    return f"{_rate(partial(encoding.cost, _vectors(encoding))):,.0f} a second", ""
