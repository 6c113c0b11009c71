"""Rounds of simulated annealing. A round takes two routes out, and tries many changes to them."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...evaluation.callbacks import Callbacks, allowed
from ...evaluation.kernels import Floats, Ints, below, inner, int64, kernel
from ...evaluation.routes.streets import (
    Rules,
    Streets,
    add_shares,
    copy,
    join,
    missed,
    same_route,
    valid_time,
)
from .archive import Archive, is_new, record
from .journeys import Journeys, all_journeys, with_route
from .moves import change, fit, swap_tails

TRIES = 16  # for each of the two routes
SWAPS = 4
_FROM_THE_LIST = 0.2  # the share of moves that take a listed route
MOVES = 2 * TRIES + SWAPS


class Aim(NamedTuple):
    """The search minimises for_passengers * average time + for_operator * total time."""

    for_passengers: float
    for_operator: float
    fill: float  # the chance that a changed route is grown to its full length
    front: bool
    passes: int  # a second lets a journey board the new route again, as on small networks
    surcharge: float = 0.0  # on the price of a unit of violation, whatever the temperature


class Chain(NamedTuple):
    streets: Streets
    rules: Rules
    journeys: Journeys
    archive: Archive
    listed: Ints  # every possible route if they are scarce, and else none
    routes: Ints  # one more than `count`, which stays empty and partners a single route
    minutes: Floats  # [route]
    held: Ints  # the round's two routes as they stand
    without_both: Any  # journey times
    without_one: Any
    spare: Any
    parts: Ints  # [2, stop]: how the other routes join the stops, and a copy to work on
    sums: Floats  # [2, rule]: likewise
    price: Floats  # [0]: of a unit of violation, in temperatures


@kernel
def anneal(
    chain: Chain,
    aim: Aim,
    callbacks: Callbacks,
    rng: np.random.Generator,
    rounds: int,
    hot: float,
    cold: float,
) -> int:
    """Return the number of evaluations."""
    streets, routes, held, minutes = chain.streets, chain.routes, chain.held, chain.minutes
    count, evaluations = len(routes) - 1, 0
    violation = math.inf  # not known yet
    for round in range(rounds):
        temperature = hot * (cold / hot) ** (round / rounds)
        pair = _draw_pair(chain, rng)
        for side in range(2):
            copy(routes[pair[side]], held[side])
            routes[pair[side], -1] = 0
        apart, others = _survey(chain)
        repeats = _repeats(routes) if violation else 0
        if aim.for_passengers:
            all_journeys(chain.journeys, routes, chain.without_both)
        for side in range(2):
            copy(held[side], routes[pair[side]])
        energy = violation = 0.0
        for move in range(MOVES if count > 1 else TRIES):
            side, is_start = int64(move >= TRIES), move == 0 or move == TRIES
            route, partner = routes[pair[side]], routes[pair[1 - side]]
            if move >= 2 * TRIES:
                if not swap_tails(streets, rng, route, partner):
                    break
                fit(streets, rng, route, aim.fill)
                fit(streets, rng, partner, aim.fill)
            elif not is_start and len(chain.listed) and rng.random() < _FROM_THE_LIST:
                copy(chain.listed[below(rng, len(chain.listed))], route)
            elif not is_start:
                change(streets, chain.rules, rng, held[side], route, aim.fill)
            own = valid_time(streets, route) if route[-1] else 0.0
            theirs = valid_time(streets, partner) if partner[-1] else 0.0
            accepted = False
            if own + theirs < math.inf and (is_start or not same_route(route, held[side])):
                broken = repeats + _violation(
                    chain, pair, apart, own if side == 0 else theirs, theirs if side == 0 else own
                )
                total, average = others + own + theirs, 0.0
                slack = -temperature * math.log(1 - rng.random())
                if violation:  # a high price must not freeze it where it cannot become feasible
                    slack *= max(1.0, chain.price[0] / 100)
                penalty = chain.price[0] * temperature + aim.surcharge
                if aim.for_passengers:
                    if is_start or move >= 2 * TRIES:
                        with_route(
                            chain.journeys, chain.without_both, partner, chain.without_one, True
                        )
                    source = chain.without_one
                    for left in range(aim.passes - 1, -1, -1):
                        average = with_route(chain.journeys, source, route, chain.spare, left > 0)
                        source = chain.spare
                evaluations += 1
                value = aim.for_passengers * average + aim.for_operator * total
                accepted = is_start or value - energy <= penalty * (violation - broken) + slack
                counted = total if aim.for_operator or aim.front else 0.0
                novel = not broken and is_new(chain.archive, counted, average)
                if (accepted or novel) and not broken and not allowed(callbacks):
                    broken, novel = 1.0, False
                    accepted = is_start or value - energy <= penalty * (violation - 1) + slack
                if novel:
                    record(chain.archive, counted, average, routes[:count])
                if accepted:
                    energy, violation = value, broken
                    minutes[pair[side]], minutes[pair[1 - side]] = own, theirs
            for each in range(2):
                if accepted:
                    copy(routes[pair[each]], held[each])
                else:
                    copy(held[each], routes[pair[each]])
        # The price keeps the search on the edge of what is feasible.
        chain.price[0] = min(max(chain.price[0] * (1.1 if violation else 0.98), 1.0), 1e7)
    return evaluations


@inner
def _draw_pair(chain: Chain, rng: np.random.Generator) -> tuple[int, int]:
    """Two routes, which share a stop if a few draws find one."""
    count, place = len(chain.routes) - 1, chain.streets.place
    first = second = below(rng, count)
    route, shared = chain.routes[first], False
    for position in range(route[-1]):
        place[route[position]] = position
    for _ in range(4):
        second = (first + 1 + below(rng, count - 1)) % count if count > 1 else 1
        for position in range(chain.routes[second, -1]):
            shared |= place[chain.routes[second, position]] >= 0
        if shared:
            break
    for position in range(route[-1]):
        place[route[position]] = -1
    return first, second


@inner
def _survey(chain: Chain) -> tuple[int, float]:
    """Fill in `parts` and `sums`. Return the joins that are lacking, and the total time."""
    parts, total = chain.parts[0], 0.0
    for stop in range(len(parts)):
        parts[stop] = stop
    for rule in range(chain.sums.shape[1]):
        chain.sums[0, rule] = 0.0
    apart = len(parts) - 1
    for number, route in enumerate(chain.routes):
        if route[-1]:
            apart -= join(parts, route)
            total += chain.minutes[number]
            add_shares(chain.streets, chain.rules, route, chain.minutes[number], chain.sums[0])
    return apart, total


@inner
def _repeats(routes: Ints) -> int:
    """The routes that repeat an earlier one. A round's own two are out, and are counted later."""
    repeats = 0
    for number in range(len(routes)):
        for other in range(number):
            if routes[other, -1] == routes[number, -1] and same_route(
                routes[other], routes[number]
            ):
                repeats += 1
                break
    return repeats


@inner
def _violation(
    chain: Chain, pair: tuple[int, int], apart: int, first: float, second: float
) -> float:
    """Joins that are lacking, routes that are missing or repeated, and how far rules are missed."""
    routes, count, faults = chain.routes, len(chain.routes) - 1, 0
    for stop in range(chain.parts.shape[1] if apart else 0):
        chain.parts[1, stop] = chain.parts[0, stop]
    for rule in range(chain.sums.shape[1]):
        chain.sums[1, rule] = chain.sums[0, rule]
    for side, number in enumerate(pair):
        if apart:
            apart -= join(chain.parts[1], routes[number])
        add_shares(
            chain.streets, chain.rules, routes[number], second if side else first, chain.sums[1]
        )
    for other in range(count):
        faults += routes[other, -1] == 0
        for number in pair:
            if routes[other, -1] == routes[number, -1] and other != number:
                faults += same_route(routes[other], routes[number])
    return apart + 2.0 * faults + missed(chain.rules, chain.sums[1])
