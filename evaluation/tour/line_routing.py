"""Quickest journeys on a table of lines, by Dijkstra's algorithm."""

from collections.abc import Iterable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...instances.tour.itinerary import Leg
from ...instances.tour.problem import Tour
from ...instances.tsp.orders import Legs


class Hop(NamedTuple):
    """A ride between two neighbouring stations, or a walk."""

    line: str | None  # None for a walk
    start: str
    end: str
    seconds: float
    boards: bool = True  # False for one who is already on the train


class _State(NamedTuple):
    """A node of the graph. The first boarding is free, so it matters whether one `has_ridden`."""

    station: str
    has_ridden: bool
    aboard: str | None = None


def open_hops(problem: Tour) -> list[Hop]:
    """List the hops that use no closed line or station."""
    railway, closed = problem.railway, problem.stations_out
    hops = [
        Hop(line, a, b, time)
        for (line, a, b), time in railway.links.items()
        if line not in problem.lines_out
    ]
    hops += [Hop(None, a, b, time) for (a, b), time in railway.walks.items()]
    return [hop for hop in hops if hop.start not in closed and hop.end not in closed]


def legs_along(problem: Tour, hops: Iterable[Hop], toward: str, time: float) -> list[Leg]:
    """Merge hops into rides and walks, for one who sets out `time` seconds into the tour."""
    legs: list[Leg] = []
    clock, has_ridden = problem.start_time + time, False
    for hop in hops:
        if hop.line is None or hop.boards:
            if has_ridden and hop.line is not None:
                clock += problem.transfer_time
            legs.append(
                {
                    "mode": "walk" if hop.line is None else "ride",
                    "toward": toward,
                    "from": hop.start,
                    "to": hop.start,
                    "depart": _tidy(clock),
                    "arrive": _tidy(clock),
                }
            )
        else:
            clock += problem.stop_time
        clock += hop.seconds
        leg = legs[-1]
        leg["to"], leg["arrive"] = hop.end, _tidy(clock)
        if hop.line is not None:
            has_ridden = True
            leg["line"] = hop.line
            leg.setdefault("stations", [hop.start]).append(hop.end)
    return legs


def _tidy(seconds: float) -> float:
    return int(seconds) if seconds == int(seconds) else float(seconds)


class LineRouter:
    """Finds journeys in a graph with nodes for being at a station, or aboard a line there."""

    def __init__(self, problem: Tour) -> None:
        self.problem = problem
        on_platform = product(problem.railway.stations, (False, True))
        number = {_State(station, ridden): n for n, (station, ridden) in enumerate(on_platform)}
        self.hops: dict[tuple[int, int], Hop] = {}
        seconds: dict[tuple[int, int], float] = {}

        def join(a: _State, b: _State, time: float, hop: Hop | None) -> None:
            edge = number.setdefault(a, len(number)), number.setdefault(b, len(number))
            seconds[edge] = time
            if hop:
                self.hops[edge] = hop

        for hop in open_hops(problem):
            line, a, b, time, _ = hop
            for ridden in (False, True):
                wait = problem.transfer_time if ridden and line is not None else 0
                join(
                    _State(a, ridden), _State(b, ridden or line is not None, line), wait + time, hop
                )
            if line is not None:
                through = hop._replace(boards=False)
                join(
                    _State(a, True, line), _State(b, True, line), problem.stop_time + time, through
                )
                join(_State(b, True, line), _State(b, True), 0, None)
        ends = np.array(list(seconds), np.int32).reshape(-1, 2).T
        self.graph = csr_array((list(seconds.values()), tuple(ends)), (len(number),) * 2, float)
        self.sources = [number[_State(place.stations[0], False)] for place in problem.places]
        self.targets = np.array(
            [
                [number[_State(p.stations[0], ridden)] for ridden in (False, True)]
                for p in problem.targets
            ]
        )
        direct = [dijkstra(self.graph, indices=s)[self.targets].min(axis=1) for s in self.sources]
        self.legs = Legs.fixed(np.array(direct))

    def journey(self, a: int, b: int, time: float) -> list[Leg]:
        seconds, previous = dijkstra(self.graph, indices=self.sources[a], return_predecessors=True)
        path = [int(min(self.targets[b], key=seconds.__getitem__))]
        while path[-1] != self.sources[a]:
            path.append(int(previous[path[-1]]))
        hops = [self.hops[edge] for edge in pairwise(path[::-1]) if edge in self.hops]
        return legs_along(self.problem, hops, self.problem.targets[b].name, time)
