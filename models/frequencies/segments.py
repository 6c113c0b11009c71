"""The short paths of a network, which stand in for routes where those are too many to list."""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, Ints
from ...instances.metrics import Matrix
from ...instances.routes.route_sets import Route

NONE = -1


class Stretches(NamedTuple):
    """A stretch is a segment in one direction. It is what a passenger has last ridden on one bus.

    They are sorted by their number of links, and then by their stops.
    """

    head: Ints  # [stretch]: its last stop
    link: Ints  # [stretch]: the segment that is its last link
    minutes: Floats  # [stretch]: of that link
    segment: Ints  # [stretch]
    shorter: Ints  # [stretch]: what is left without its first link, or NONE
    onward: Ints  # [stretch, 2]: the range of stretches that riding on for a link leads to
    first_from: Ints  # [stop]: where the single links that leave it begin


class Segments(NamedTuple):
    """A segment is a path of distinct stops, in either direction. The shortest come first.

    A segment has two ends. End 2 s is the first stop of segment s, and end 2 s + 1 the last.
    """

    stops: list[Route]
    of_size: list[slice]  # those of one link, of two, and so on
    extends: Ints  # [segment, 2]: the ends, of the two segments one link shorter, that it goes past
    stretches: Stretches


def segments_of(times: Matrix, most_links: int) -> Segments:
    """List the paths of up to so many links. A link has a finite time both ways."""
    neighbours = [np.flatnonzero(np.isfinite(row)).tolist() for row in times]
    paths: list[Route] = []
    longer: dict[Route, tuple[int, int]] = {}  # the range of the paths that add a link to each
    layer: list[Route] = [(stop,) for stop in range(len(times))]
    of_size: list[slice] = []
    for _ in range(most_links):
        before = len(paths)
        for path in layer:
            begin = len(paths)
            paths += [(*path, stop) for stop in neighbours[path[-1]] if stop not in path]
            longer[path] = begin, len(paths)
        layer = paths[before:]
        of_size.append(slice(before // 2, len(paths) // 2))
    stops = [path for path in paths if path[0] < path[-1]]
    stretch = {path: number for number, path in enumerate(paths)}
    segment = {way: number for number, path in enumerate(stops) for way in (path, path[::-1])}

    def last_end(path: Route) -> int:
        return 2 * segment[path] + (path[0] < path[-1]) if len(path) > 1 else NONE

    def onward(path: Route) -> tuple[int, int]:
        """A path that is as long as any forgets its first link as it goes on."""
        return longer[path if len(path) <= most_links else path[1:]]

    stretches = Stretches(
        head=_ints([path[-1] for path in paths]),
        link=_ints([segment[path[-2:]] for path in paths]),
        minutes=np.array([times[path[-2:]] for path in paths], float),
        segment=_ints([segment[path] for path in paths]),
        shorter=_ints([stretch.get(path[1:], NONE) for path in paths]),
        onward=_ints([onward(path) for path in paths]).reshape(-1, 2),
        first_from=_ints([0, *(longer[stop,][1] for stop in range(len(times)))]),
    )
    extends = _ints([(last_end(path[:-1]), last_end(path[:0:-1])) for path in stops])
    return Segments(stops, of_size, extends.reshape(-1, 2), stretches)


def _ints(values: object) -> Ints:
    return np.array(values, np.int64)
