"""Random changes to the order of the events and the choice of platforms."""

import numpy as np

from ...evaluation.kernels import Floats, Ints, below, inlined, inner
from ...instances.capacity.events import arrival_of, departure_of, event_of
from .terminal import Plan, Terminal

# A draw from 0 to 1 picks the first move whose figure is above it, or else only a new platform.
_NUDGE_EVENT, _NUDGE_VISIT, _MOVE_VISIT, _SWAP_VISITS = 0.35, 0.55, 0.7, 0.95
_ALSO_NEW_PLATFORM = 0.3  # the chance of that after moving a whole visit
_ALSO_SWAP_DEPARTURES = 0.8


@inner
def random_move(terminal: Terminal, plan: Plan, rng: np.random.Generator) -> None:
    """Nudge an event, nudge or move a visit, swap two visits, or change a platform."""
    events = len(plan.order)
    for position, event in enumerate(plan.order):
        plan.position[event] = position
    visit, draw = below(rng, len(plan.platform)), rng.random()
    arrival, departure = arrival_of(visit), departure_of(visit)
    if draw < _NUDGE_EVENT:
        _shift(plan, below(rng, events), (1 + below(rng, 3)) * random_sign(rng))
        return
    if draw < _NUDGE_VISIT:
        steps = (1 + below(rng, 4)) * random_sign(rng)
        leading, trailing = (departure, arrival) if steps > 0 else (arrival, departure)
        _shift(plan, leading, steps)
        _shift(plan, trailing, steps + below(rng, 3) - 1)
    elif draw < _MOVE_VISIT:  # the arrival goes anywhere, and the departure shortly after it
        _shift(plan, arrival, below(rng, events))
        to_arrival = (plan.position[arrival] - plan.position[departure]) % events
        _shift(plan, departure, to_arrival + below(rng, min(events, 9)))
    elif draw < _SWAP_VISITS:
        _swap(terminal, plan, rng, visit)
    if draw >= _SWAP_VISITS or rng.random() < _ALSO_NEW_PLATFORM:
        platforms = len(terminal.usable[visit])
        platform = below(rng, platforms)
        while not terminal.usable[visit, platform]:
            platform = below(rng, platforms)
        plan.platform[visit] = platform


@inlined
def _swap(terminal: Terminal, plan: Plan, rng: np.random.Generator, visit: int) -> None:
    """Swap a visit's place in the order with a random other's, and their platforms if allowed."""
    other = below(rng, len(plan.platform))
    kinds = 2 if rng.random() < _ALSO_SWAP_DEPARTURES else 1
    for kind in range(kinds):
        e, f = event_of(visit, kind), event_of(other, kind)
        plan.order[plan.position[e]], plan.order[plan.position[f]] = f, e
    mine, theirs = plan.platform[visit], plan.platform[other]
    if terminal.usable[other, mine]:
        plan.platform[other] = mine
    if terminal.usable[visit, theirs]:
        plan.platform[visit] = theirs


@inner
def _shift(plan: Plan, event: int, steps: int) -> None:
    """Move an event past its neighbours round the period, backwards if `steps` is negative."""
    for _ in range(abs(steps)):
        here = plan.position[event]
        there = (here + (1 if steps > 0 else -1)) % len(plan.order)
        other = plan.order[there]
        plan.order[here], plan.order[there] = other, event
        plan.position[other], plan.position[event] = here, there


@inlined
def random_sign(rng: np.random.Generator) -> int:
    return 1 if below(rng, 2) else -1


@inlined
def copy(source: Ints | Floats, target: Ints | Floats) -> None:
    for index, value in enumerate(source):
        target[index] = value
