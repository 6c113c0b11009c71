"""A depth-first search for a timetable on given platforms, with a period in a given range.

A *slot* is a platform's first call in the period, or its second, and so on. Slots and their events
are numbered like visits, platform by platform. Slot 0 arrives at time 0 and every other within the
period. A departure may fall beyond the period's end.

The search decides the platform of each arrival in turn. Only then does it put trains into the
slots, and order the events that are still too close. Each decision adds difference constraints to
a simple temporal network: `ahead[e, f]` is the least time from event e to f that they imply.

Where a constraint involves the period, it takes the end of the range that makes it weakest. So a
refutation holds for the whole range, and what is found need not be a timetable.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...evaluation.kernels import Ints, inlined, inner, int64, kernel
from ...instances.capacity.events import arrival_of, departure_of, kind_of, visit_of
from .temporal_network import Seconds, propagate, require

for _step in (arrival_of, departure_of, kind_of, visit_of):  # so that kernels can call them
    inlined(_step)

Node = np.record

REFUTED, FOUND, PAUSED = range(3)
NOBODY = -1
_NEXT_ARRIVAL, _TRAIN, _ORDER, _NOTHING = range(4)  # what a node decides
_NEVER = 2**30
# A slot with one more train to choose from counts as much as this many seconds of room in an order.
_ROOM_PER_TRAIN = 30

_NODE = np.dtype(
    [
        ("decides", np.int64),
        ("option", np.int64),  # the next to try
        ("slot", np.int64),  # that a train is chosen for
        ("start", np.int64),  # an order puts the time from this event
        ("end", np.int64),  # to this one
        ("at_most", np.int64),  # at or under this
        ("at_least", np.int64),  # or at or over this
        ("counts", np.int64),  # the arrivals so far, as a row of `Layout.to_go`
        ("latest", np.int64),  # the slot of the latest of them
        ("priced", np.int64),  # their priced steps, plus the prices of all the period's departures
    ],
    align=True,
)


class Layout(NamedTuple):
    """The platforms in use, and bounds that depend only on how many calls each has.

    A count of the arrivals so far on each platform is one number in mixed radix. By that and the
    latest arrival's platform, `to_go` is the least sum of the steps to the period's end.
    """

    calls: Ints
    first_slot: Ints
    platform: Ints  # of each slot
    stride: Ints  # what an arrival on each platform adds to the counts
    separation: Seconds  # from each event to each other
    reverse: Seconds  # its transpose
    step: Ints  # these three are the tables of `steps.py`
    priced_step: Ints
    price: Ints
    to_go: Seconds
    priced_to_go: Seconds


class Question(NamedTuple):
    """The periods and the trains. Trains are numbered like slots, and train 0 is in slot 0."""

    shortest: int
    longest: int
    min_dwell: Ints
    max_dwell: Ints
    twin: Ints  # an earlier train that nothing tells from this one, or NOBODY
    given: Ints  # rows of two slots' events, and the least time from the first to the second
    barred: Ints  # rows of two trains' events, and two times that theirs may not lie between


class Stack(NamedTuple):
    """The path from the root, by depth. The search can pause and go on from it."""

    nodes: NDArray[np.void]
    ahead: Seconds
    slot_of: Ints  # by train, or NOBODY
    train_in: Ints  # by slot, or NOBODY
    changed: Ints  # flags the rows of the deepest network that are yet to be propagated
    depth: Ints  # one number
    visited: Ints  # one number: the nodes so far


def new_stack(slots: int, barred: int) -> Stack:
    """Make room for a path that decides everything: each two events may clash in five laps."""
    events = 2 * slots
    depth = 2 * slots + 5 * events * (events - 1) // 2 + barred + 2
    return Stack(
        nodes=np.zeros(depth, _NODE),
        ahead=np.empty((depth, events, events), np.int32),
        slot_of=np.empty((depth, slots), np.int64),
        train_in=np.empty((depth, slots), np.int64),
        changed=np.empty(events, np.int64),
        depth=np.zeros(1, np.int64),
        visited=np.zeros(1, np.int64),
    )


def reset(layout: Layout, question: Question, stack: Stack) -> None:
    """Put the stack at the root, where only slot 0 is settled."""
    stack.nodes[0] = 0
    stack.nodes["counts"][0] = layout.stride[0]
    stack.nodes["priced"][0] = layout.price @ layout.calls
    stack.ahead[0] = -2 * question.longest
    stack.ahead[0, 0] = 0
    np.fill_diagonal(stack.ahead[0], 0)
    for table in (stack.slot_of, stack.train_in):
        table[0] = NOBODY
        table[0, 0] = 0
    stack.changed[:] = 1
    stack.depth[0] = stack.visited[0] = 0


@kernel
def fill_to_go(calls: Ints, stride: Ints, step: Ints, to_go: Seconds) -> None:
    """Held and Karp's dynamic programme, with the arrivals on one platform taken as alike."""
    platforms = len(calls)
    for latest in range(platforms):
        to_go[-1, latest] = step[latest, 0]
    for counts in range(len(to_go) - 2, -1, -1):
        for latest in range(platforms):
            to_go[counts, latest] = _NEVER
        for p in range(platforms):
            if counts // stride[p] % (calls[p] + 1) < calls[p]:
                rest = to_go[counts + stride[p], p]
                for latest in range(platforms):
                    to_go[counts, latest] = min(to_go[counts, latest], step[latest, p] + rest)


