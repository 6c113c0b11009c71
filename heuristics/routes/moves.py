"""Random changes to routes. The caller tests the outcome with `valid_time`.

Rows must have room for twice `max_stops`.
"""

import numpy as np

from ...evaluation.kernels import Ints, below, inlined, inner, int64
from ...evaluation.routes.streets import Rules, Streets, copy, turn


@inlined
def _mark(streets: Streets, route: Ints, value: int) -> None:
    for position in range(route[-1]):
        streets.place[route[position]] = value


@inner
def _walk(streets: Streets, rng: np.random.Generator, route: Ints, goal: int, most: int) -> None:
    """Add unmarked stops until there are `most`, the goal is reached, or there is no way on.

    Each step is the best of a few draws: towards the goal, or without one straight ahead.
    """
    while route[-1] < most and route[route[-1] - 1] != goal:
        here, behind = route[route[-1] - 1], route[max(0, route[-1] - 4)]
        chosen, least, near = -1, np.inf, streets.near[here]
        blur = 4.0 * rng.random() * streets.times[here, near[0]] or 1e-9
        for position in range(near[-1]):
            stop = near[position]
            if streets.place[stop] < 0 or stop == goal:
                detour = streets.times[here, stop] + blur * rng.random()
                detour += (
                    streets.shortest[stop, goal] if goal >= 0 else -streets.shortest[behind, stop]
                )
                if detour < least:
                    chosen, least = stop, detour
        if chosen < 0:
            return
        route[route[-1]], streets.place[chosen] = chosen, 0
        route[-1] += 1


@inner
def change(
    streets: Streets, rules: Rules, rng: np.random.Generator, old: Ints, route: Ints, fill: float
) -> None:
    """Make `route` a variation of `old`. With the chance `fill`, it is grown to its full length."""
    size, kind, goal, most = len(streets.place), rng.random(), int64(-1), 2 * streets.max_stops
    copy(old, route)
    if rng.random() < 0.5:
        turn(route)
    stops, rest = route[-1], int64(0)
    if kind < 0.02 or not stops:  # a new route, which may be one that a rule is about
        route[0], route[-1], goal = below(rng, size), 1, below(rng, size)
        if len(rules.weights) and rng.random() < 0.5:
            named = rules.stops[below(rng, len(rules.weights))]
            if 1 < named[-1] <= streets.max_stops and streets.times[named[0], named[1]] < np.inf:
                copy(named, route)
                goal, fill = int64(-1), fill / 2
            elif named[-1]:
                route[0], goal = named[0], named[1] if named[-1] > 1 else goal
    elif kind < 0.42:  # trim an end
        route[-1] = max(1, stops - below(rng, 2 + below(rng, 4)))
    elif kind < 0.52:  # keep the first stops, and head somewhere else
        route[-1], goal = 1 + below(rng, stops), below(rng, size)
    else:  # take another way between two stops; the stops beyond wait at the end of the row
        start = below(rng, stops - 1)
        end = min(stops - 1, start + 1 + below(rng, 2 + below(rng, 5)))
        goal, rest, avoided = route[end], stops - 1 - end, route[start + 1]
        for position in range(rest):
            route[most - rest + position] = route[end + 1 + position]
            streets.place[route[end + 1 + position]] = 0
        route[-1] = start + 1
        if end == start + 1:  # leave by another stop, or the same link would be taken again
            streets.place[goal] = 0
            _mark(streets, route, int64(0))
            _walk(streets, rng, route, int64(-1), start + 2)
        elif rng.random() < 0.7:
            streets.place[avoided] = 0
    _mark(streets, route, int64(0))
    if goal >= 0 and (kind >= 0.52 or streets.place[goal] < 0):
        _walk(streets, rng, route, goal, min(streets.max_stops, route[-1] + 8 if rest else most))
    for position in range(rest if route[route[-1] - 1] == goal else 0):
        route[route[-1]] = route[most - rest + position]
        route[-1] += 1
    _mark(streets, old, int64(-1))
    _mark(streets, route, int64(-1))
    fit(streets, rng, route, fill)


@inner
def fit(streets: Streets, rng: np.random.Generator, route: Ints, fill: float) -> None:
    """Grow or trim a route's ends, to bring it within its limits and to terminals."""
    wanted = streets.max_stops if rng.random() < fill else route[-1] + below(rng, 2) * below(rng, 3)
    wanted = min(max(wanted, streets.min_stops), streets.max_stops)
    if rng.random() < 0.5:
        turn(route)
    route[-1] = min(route[-1], streets.max_stops)
    for _ in range(2):
        _mark(streets, route, int64(0))
        _walk(streets, rng, route, int64(-1), wanted)
        while not streets.terminal[route[route[-1] - 1]] and route[-1] < streets.max_stops:
            before = route[-1]
            _walk(streets, rng, route, int64(-1), before + 1)
            if route[-1] == before:
                break
        _mark(streets, route, int64(-1))
        out, back, kept = 0.0, 0.0, 1
        for position in range(1, route[-1]):
            out += streets.times[route[position - 1], route[position]]
            back += streets.times[route[position], route[position - 1]]
            if streets.terminal[route[position]] and max(out, back) <= streets.max_time:
                kept = position + 1
        route[-1] = kept
        turn(route)


@inner
def swap_tails(streets: Streets, rng: np.random.Generator, a: Ints, b: Ints) -> bool:
    """Exchange what follows a shared stop, if there is one."""
    if rng.random() < 0.5:
        turn(b)
    for position in range(b[-1]):
        streets.place[b[position]] = position
    here, shared = -1, 0
    for position in range(a[-1]):
        if streets.place[a[position]] >= 0:
            shared += 1
            here = position if rng.random() * shared < 1 else here
    there = streets.place[a[here]] if shared else -1
    _mark(streets, b, int64(-1))
    if shared:
        for step in range(max(a[-1] - here, b[-1] - there)):
            a[here + step], b[there + step] = b[there + step], a[here + step]
        a[-1], b[-1] = here + b[-1] - there, there + a[-1] - here
    return shared > 0
