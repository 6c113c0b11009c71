"""Journey times in SIMD tables: a row is a destination, and its cells are the origins.

Every boarding pays the transfer penalty, the first one too. Times are 16-bit whole numbers where
that is exact. Else they are single floats, or double ones where the figures differ too much in
size for those. They guide a search, and what it reports is scored again.
"""

from typing import NamedTuple

import numpy as np

from ...evaluation.kernels import Floats, Ints, inlined, inner
from ...evaluation.routes.rows import length
from ...evaluation.simd import (
    WIDTH,
    Table,
    add_weighted,
    least,
    load,
    padded,
    plus,
    store,
    total,
    zeros,
)
from ...instances.routes.problem import Routes
from ..magnitudes import groups

_MOST_TICKS = 12_000  # two of these, a link and a penalty still fit in 16 bits
_FORBIDDING = 1e8  # times the longest journey: a larger penalty ranks plans no differently
FEW_STOPS = 12  # on such a network the search is meant to find the very best, and can take care

# The rows of `Journeys.scratch`: a route's places, a code for each place's two neighbours on its
# routes, and the places of the forks.
_CALLS, _SIDES, _FORKS = range(3)
_NO_ROUTE, _FORK = -1, -2  # in place of such a code


class Journeys(NamedTuple):
    """Times are in a unit that suits the tables' type of number.

    The stops that need a route come first in the tables, so an average reads only that corner.
    """

    links: Table  # [from, to], by stop
    place: Ints  # [stop]: its row and its cell in the other tables
    needed: int  # how many stops need a route
    penalty: Table  # one cell, so that it has the tables' type
    unjoined: Table  # 0 from each stop to itself, and elsewhere longer than any journey
    shares: Table  # of all trips, times the minutes in a unit. If `two_way`, in one triangle
    two_way: bool  # whether every link takes as long in both directions
    arrivals: Table  # [position, origin]: scratch space for the times of arriving on one route
    scratch: Ints  # _CALLS, _SIDES, _FORKS


def farthest(problem: Routes) -> float:
    """The longest of the shortest paths. Stops that need no route may have none."""
    return float(problem.shortest.max(initial=0, where=np.isfinite(problem.shortest)))


def guiding_penalty(problem: Routes) -> float:
    """The transfer penalty, cut down where it is so large that sums would lose the rides."""
    longest = problem.times.max(initial=farthest(problem), where=np.isfinite(problem.times))
    return min(problem.transfer_penalty, _FORBIDDING * float(longest) or 1.0)


def journeys_of(problem: Routes) -> Journeys:
    """Lay out an instance in the narrowest type of number that can tell its plans apart."""
    size, links = len(problem.times), np.where(np.isfinite(problem.times), problem.times, 0)
    penalty, longest = guiding_penalty(problem), max(farthest(problem), links.max())
    figures = np.append(links, penalty)
    # Trips of unlike sizes need every digit. So does a rule on the average that is met exactly.
    is_delicate = size <= WIDTH and (problem.has_formula or len(groups(problem.network.demand)) > 1)
    dtype: type[np.int16 | np.float32 | np.float64]
    if not is_delicate and (ticks := _ticks_a_minute(figures, longest + penalty)):
        dtype, unit = np.int16, 1 / ticks
        never = min(_MOST_TICKS, size * (links.max() + penalty) * ticks + 1)
        links, penalty = links + unit / 4, penalty + unit / 4  # so that casting rounds right
    else:
        # A huge figure that every plan pays leaves single floats no digits for the rest.
        needs_digits = size <= FEW_STOPS or is_delicate or len(groups(figures)) > 1
        dtype = np.float64 if needs_digits else np.float32
        unit, never = (longest + penalty) or 1.0, 1.0 * size
    two_way = bool(np.array_equal(links, links.T))
    order = np.argsort(~problem.must_serve, kind="stable")
    trips = problem.network.demand.T[np.ix_(order, order)] / problem.network.demand.sum() * unit
    shares = padded(size, size, 0, np.float64 if dtype is np.float64 else np.float32)
    shares[:, :size] = np.tril(trips + trips.T) if two_way else trips
    journeys = journeys_over((links / unit).astype(dtype), penalty=penalty / unit, never=never)
    return journeys._replace(
        place=np.argsort(order),
        needed=int(problem.must_serve.sum()),
        shares=shares,
        two_way=two_way,
    )


def _ticks_a_minute(figures: Floats, longest: float) -> int | None:
    """The fewest parts of a minute in which all figures are whole and journeys fit in 16 bits."""
    for ticks in (1, 2, 4, 5, 10, 20):
        are_whole = np.allclose(figures * ticks, (figures * ticks).round(), rtol=1e-12, atol=0)
        if are_whole and 6 * longest * ticks < _MOST_TICKS:
            return ticks
    return None


def journeys_over(links: Table, *, penalty: float, never: float) -> Journeys:
    """Lay out links without trips. `never` is the time of a journey that cannot be made."""
    size, dtype = len(links), links.dtype
    unjoined = padded(size, size, never, dtype)
    np.fill_diagonal(unjoined, 0)
    return Journeys(
        links=links,
        place=np.arange(size),
        needed=size,
        penalty=np.array([penalty]).astype(dtype),
        unjoined=unjoined,
        shares=padded(0, size, 0, np.float32),
        two_way=False,
        arrivals=padded(size, size, never, dtype),
        scratch=np.zeros((3, size), np.int64),
    )