@kernel
def search(layout: Layout, question: Question, stack: Stack, nodes: int) -> int:
    """Visit up to so many more nodes. After FOUND, the deepest network's earliest times fit."""
    depth, pause_at = stack.depth[0], stack.visited[0] + nodes
    if not stack.visited[0]:
        stack.visited[0] = 1
        for given in question.given:
            if not require(stack.ahead[0], stack.changed, given[0], given[1], given[2]):
                return REFUTED
        if not _propagate(layout, question, stack, depth):
            return REFUTED
        _choose(layout, question, stack, depth)
    while depth >= 0:
        stack.depth[0], node = depth, stack.nodes[depth]
        if node.decides == _NOTHING:
            return FOUND
        if stack.visited[0] >= pause_at:
            return PAUSED
        option = node.option
        node.option += 1
        if option == _options(layout, node):
            depth -= 1
            continue
        if node.decides == _NEXT_ARRIVAL:
            possible = _arrive(layout, question, stack, depth, option)
        elif node.decides == _TRAIN:
            train = layout.first_slot[layout.platform[node.slot]] + option
            possible = _assign(question, stack, depth, train)
        else:
            possible = _order(stack, depth, option)
        if possible and _propagate(layout, question, stack, depth + 1):
            depth += 1
            _choose(layout, question, stack, depth)
    return REFUTED


@inlined
def _propagate(layout: Layout, question: Question, stack: Stack, depth: int) -> bool:
    periods = question.shortest, question.longest
    return propagate(stack.ahead[depth], stack.changed, layout.separation, layout.reverse, periods)


@inlined
def _options(layout: Layout, node: Node) -> int:
    if node.decides == _NEXT_ARRIVAL:
        return len(layout.calls)
    return int(layout.calls[layout.platform[node.slot]]) if node.decides == _TRAIN else 2


@inner
def _descend(stack: Stack, depth: int) -> None:
    """Begin a child as a copy of its parent."""
    stack.visited[0] += 1
    stack.nodes[depth + 1] = stack.nodes[depth]
    parent, child = stack.ahead[depth], stack.ahead[depth + 1]
    for e in range(len(parent)):
        stack.changed[e] = 0
        for f in range(len(parent)):
            child[e, f] = parent[e, f]
    for slot in range(stack.slot_of.shape[1]):
        stack.slot_of[depth + 1, slot] = stack.slot_of[depth, slot]
        stack.train_in[depth + 1, slot] = stack.train_in[depth, slot]


