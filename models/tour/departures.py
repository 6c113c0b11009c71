"""The departures that a timed model chooses among."""

import math
from typing import NamedTuple

from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ...core.errors import TooLargeError
from ...core.run import Run
from ...evaluation.kernels import Floats
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import LATE_BY_ROUNDING, Legs
from ..tsp.arcs import Arc, Arcs

MOST_DEPARTURES = 300_000


class Departure(NamedTuple):
    leaves: float
    arrives: float


class Departures(NamedTuple):
    """The ways to travel each arc, in seconds from the tour's departure."""

    horizon: float  # no tour of interest ends later
    timed_ways: dict[Arc, list[Departure]]  # in order of time
    direct: dict[Arc, float]  # the legs that can start at any moment


def last_end(legs: Legs, longest_direct: float) -> float:
    """Give a time by which every tour is over.

    After the last train and the last appointment opens, nobody waits.
    """
    last_wait = max(legs.arrives.max(initial=0), legs.earliest.max())
    return float(last_wait + (legs.stay.sum() + len(legs.stay) * longest_direct))


def least_times(legs: Legs) -> tuple[Floats, Floats]:
    """Give the least time from the start until each place is left, and from then until the end."""
    graph = csgraph_from_dense(legs.costs, null_value=math.inf)
    return dijkstra(graph, indices=0), dijkstra(graph.T, indices=0)


def list_departures(problem: Tour, arcs: Arcs, best: float | None) -> Departures:
    """List the departures that can be part of a tour no longer than the `best` so far."""
    legs = problem.legs
    direct = {arc: float(legs.direct[arc]) for arc in arcs.costs if legs.direct[arc] < math.inf}
    horizon = last_end(legs, max(direct.values(), default=0))
    if best is not None:
        horizon = min(horizon, best) if problem.has_formula else best
    since_start, until_end = least_times(legs)
    timed_ways = {}
    for a, b in arcs.costs:
        leaves, arrives = legs.connections(a, b)
        useful = (leaves + LATE_BY_ROUNDING >= since_start[a]) & (arrives <= legs.latest[b])
        useful &= arrives + legs.stay[b] + until_end[b] <= horizon + LATE_BY_ROUNDING
        timed = list(map(Departure, leaves[useful].tolist(), arrives[useful].tolist()))
        timed_ways[a, b] = timed if a else timed[:1]  # from the start, the first is the best
    if sum(map(len, timed_ways.values())) > MOST_DEPARTURES:
        raise TooLargeError(
            f"the model holds up to {MOST_DEPARTURES:,} departures. Use the method exact or auto."
        )
    return Departures(float(horizon), timed_ways, direct)


def within_reach(
    problem: Tour, arcs: Arcs, run: Run, departures_a_second: int
) -> Departures | None:
    """List the departures, unless they are more than a model can take in within the run's time."""
    if problem.has_formula and problem.legs.timed:
        longest: float | None = arcs.longest
    else:  # a length on the guide of fixed legs is no time, as tolls are folded into it
        longest = run.objective if problem.custom_objective is None else None
    try:
        departures = list_departures(problem, arcs, longest)
        if sum(map(len, departures.timed_ways.values())) <= departures_a_second * (
            1 + run.limits.remaining()
        ):
            return departures
    except TooLargeError:
        pass
    bound = "There is no bound" if run.bound is None else "The bound comes from a relaxation"
    run.note(f"The tour is too large for the model. {bound}.")
    return None
