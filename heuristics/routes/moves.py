"""Random changes to routes. The caller tests the outcome with `valid_time`.

Rows must have room for twice `max_stops`.
"""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Flags, Ints, below, inlined, inner, int64
from ...evaluation.routes.rows import LENGTH, append, copy, last_stop, length, reverse
from ...evaluation.routes.rule_arrays import Rules
from ...evaluation.routes.streets import UNMARKED, Streets, mark, unmark

_NO_STOP = -1
_TAKEN = 0  # the mark of a stop that a walk must avoid, wherever it lies

# A draw from 0 to 1 picks the first kind of change that it is under, or else a detour.
_NEW_ROUTE, _TRIM, _REDIRECT = 0.02, 0.42, 0.52
_LONGEST_DETOUR = 8  # stops, times the goals' spacing
_WIDEST_SPACING = 4
_REGROW_TO_GOAL = 0.7  # the chance after a trim, where growing blindly would seldom reach trips


class Goals(NamedTuple):
    """Where changed routes head for."""

    stops: Ints  # each stop, and those that need a route so often that most draws are theirs
    spacing: int  # about how many stops there are for each that needs a route


def goals_of(must_serve: Flags) -> Goals:
    needed, optional = np.flatnonzero(must_serve), np.flatnonzero(~must_serve)
    return Goals(
        stops=np.append(np.tile(needed, 1 + 3 * len(optional) // len(needed)), optional),
        spacing=min(round(len(must_serve) / len(needed)), _WIDEST_SPACING),
    )


@inner
def change(
    streets: Streets,
    rules: Rules,
    goals: Goals,
    rng: np.random.Generator,
    old: Ints,
    route: Ints,
    fill: float,
) -> None:
    """Make `route` a variation of `old`. With the chance `fill`, it is grown to its full length.

    Each kind of change keeps some first stops, and may name a goal to walk to from there.
    """
    marks, room = streets.marks, 2 * streets.max_stops
    kind, goal, parked = rng.random(), int64(_NO_STOP), int64(0)
    copy(old, route)
    if rng.random() < 0.5:
        reverse(route)
    stops = length(route)
    if kind < _NEW_ROUTE or not stops:
        goal, fill = _begin_route(streets, rules, goals, rng, route, fill)
    elif kind < _TRIM:
        route[LENGTH] = max(1, stops - below(rng, 2 + below(rng, 4)))
        if goals.spacing > 1 and rng.random() < _REGROW_TO_GOAL:
            route[LENGTH] = max(1, length(route) - below(rng, 2 * goals.spacing))
            goal = _goal_near(streets, goals, rng, last_stop(route))
    elif kind < _REDIRECT:
        route[LENGTH], goal = 1 + below(rng, stops), _any_goal(goals, rng)
    else:  # a detour from `start` to `end`. The stops beyond are parked at the end of the row
        start = below(rng, stops - 1)
        end = min(stops - 1, start + 1 + below(rng, 2 + below(rng, 5 * goals.spacing)))
        goal, parked, bypassed = route[end], stops - 1 - end, route[start + 1]
        for position in range(parked):
            route[room - parked + position] = route[end + 1 + position]
            marks[route[end + 1 + position]] = _TAKEN
        route[LENGTH] = start + 1
        if end == start + 1:  # leave by another stop, or the same link would be taken again
            marks[goal] = _TAKEN
            mark(marks, route)
            _walk(streets, rng, route, int64(_NO_STOP), start + 2)
        elif rng.random() < 0.7:
            marks[bypassed] = _TAKEN
    mark(marks, route)
    if goal != _NO_STOP and (kind >= _REDIRECT or marks[goal] == UNMARKED):
        most = length(route) + _LONGEST_DETOUR * goals.spacing if parked else room
        _walk(streets, rng, route, goal, min(streets.max_stops, most))
    if last_stop(route) == goal:
        for position in range(parked):
            append(route, route[room - parked + position])
    unmark(marks, old)
    unmark(marks, route)
    fit(streets, rng, route, fill)


@inlined
def _any_goal(goals: Goals, rng: np.random.Generator) -> int:
    return int(goals.stops[below(rng, len(goals.stops))])


@inlined
def _goal_near(streets: Streets, goals: Goals, rng: np.random.Generator, stop: int) -> int:
    """Draw a few goals, and take the nearest to a stop."""
    nearest = _any_goal(goals, rng)
    for _ in range(below(rng, 8)):
        goal = _any_goal(goals, rng)
        if streets.shortest[stop, goal] < streets.shortest[stop, nearest]:
            nearest = goal
    return nearest


@inlined
def _begin_route(
    streets: Streets, rules: Rules, goals: Goals, rng: np.random.Generator, route: Ints, fill: float
) -> tuple[int, float]:
    """Start a route at a random stop, or at those that a rule names. Return its goal and `fill`."""
    route[0], route[LENGTH] = _any_goal(goals, rng), 1
    goal = _any_goal(goals, rng)
    if len(rules.stops) and rng.random() < 0.5:
        named = rules.stops[below(rng, len(rules.stops))]
        if 1 < length(named) <= streets.max_stops and streets.times[named[0], named[1]] < np.inf:
            copy(named, route)
            goal, fill = int64(_NO_STOP), fill / 2
        elif length(named):
            route[0], goal = named[0], named[1] if length(named) > 1 else goal
    return goal, fill


@inner
def _walk(streets: Streets, rng: np.random.Generator, route: Ints, goal: int, most: int) -> None:
    """Add unmarked stops until there are `most`, the goal is reached, or there is no way on.

    Each step takes the neighbour that leads most directly to the goal, give or take some noise.
    Without a goal, it leads most directly away from the stop three places back.
    """
    while length(route) < most and last_stop(route) != goal:
        here, behind = last_stop(route), route[max(0, length(route) - 4)]
        chosen, least, neighbours = _NO_STOP, np.inf, streets.neighbours[here]
        noise = 4.0 * rng.random() * streets.times[here, neighbours[0]] or 1e-9
        for option in range(length(neighbours)):
            stop = neighbours[option]
            if streets.marks[stop] == UNMARKED or stop == goal:
                detour = streets.times[here, stop] + noise * rng.random()
                if goal == _NO_STOP:
                    detour -= streets.shortest[behind, stop]
                else:
                    detour += streets.shortest[stop, goal]
                if detour < least:
                    chosen, least = stop, detour
        if chosen == _NO_STOP:
            return
        append(route, chosen)
        streets.marks[chosen] = _TAKEN


@inner
def fit(streets: Streets, rng: np.random.Generator, route: Ints, fill: float) -> None:
    """Grow or trim a route's ends, to bring it within its limits and to terminals."""
    if rng.random() < fill:
        wanted = streets.max_stops
    else:
        wanted = length(route) + below(rng, 2) * below(rng, 3)
    wanted = min(max(wanted, streets.min_stops), streets.max_stops)
    if rng.random() < 0.5:
        reverse(route)
    route[LENGTH] = min(length(route), streets.max_stops)
    has_free_end = streets.terminal_ends == 1
    if has_free_end and streets.terminal[route[0]] and not streets.terminal[last_stop(route)]:
        reverse(route)  # the end that is fitted first is the one at a terminal
    for end in range(2):
        is_free = has_free_end and end == 1
        mark(streets.marks, route)
        _walk(streets, rng, route, int64(_NO_STOP), wanted)
        while not (is_free or streets.terminal[last_stop(route)]):
            before = length(route)
            _walk(streets, rng, route, int64(_NO_STOP), min(before + 1, streets.max_stops))
            if length(route) == before:
                break
        unmark(streets.marks, route)
        # The free end gives way if the route is too slow.
        _trim(streets, route, is_free, np.inf if has_free_end and end == 0 else streets.max_time)
        reverse(route)


@inlined
def _trim(streets: Streets, route: Ints, anywhere: bool, max_time: float) -> None:
    """End the route at the last terminal, or else `anywhere`, that it reaches within `max_time`."""
    out, back, kept = 0.0, 0.0, 1
    for position in range(1, length(route)):
        out += streets.times[route[position - 1], route[position]]
        back += streets.times[route[position], route[position - 1]]
        if (anywhere or streets.terminal[route[position]]) and max(out, back) <= max_time:
            kept = position + 1
    route[LENGTH] = kept


@inner
def swap_tails(streets: Streets, rng: np.random.Generator, a: Ints, b: Ints) -> bool:
    """Exchange what follows a random shared stop, as in 2-opt*. Return False if they share none.

    At stop 5, the routes 1-5-2 and 3-5-4 become 1-5-4 and 3-5-2.
    """
    if rng.random() < 0.5:
        reverse(b)
    mark(streets.marks, b)
    in_a, in_b, shared = 0, 0, 0
    for position in range(length(a)):
        if streets.marks[a[position]] != UNMARKED:
            shared += 1
            if rng.random() * shared < 1:  # reservoir sampling
                in_a, in_b = position, streets.marks[a[position]]
    unmark(streets.marks, b)
    if shared:
        tail_a, tail_b = length(a) - in_a, length(b) - in_b
        for step in range(max(tail_a, tail_b)):
            a[in_a + step], b[in_b + step] = b[in_b + step], a[in_a + step]
        a[LENGTH], b[LENGTH] = in_a + tail_b, in_b + tail_a
    return shared > 0
