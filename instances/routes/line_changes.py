"""Matches a plan's lines with today's, to say what changed and to carry the names over."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import count
from typing import Literal, NamedTuple, TypeVar, cast

from .route_sets import RouteSetProblem
from .today import NamedLine, either_way, lines_in

Change = Literal["kept", "changed", "added", "dropped"]
_Plan = TypeVar("_Plan", bound=Mapping[str, object])

# Two lines are versions of one if they share this part of all the stops that either has.
LEAST_RESEMBLANCE = 0.25


class LineChange(NamedTuple):
    """What becomes of a line. One that is kept has today's stops, and perhaps another headway."""

    change: Change
    before: NamedLine | None
    after: NamedLine | None

    @property
    def name(self) -> str:
        """The line's name in the plan, or today's if it is dropped."""
        line = self.after or self.before
        assert line is not None
        return line.name


def line_changes(today: Sequence[NamedLine], plan: Sequence[NamedLine]) -> list[LineChange]:
    """List today's lines in their order, each with what it becomes, and then the added ones."""
    successor = _successors(today, plan, by_name=True)
    changes = []
    for position, before in enumerate(today):
        if position not in successor:
            changes.append(LineChange("dropped", before, None))
            continue
        after = plan[successor[position]]
        is_kept = either_way(before.stops) == either_way(after.stops)
        changes.append(LineChange("kept" if is_kept else "changed", before, after))
    added = (line for position, line in enumerate(plan) if position not in successor.values())
    return changes + [LineChange("added", None, line) for line in added]


def with_names(problem: RouteSetProblem, solution: _Plan, start: _Plan | None) -> _Plan:
    """Name a solution's routes after the start's lines or the instance's, if those have names."""
    known = lines_in(start) if start is not None and "names" in start else problem.known_lines
    taken = [line.name for line in problem.today]
    return cast("_Plan", named_after(solution, known, taken)) if known else solution


def named_after(
    solution: Mapping[str, object], known: Sequence[NamedLine], taken: Collection[str] = ()
) -> dict[str, object]:
    """Give a solution's routes the names, the order and the directions of the known lines.

    A route that resembles none is called "New 1" and so on, avoiding the names that are `taken`.
    """
    plan = lines_in({"routes": solution["routes"]})
    successor = dict(sorted(_successors(known, plan, by_name=False).items()))
    added = [position for position in range(len(plan)) if position not in successor.values()]
    in_use = {*taken, *(line.name for line in known)}
    free = (name for number in count(1) if (name := f"New {number}") not in in_use)
    order = [*successor.values(), *added]
    ordered = {  # every list has an entry for each route
        key: [values[position] for position in order] if isinstance(values, list) else values
        for key, values in solution.items()
    }
    routes = [_turned_like(plan[new].stops, known[old].stops) for old, new in successor.items()]
    return ordered | {
        "routes": routes + [list(plan[position].stops) for position in added],
        "names": [known[old].name for old in successor] + [next(free) for _ in added],
    }


def _successors(
    today: Sequence[NamedLine], plan: Sequence[NamedLine], *, by_name: bool
) -> dict[int, int]:
    """Match lines one to one, by their positions: equal ones first, and then the most alike."""
    successor: dict[int, int] = {}

    def match(likeness: Callable[[NamedLine, NamedLine], float]) -> None:
        free = set(range(len(plan))) - set(successor.values())
        pairs = [
            (-alike, old, new)
            for old, before in enumerate(today)
            if old not in successor
            for new in free
            if (alike := likeness(before, plan[new]))
        ]
        for _, old, new in sorted(pairs):
            if old not in successor and new in free:
                successor[old] = new
                free.remove(new)

    def same_stops(a: NamedLine, b: NamedLine) -> bool:
        return b.stops in (a.stops, a.stops[::-1])

    if by_name:
        match(lambda a, b: a.name == b.name and same_stops(a, b))
    match(same_stops)
    if by_name:
        match(lambda a, b: a.name == b.name)
    match(_resemblance)
    return successor


def _resemblance(a: NamedLine, b: NamedLine) -> float:
    """The Jaccard index of two lines' stops, or 0 if they have too few in common."""
    shared = len(set(a.stops).intersection(b.stops))
    index = shared / (len(a.stops) + len(b.stops) - shared)
    return index if shared >= 2 and index >= LEAST_RESEMBLANCE else 0.0


def _turned_like(route: Sequence[str], model: Sequence[str]) -> list[str]:
    """Turn a route so that it passes the stops that it shares with `model` in that direction."""
    shared = [model.index(stop) for stop in route if stop in model]
    return list(route if shared[0] <= shared[-1] else reversed(route))
