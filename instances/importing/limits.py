"""Chooses the limits of imported instances, so that plans stay like the lines that run today."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..routes.today import NamedLine, either_way
from .draft import Draft
from .timing import USUAL_HEADWAYS

_LONGEST_USUAL = 60  # minutes. A longer headway is allowed only if a line has it today.


class PlanLimits(NamedTuple):
    """The limits on a plan, with some lines that keep them."""

    lines: Sequence[NamedLine]  # today's, or else lines made up to serve every stop
    min_stops: int
    max_stops: int
    max_time: int | None
    total_time: float | None
    headways: list[float]

    @property
    def has_repeats(self) -> bool:
        return len({either_way(line.stops) for line in self.lines}) < len(self.lines)


def limits_for(draft: Draft) -> PlanLimits:
    """Allow what today's lines do. Without any, allow enough to serve every stop."""
    if not draft.today:
        lines = covering_lines(draft)
        longest = max(
            [len(line.stops) for line in lines] + [len(line.stops) for line in draft.pool]
        )
        usual = [headway for headway in USUAL_HEADWAYS if headway <= _LONGEST_USUAL]
        return PlanLimits(lines, 2, longest, None, None, usual)
    sizes = [len(line.stops) for line in draft.today]
    times = [draft.times_along(line.stops) for line in draft.today]
    used = {line.headway for line in draft.today}
    usual = [headway for headway in USUAL_HEADWAYS if headway <= max(_LONGEST_USUAL, *used)]
    return PlanLimits(
        lines=[NamedLine(line.name, line.stops, line.headway) for line in draft.today],
        min_stops=min(sizes),
        max_stops=max(sizes),
        max_time=max(5 * math.ceil(max(map(max, times)) / 5), 5),
        total_time=math.ceil(100 * math.fsum(map(sum, times)) / 2 - 1e-9) / 100,
        headways=sorted(used.union(usual)),
    )


def covering_lines(draft: Draft) -> list[NamedLine]:
    """Join all stops by a greedy set cover with shortest paths, to show how many routes suffice.

    Each path starts at the stop farthest from those served, and serves as many more as it can.
    """
    from scipy.sparse.csgraph import dijkstra

    minutes, before = dijkstra(draft.graph, return_predecessors=True)
    served = np.zeros(len(draft.stops), bool)
    served[minutes.max(axis=1).argmax()] = True
    lines: list[NamedLine] = []
    while not served.all():
        start = int(np.where(served, -1, minutes[served].min(axis=0)).argmax())
        paths = (_path(before[start], end) for end in range(len(served)))
        joined = (path for path in paths if served[path].any())
        best = max(joined, key=lambda path: (np.sum(~served[path]), -len(path)))
        served[best] = True
        lines.append(NamedLine(str(len(lines) + 1), tuple(draft.stops[stop].id for stop in best)))
    return lines


def _path(before: Sequence[int], end: int) -> list[int]:
    path = [end]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return path