def with_own_scratch(journeys: Journeys) -> Journeys:
    """Make a copy for another thread, which shares the tables that never change."""
    return journeys._replace(arrivals=table_for(journeys), scratch=journeys.scratch.copy())


def table_for(journeys: Journeys) -> Table:
    size = len(journeys.links)
    return padded(size, size, 0, journeys.links.dtype)


@inner
def _ride(journeys: Journeys, times: Table, route: Ints, origins: int) -> None:
    """Fill `arrivals` and the calls, for passengers who get to the route's stops in these times.

    One sweep rides out along the route and one rides back, each boarding wherever that is quicker.
    """
    links, arrivals, penalty = journeys.links, journeys.arrivals, journeys.penalty[0]
    last, calls = length(route) - 1, journeys.scratch[_CALLS]
    for position in range(last + 1):
        calls[position] = journeys.place[route[position]]
    if last <= 0:
        return
    for cell in range(0, origins, WIDTH):
        aboard = plus(load(times, calls[0], cell), penalty)
        store(arrivals, 0, cell, aboard)
        for position in range(1, last + 1):
            aboard = plus(aboard, links[route[position - 1], route[position]])
            aboard = least(aboard, plus(load(times, calls[position], cell), penalty))
            store(arrivals, position, cell, aboard)
        for position in range(last - 1, -1, -1):
            aboard = plus(aboard, links[route[position + 1], route[position]])
            aboard = least(aboard, load(arrivals, position, cell))
            store(arrivals, position, cell, aboard)


@inner
def all_journeys(journeys: Journeys, routes: Ints, times: Table) -> None:
    """Fill `times` with the quickest direct rides, and join those at the forks.

    Floyd-Warshall finds the journeys to the forks. Any other ends with one ride from a fork.
    """
    size, width = times.shape
    calls, forks = journeys.scratch[_CALLS], journeys.scratch[_FORKS]
    for stop in range(size):
        for cell in range(0, width, WIDTH):
            store(times, stop, cell, load(journeys.unjoined, stop, cell))
    for route in routes:
        _ride(journeys, journeys.unjoined, route, size)
        for position in range(length(route)):
            for cell in range(0, width, WIDTH):
                ride = load(journeys.arrivals, position, cell)
                store(times, calls[position], cell, least(load(times, calls[position], cell), ride))
    fork_count = _find_forks(journeys, routes)
    for fork in range(fork_count):
        change = np.uint64(forks[fork])
        for cell in range(0, width, WIDTH):
            so_far = load(times, change, cell)
            for other in range(fork_count):
                row = np.uint64(forks[other])
                through = plus(so_far, times[row, change])
                store(times, row, cell, least(load(times, row, cell), through))
    for stop in range(size):
        if journeys.scratch[_SIDES, stop] < 0:  # it is a fork, or has no route
            continue
        for fork in range(fork_count):
            change = np.uint64(forks[fork])
            last_ride = times[stop, change]
            if last_ride < journeys.unjoined[stop, change]:
                for cell in range(0, width, WIDTH):
                    through = plus(load(times, change, cell), last_ride)
                    store(times, stop, cell, least(load(times, stop, cell), through))


@inlined
def _find_forks(journeys: Journeys, routes: Ints) -> int:
    """List the stops where routes part, join or cross, and return their number.

    At any other stop, all routes have the same stops on either side. A passenger can then stay
    aboard and change later at no cost, so it is enough to allow changes at the forks.
    """
    size, sides, forks = len(journeys.links), journeys.scratch[_SIDES], journeys.scratch[_FORKS]
    for stop in range(size):
        sides[stop] = _NO_ROUTE
    for route in routes:
        last = length(route) - 1
        for position in range(last + 1):
            before, after = route[max(position - 1, 0)], route[min(position + 1, last)]
            own = min(before, after) * size + max(before, after)
            stop = journeys.place[route[position]]
            sides[stop] = own if sides[stop] == own or sides[stop] == _NO_ROUTE else _FORK
    fork_count = 0
    for stop in range(size):
        forks[fork_count] = stop
        fork_count += sides[stop] == _FORK
    return fork_count


@inner
def with_route(journeys: Journeys, times: Table, route: Ints, out: Table, keep: bool) -> float:
    """The average time once a route is added, which a journey then boards at most once.

    With `keep`, the new times go to `out`. That is far less work than finding all afresh.
    """
    size = len(times) if keep else journeys.needed
    _ride(journeys, times, route, size)
    arrivals, calls, sums = journeys.arrivals, journeys.scratch[_CALLS], zeros(journeys.shares)
    for cell in range(0, size, WIDTH):
        # Four destinations at a time share each load, and keep the processor's units busy.
        for first in range(cell if journeys.two_way and not keep else 0, size, 4):
            a, b = first, min(first + 1, size - 1)
            c, d = min(first + 2, size - 1), min(first + 3, size - 1)
            to_a, to_b = load(times, a, cell), load(times, b, cell)
            to_c, to_d = load(times, c, cell), load(times, d, cell)
            for position in range(length(route)):
                arrived, stop = load(arrivals, position, cell), np.uint64(calls[position])
                to_a = least(to_a, plus(arrived, times[a, stop]))
                to_b = least(to_b, plus(arrived, times[b, stop]))
                to_c = least(to_c, plus(arrived, times[c, stop]))
                to_d = least(to_d, plus(arrived, times[d, stop]))
            for step, best in enumerate((to_a, to_b, to_c, to_d)):
                if first + step < size:
                    sums = add_weighted(sums, best, load(journeys.shares, first + step, cell))
                    if keep:
                        store(out, first + step, cell, best)
    return float(total(sums))
