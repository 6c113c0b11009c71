"""Ants order a terminal's events. A node is an event on one of its train's platforms."""

import math
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.run import Run
from ...evaluation.callbacks import Callbacks, report, spend, stopped
from ...evaluation.kernels import Floats, Ints, below, inner, kernel
from ...instances.capacity.problem import Capacity
from ..ant_colony import Colony, Options, choose, forage
from .terminal import LEAST, MOST, Plan, Terminal, planning
from .timing import schedule

__all__ = ["Options", "solve"]

_MOST_NODES = 3000
_PRICE = 20.0  # seconds of length for a second of violation
_UNTOUCHED, _FREE, _OCCUPIED, _CLOSED = range(4)


class Walk(NamedTuple):
    event: Ints  # [node]
    platform: Ints  # [node]
    distance: Floats  # [node, node]
    state: Ints  # [platform]
    node: Ints  # [event]: where it was placed, or -1
    time: Floats  # [event]: its earliest so far
    earliest: Floats  # [node]
    allowed: Ints  # room for nodes
    best: Floats  # [0]


def solve(problem: Capacity, options: Options, run: Run) -> None:
    nodes = [
        (2 * v + kind, p) for v, ps in enumerate(problem.choices) for p in ps for kind in (0, 1)
    ]
    if len(nodes) > _MOST_NODES:
        raise TooLargeError("the trains have too many platforms for aco. Use the method search.")
    event, platform = np.array(nodes).T.copy()
    ends, events = 2 * platform + event % 2, 2 * len(problem.visits)
    walk = Walk(
        event=event,
        platform=platform,
        distance=np.ascontiguousarray(problem.separation[np.ix_(ends, ends)], float),
        state=np.zeros(len(problem.platforms), np.int64),
        node=np.zeros(events, np.int64),
        time=np.zeros(events),
        earliest=np.zeros(len(nodes)),
        allowed=np.zeros(len(nodes), np.int64),
        best=np.array([math.inf]),
    )
    with planning(problem, run) as (terminal, plan, callbacks):

        def send_ants(colony: Colony) -> None:
            _send_ants(terminal, plan, callbacks, run.rng, colony, walk)

        forage(walk.distance, events, send_ants, options, run)


@kernel
def _send_ants(
    terminal: Terminal,
    plan: Plan,
    callbacks: Callbacks,
    rng: np.random.Generator,
    colony: Colony,
    walk: Walk,
) -> None:
    for ant, path in enumerate(colony.paths):
        for platform in range(len(walk.state)):
            walk.state[platform] = _UNTOUCHED
        for event in range(len(path)):
            walk.node[event] = -1
        for node in range(len(walk.event)):
            walk.earliest[node] = 0
        for step in range(len(path)):
            count = _list_allowed(terminal, walk)
            if step:
                path[step] = walk.allowed[choose(colony, rng, path[step - 1], walk.allowed, count)]
            else:
                path[step] = walk.allowed[below(rng, count)]
            _place(terminal, walk, path[step])
            plan.order[step] = walk.event[path[step]]
            plan.platform[plan.order[step] >> 1] = walk.platform[path[step]]
            spend(callbacks, 0, 20 * len(walk.event))
            if stopped(callbacks):
                return
        violation = schedule(terminal, plan, callbacks, rng, _PRICE, math.inf)
        colony.lengths[ant] = plan.period[0] + _PRICE * violation
        if violation == 0 and plan.period[0] < walk.best[0]:
            walk.best[0] = plan.period[0]
            report(callbacks, walk.best[0])


@inner
def _place(terminal: Terminal, walk: Walk, node: int) -> None:
    event, time = walk.event[node], walk.earliest[node]
    walk.node[event], walk.time[event] = node, time
    if event & 1:
        walk.state[walk.platform[node]] = _FREE
    else:  # a train that has left already stands here until the period ends
        walk.state[walk.platform[node]] = _CLOSED if walk.node[event + 1] >= 0 else _OCCUPIED
        walk.earliest[node + 1] = max(
            walk.earliest[node + 1], time + terminal.spans[event >> 1, LEAST]
        )
    for other in range(len(walk.event)):
        walk.earliest[other] = max(walk.earliest[other], time + walk.distance[node, other])


@inner
def _list_allowed(terminal: Terminal, walk: Walk) -> int:
    """The nodes that keep one train to a platform. Of those, only the ones that leave each
    standing train time to depart, if there are any."""
    count = timely = 0
    for node, event in enumerate(walk.event):
        if walk.node[event] >= 0 or not _is_possible(terminal, walk, node):
            continue
        walk.allowed[count] = node
        count += 1
        # A train that departs first has stood since before the period began.
        late = event & 1 and walk.node[event - 1] < 0
        late = late and walk.earliest[node] > terminal.spans[event >> 1, MOST]
        for arrival in range(0, len(walk.node), 2):
            if walk.node[arrival] >= 0 > walk.node[arrival + 1] and event != arrival + 1:
                leaves = walk.earliest[node] + walk.distance[node, walk.node[arrival] + 1]
                late = late or leaves > walk.time[arrival] + terminal.spans[arrival >> 1, MOST]
        if not late:
            walk.allowed[count - 1], walk.allowed[timely] = walk.allowed[timely], node
            timely += 1
    return timely or count


@inner
def _is_possible(terminal: Terminal, walk: Walk, node: int) -> bool:
    event, platform = walk.event[node], walk.platform[node]
    partner = walk.node[event ^ 1]
    if partner >= 0 and walk.platform[partner] != platform:
        return False
    if event & 1:
        return bool(partner >= 0 or walk.state[platform] == _UNTOUCHED)
    if walk.state[platform] > _FREE:
        return False
    if partner >= 0:  # this closes the platform, so every waiting train needs another
        for visit in range(len(terminal.usable)):
            stranded = walk.node[2 * visit] < 0 and walk.node[2 * visit + 1] < 0
            for other, state in enumerate(walk.state):
                if other != platform and state != _CLOSED and terminal.usable[visit, other]:
                    stranded = False
            if stranded:
                return False
    return True
