"""Tries every set of routes with the checker, which gives `frequencies` its second proof.

It shares neither its list of routes nor any scoring with the compiled enumeration.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product

import numpy as np

from ..core.errors import TooLargeError
from ..core.run import Run
from ..core.schema import NoOptions
from ..instances.frequencies.problem import Frequencies, Service
from .checkers.routes import duration, limit_faults
from .checking import check

MOST_SETS = 2_000_000
MOST_PATHS = 200_000

Options = NoOptions
Stops = Sequence[str]


def solve(problem: Frequencies, options: NoOptions, run: Run) -> None:
    """Offer every set that the checker accepts. Having seen them all is the proof."""
    sets = [problem.routes] if problem.routes is not None else _promising_sets(problem, run)
    if problem.chooses_headways and len(problem.steps) ** problem.count > MOST_SETS:
        raise TooLargeError(f"it takes up to {MOST_SETS:,} choices of headways.")
    for routes in sets:
        for solution in _solutions_with(problem, routes):
            if run.limits.expired():
                return
            verdict = check(problem, solution)
            run.count(1)
            if verdict.feasible and verdict.objective is not None:
                run.found_checked(verdict.solution, verdict.objective, verdict.metrics)
            if _serves_fewer(run, verdict.metrics["unserved"]):  # whatever the headways are
                break
    if not run.limits.expired():
        run.exhausted()


def _solutions_with(problem: Frequencies, routes: Sequence[Stops]) -> Iterator[Service]:
    """Yield the routes alone, or with each choice of their headways."""
    listed = [list(route) for route in routes]
    if not problem.chooses_headways:
        yield {"routes": listed}
        return
    for frequencies in product(problem.steps, repeat=len(routes)):
        yield {"routes": listed, "frequencies": list(frequencies)}


def _serves_fewer(run: Run, unserved: float) -> bool:
    """Whether the best plan so far outranks all that leave so many trips unserved."""
    return run.objective is not None and unserved > run.standing[0] * (1 + 1e-9)


def _promising_sets(problem: Frequencies, run: Run) -> Iterator[Sequence[Stops]]:
    """Yield the sets, but for those that leave more trips unserved than the best so far.

    Serving trips outranks all else. A trip from or to a stop without a route is surely unserved,
    so the sets go in order of those trips, until they alone are too many.
    """
    routes = list(_allowed_routes(problem, run))
    if math.comb(len(routes) + problem.count - 1, problem.count) > MOST_SETS:
        raise TooLargeError(f"it takes up to {MOST_SETS:,} sets of routes.")
    stranded: dict[frozenset[str], float] = {}
    sets = []
    for chosen in combinations_with_replacement(routes, problem.count):
        if run.limits.expired():
            return
        stops = frozenset[str]().union(*chosen)
        if stops not in stranded:
            stranded[stops] = _trips_beyond(problem, stops)
        sets.append((stranded[stops], chosen))
    for trips, chosen in sorted(sets, key=lambda entry: entry[0]):
        if _serves_fewer(run, trips):
            return
        yield chosen


def _trips_beyond(problem: Frequencies, stops: frozenset[str]) -> float:
    """Count the trips that start or end anywhere but at these stops."""
    served = np.array([stop.id in stops for stop in problem.network.stops])
    return float(problem.trips[~np.outer(served, served)].sum())


def _allowed_routes(problem: Frequencies, run: Run) -> Iterator[Stops]:
    """Yield each path over two-way links that the checker allows as a route, in one direction."""
    links, alone = problem.network.link_between, problem.replace(count=1)
    onward: dict[str, list[str]] = {stop.id: [] for stop in problem.network.stops}
    for a, b in links:
        if (b, a) in links:
            onward[a].append(b)
    paths: list[tuple[str, ...]] = [(stop,) for stop in onward]
    for path in paths:  # the list grows as it is read
        if len(paths) > MOST_PATHS:
            raise TooLargeError(f"it takes networks with up to {MOST_PATHS:,} paths.")
        if run.limits.expired():
            return
        if path[0] < path[-1] and not any(limit_faults(alone, [path])):
            yield path
        in_time = duration(problem.network, path) <= problem.longest
        if in_time and len(path) < (problem.max_stops or math.inf):
            paths += [(*path, stop) for stop in onward[path[-1]] if stop not in path]
