"""The least and the most that each quantity can be, by bound propagation through the rules."""

import math

from ...core.rules import Rule
from ...instances.capacity.events import arrival_of, departure_of
from ...instances.capacity.problem import Capacity
from ...instances.capacity.quantities import (
    OnPlatform,
    Period,
    Quantity,
    TimeBetween,
    rule_quantities,
)

Ranges = dict[Quantity, tuple[int, int]]

_PASSES = 4  # stopping early only leaves the ranges wider
_ROUNDING = 1e-12  # far more, as a share of a sum's largest parts, than its arithmetic can lose


def dwell_of(visit: int) -> TimeBetween:
    return TimeBetween(arrival_of(visit), departure_of(visit))


def weights_of(problem: Capacity, rule: Rule) -> dict[Quantity, float]:
    """Return a rule's weight on each quantity, of which it may name one in several ways."""
    parts: dict[Quantity, list[float]] = {}
    for quantity, weight in rule_quantities(problem, rule):
        parts.setdefault(quantity, []).append(weight)
    return {quantity: math.fsum(weights) for quantity, weights in parts.items()}


def widened_span(problem: Capacity, rule: Rule, ranges: Ranges) -> tuple[float, float]:
    """Return a rule's span, with room for the checker's rounding and for ours."""
    size = sum(abs(weight) * ranges[each][1] for each, weight in rule_quantities(problem, rule))
    margin = _ROUNDING * (size + abs(rule.limit))
    return rule.span[0] - margin, rule.span[1] + margin


def ranges_of(problem: Capacity, shortest: int) -> Ranges | None:
    """Return the ranges in timetables with a period from `shortest` up, or None if there is none.

    They cover the period, every dwell, every platform that a visit may use, and all that a rule
    names.
    """
    limited = [t.count * t.max_interval for t in problem.trains if t.max_interval is not None]
    longest = min([problem.max_period, *limited])
    ranges: Ranges = {Period(): (shortest, longest)}
    for v, (_, train) in enumerate(problem.visits):
        most = longest if train.max_dwell is None else train.max_dwell
        ranges[dwell_of(v)] = train.min_dwell, most
        ranges |= {OnPlatform(v, p): (0, 1) for p in problem.choices[v]}
    for rule in problem.rules:
        for quantity, _ in rule_quantities(problem, rule):
            ranges.setdefault(quantity, (0, 0 if isinstance(quantity, OnPlatform) else longest))
    return narrowed(problem, ranges)


def narrowed(problem: Capacity, given: Ranges) -> Ranges | None:
    """Drop the values that no timetable within these ranges has. Return None if none is left."""
    ranges = dict(given)
    for _ in range(_PASSES):
        before = dict(ranges)
        for rule in problem.rules:
            span = widened_span(problem, rule, ranges)
            if not _narrow_sum(ranges, weights_of(problem, rule), span):
                return None
        for v, choices in enumerate(problem.choices if problem.rules else []):
            if not _narrow_sum(ranges, {OnPlatform(v, p): 1 for p in choices}, (1, 1)):
                return None
        shortest, longest = ranges[Period()]
        for quantity, (least, most) in ranges.items():
            if isinstance(quantity, TimeBetween):  # it is shorter than the period
                ranges[quantity] = least, min(most, longest - 1)
                shortest = max(shortest, least + 1)
        ranges[Period()] = shortest, longest
        if any(least > most for least, most in ranges.values()):
            return None
        if ranges == before:
            break
    return ranges


def _narrow_sum(ranges: Ranges, weights: dict[Quantity, float], span: tuple[float, float]) -> bool:
    """Narrow each quantity to what the others leave it. Say whether the sum can lie in the span."""
    parts = {each: sorted(weight * end for end in ranges[each]) for each, weight in weights.items()}
    room_above = span[1] - math.fsum(low for low, _ in parts.values())
    room_below = math.fsum(high for _, high in parts.values()) - span[0]
    if min(room_above, room_below) < 0:
        return False
    for quantity, weight in weights.items():
        if weight:
            least, most = ranges[quantity]
            rise, fall = (room_above, room_below) if weight > 0 else (room_below, room_above)
            ranges[quantity] = (
                most - math.floor(min(most - least, fall / abs(weight))),
                least + math.floor(min(most - least, rise / abs(weight))),
            )
    return all(ranges[each][0] <= ranges[each][1] for each in weights)


def open_platforms(problem: Capacity, ranges: Ranges) -> list[list[int]]:
    """List the platforms that are left to each visit."""
    return [
        [p for p in choices if ranges[OnPlatform(v, p)][1]]
        for v, choices in enumerate(problem.choices)
    ]
