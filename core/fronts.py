"""Fronts between a cost and an objective, both of which are minimised."""

from collections.abc import Sequence
from typing import NamedTuple

from .json_data import Solution
from .tolerance import same


class Point(NamedTuple):
    cost: float
    objective: float
    solution: Solution = None

    def covers(self, other: "Point") -> bool:
        """Whether it is at least as good in both respects."""
        return all(a < b or same(a, b) for a, b in zip(self[:2], other[:2], strict=True))


def with_point(front: list[Point], point: Point) -> list[Point]:
    """The front by rising cost, with the point if no other covers it."""
    if any(other.covers(point) for other in front):
        return front
    kept = [other for other in front if not point.covers(other)]
    return sorted([*kept, point], key=lambda each: each.cost)


def hypervolume(front: Sequence[Point], reference: Sequence[Point]) -> float:
    """The area that a front covers, up to a corner 10% beyond the reference's worst figures."""
    costliest, ceiling = (1.1 * max(point[axis] for point in reference) or 1 for axis in (0, 1))
    area = 0.0
    for point in front:
        if point.cost < costliest and point.objective < ceiling:
            area += (costliest - point.cost) * (ceiling - point.objective)
            ceiling = point.objective
    return area