@inlined
def _arrived(layout: Layout, counts: int, p: int) -> int:
    return int(counts // layout.stride[p] % (layout.calls[p] + 1))


@inner
def _arrive(layout: Layout, question: Question, stack: Stack, depth: int, p: int) -> bool:
    """Make the child in which the next arrival is on platform p, unless that leaves no time."""
    node = stack.nodes[depth]
    if _arrived(layout, node.counts, p) == layout.calls[p]:
        return False
    previous, counts = layout.platform[node.latest], node.counts + layout.stride[p]
    priced = node.priced + layout.priced_step[previous, p]
    if priced + layout.priced_to_go[counts, p] > question.longest:
        return False
    rest = int64(layout.priced_to_go[counts, p])
    for q in range(len(layout.calls)):
        # These departures are sure to come before the period ends. A platform's last may not,
        # unless slot 0 needs that platform.
        departures = layout.calls[q] - _arrived(layout, counts, q) + (q == p) - (q != 0)
        rest += layout.price[q] * max(0, departures)
    deadline = question.longest - max(rest, layout.to_go[counts, p])
    slot = layout.first_slot[p] + _arrived(layout, node.counts, p)
    earlier, arrival, step = arrival_of(node.latest), arrival_of(slot), layout.step[previous, p]
    if max(stack.ahead[depth, 0, earlier] + step, stack.ahead[depth, 0, arrival]) > deadline:
        return False
    _descend(stack, depth)
    child, ahead, changed = stack.nodes[depth + 1], stack.ahead[depth + 1], stack.changed
    child.counts, child.latest, child.priced = counts, slot, priced
    for q in range(len(layout.calls)):
        if _arrived(layout, counts, q) < layout.calls[q]:
            later = arrival_of(layout.first_slot[q] + _arrived(layout, counts, q))
            may_tie = layout.reverse[arrival, later] == 0
            least = 0 if may_tie else layout.separation[arrival, later]
            if not require(ahead, changed, arrival, later, int64(least)):
                return False
    return require(ahead, changed, earlier, arrival, step) and require(
        ahead, changed, arrival, int64(0), -deadline
    )


@inlined
def _fits(question: Question, stack: Stack, depth: int, slot: int, train: int) -> bool:
    """Say whether a train is free to take a slot. Of twins, only the first free one is."""
    twin, arrival, departure = question.twin[train], arrival_of(slot), departure_of(slot)
    return bool(
        stack.slot_of[depth, train] == NOBODY
        and (twin == NOBODY or stack.slot_of[depth, twin] != NOBODY)
        and question.max_dwell[train] >= stack.ahead[depth, arrival, departure]
        and question.min_dwell[train] <= -stack.ahead[depth, departure, arrival]
    )


@inner
def _assign(question: Question, stack: Stack, depth: int, train: int) -> bool:
    """Make the child in which a train takes the node's slot, if it can."""
    slot = stack.nodes[depth].slot
    if not _fits(question, stack, depth, slot, train):
        return False
    _descend(stack, depth)
    stack.slot_of[depth + 1, train], stack.train_in[depth + 1, slot] = slot, train
    ahead, arrival, departure = stack.ahead[depth + 1], arrival_of(slot), departure_of(slot)
    return require(ahead, stack.changed, arrival, departure, question.min_dwell[train]) and require(
        ahead, stack.changed, departure, arrival, -question.max_dwell[train]
    )


@inner
def _order(stack: Stack, depth: int, option: int) -> bool:
    """Make the child in which the node's two events keep to one side of their barred times."""
    _descend(stack, depth)
    node, ahead = stack.nodes[depth], stack.ahead[depth + 1]
    if option == 0:
        return require(ahead, stack.changed, node.start, node.end, node.at_least)
    return require(ahead, stack.changed, node.end, node.start, -node.at_most)


@inner
def _choose(layout: Layout, question: Question, stack: Stack, depth: int) -> None:
    """Settle what a node decides: an arrival while any is left, and then whatever is tightest."""
    node, ahead = stack.nodes[depth], stack.ahead[depth]
    node.option = 0
    if node.counts < len(layout.to_go) - 1:
        node.decides = _NEXT_ARRIVAL
        return
    node.decides, least_room = _NOTHING, int64(_NEVER)
    for slot, p in enumerate(layout.platform):
        if stack.train_in[depth, slot] == NOBODY:
            fitting = 0
            for train in range(layout.first_slot[p], layout.first_slot[p] + layout.calls[p]):
                fitting += _fits(question, stack, depth, slot, train)
            if _ROOM_PER_TRAIN * (fitting - 1) < least_room:
                least_room, node.decides, node.slot = _ROOM_PER_TRAIN * (fitting - 1), _TRAIN, slot
    if least_room <= 0:
        return
    shortest, longest = question.shortest, question.longest
    for e in range(len(ahead)):
        for f in range(e):
            before, after = layout.reverse[e, f], layout.separation[e, f]
            # f may be too close to e, or to a repeat of e on the side where f lies.
            side = 1 if ahead[0, f] > ahead[0, e] else -1
            for laps in (0, side, 2 * side):
                at_most = max(laps * shortest, laps * longest) - before
                at_least = min(laps * shortest, laps * longest) + after
                least_room = _weigh_order(node, ahead, e, f, at_most, at_least, least_room)
    for row in question.barred:
        first, second = (
            stack.slot_of[depth, visit_of(row[0])],
            stack.slot_of[depth, visit_of(row[1])],
        )
        if NOBODY not in (first, second):
            e, f = arrival_of(first) + kind_of(row[0]), arrival_of(second) + kind_of(row[1])
            least_room = _weigh_order(node, ahead, e, f, row[2], row[3], least_room)


@inlined
def _weigh_order(
    node: Node, ahead: Seconds, e: int, f: int, at_most: int, at_least: int, least_room: int
) -> int:
    """Have the node order e and f, if their earliest times are barred and they have least room."""
    if at_most < ahead[0, f] - ahead[0, e] < at_least:
        room = int(max(at_most - ahead[e, f], -ahead[f, e] - at_least))
        if room < least_room:
            node.decides, node.start, node.end = _ORDER, e, f
            node.at_most, node.at_least = at_most, at_least
            return room
    return least_room
