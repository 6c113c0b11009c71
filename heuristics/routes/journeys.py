"""Journey times in vector lanes: a row is a destination, and its cells are the origins.

Every boarding pays the penalty, the first one too. Times are 16-bit whole numbers where that is
exact. Else they are single floats, or double ones where the figures differ too much in size for
those. They guide a search, and what it reports is scored again.
"""

from typing import Any, NamedTuple

import numpy as np

from ...evaluation.kernels import Ints, inner
from ...evaluation.simd import WIDTH, add_weighted, least, load, padded, plus, store, total, zeros
from ...instances.routes.problem import Routes
from ..magnitudes import groups

_MOST_SHORT = 12_000  # two of these, a link and a penalty still fit in 16 bits
_FORBIDDING = 1e8  # times the longest journey: a larger penalty ranks plans no differently
FEW_STOPS = 12  # on such a network the search is meant to find the very best, and can take care


class Journeys(NamedTuple):
    links: Any  # [from, to]
    penalty: Any  # [0]
    unjoined: Any  # 0 from each stop to itself, and elsewhere longer than any journey
    shares: Any  # of all trips, over the unit of time; with two-way times, in one triangle
    two_way: bool
    reach: Any  # [position, origin]: the time of arriving there on one route


def guiding_penalty(problem: Routes) -> float:
    """The transfer penalty, cut down where it is so large that sums would lose the rides."""
    longest = problem.times.max(initial=problem.shortest.max(), where=np.isfinite(problem.times))
    return min(problem.transfer_penalty, _FORBIDDING * float(longest) or 1.0)


def journeys_of(problem: Routes) -> Journeys:
    size, links = len(problem.times), np.where(np.isfinite(problem.times), problem.times, 0)
    penalty, longest = guiding_penalty(problem), max(problem.shortest.max(), links.max())
    dtype: Any = np.float32
    unit, never = (longest + penalty) or 1.0, 1.0 * size
    has_odd_trips = size <= WIDTH and len(groups(problem.network.demand)) > 1
    for parts in () if has_odd_trips else (1, 2, 4, 5, 10, 20):
        figures = np.append(links, penalty) * parts
        if (
            np.allclose(figures, figures.round(), 1e-12, 0)
            and 6 * (longest + penalty) * parts < _MOST_SHORT
        ):
            dtype, unit = np.int16, 1 / parts
            never = min(_MOST_SHORT, size * (links.max() + penalty) * parts + 1)
            links, penalty = links + unit / 4, penalty + unit / 4  # so that casting rounds right
            break
    else:
        # A huge figure that every plan pays leaves single floats no digits for the rest.
        has_odd_times = len(groups(np.append(links, penalty))) > 1
        if size <= FEW_STOPS or has_odd_trips or has_odd_times:
            dtype = np.float64
    two_way = bool(np.array_equal(links, links.T))
    trips = problem.network.demand.T / problem.network.demand.sum() * unit
    shares = padded(size, size, 0, np.float64 if dtype is np.float64 else np.float32)
    shares[:, :size] = np.tril(trips + trips.T) if two_way else trips
    return journeys_over((links / unit).astype(dtype), penalty / unit, never)._replace(
        shares=shares, two_way=two_way
    )


def journeys_over(links: Any, penalty: float, never: float) -> Journeys:
    size, dtype = len(links), links.dtype
    unjoined = padded(size, size, never, dtype)
    np.fill_diagonal(unjoined, 0)
    shares, reach = padded(0, size, 0, np.float32), padded(size, size, never, dtype)
    return Journeys(links, np.array([penalty]).astype(dtype), unjoined, shares, False, reach)


def table_for(journeys: Journeys) -> Any:
    size = len(journeys.links)
    return padded(size, size, 0, journeys.links.dtype)


@inner
def _ride(journeys: Journeys, times: Any, route: Ints) -> None:
    """Fill `reach`, for passengers who get to the route's stops in the given times."""
    links, reach, penalty, last = journeys.links, journeys.reach, journeys.penalty[0], route[-1] - 1
    for cell in range(0, times.shape[1] if last > 0 else 0, WIDTH):
        aboard = plus(load(times, route[0], cell), penalty)
        store(reach, 0, cell, aboard)
        for position in range(1, last + 1):
            aboard = plus(aboard, links[route[position - 1], route[position]])
            aboard = least(aboard, plus(load(times, route[position], cell), penalty))
            store(reach, position, cell, aboard)
        for position in range(last - 1, -1, -1):
            aboard = plus(aboard, links[route[position + 1], route[position]])
            aboard = least(aboard, load(reach, position, cell))
            store(reach, position, cell, aboard)


@inner
def all_journeys(journeys: Journeys, routes: Ints, times: Any) -> None:
    """The quickest direct rides, joined by Floyd and Warshall's algorithm."""
    size, width = times.shape
    for stop in range(size):
        for cell in range(0, width, WIDTH):
            store(times, stop, cell, load(journeys.unjoined, stop, cell))
    for route in routes:
        _ride(journeys, journeys.unjoined, route)
        for position in range(route[-1]):
            for cell in range(0, width, WIDTH):
                direct = least(
                    load(times, route[position], cell), load(journeys.reach, position, cell)
                )
                store(times, route[position], cell, direct)
    for change in range(size):
        for cell in range(0, width, WIDTH):
            so_far = load(times, change, cell)
            for stop in range(size):
                store(
                    times,
                    stop,
                    cell,
                    least(load(times, stop, cell), plus(so_far, times[stop, change])),
                )


@inner
def with_route(journeys: Journeys, times: Any, route: Ints, out: Any, keep: bool) -> float:
    """The average time once a route is added, which a journey then boards at most once.

    With `keep`, the new times go to `out`. That is far less work than finding all afresh.
    """
    _ride(journeys, times, route)
    size, reach, sums = len(times), journeys.reach, zeros(journeys.shares)
    for cell in range(0, times.shape[1], WIDTH):
        # Four destinations at a time share each load, and keep the processor's units busy.
        for first in range(cell if journeys.two_way and not keep else 0, size, 4):
            a, b, c, d = (
                first,
                min(first + 1, size - 1),
                min(first + 2, size - 1),
                min(first + 3, size - 1),
            )
            to_a, to_b = load(times, a, cell), load(times, b, cell)
            to_c, to_d = load(times, c, cell), load(times, d, cell)
            for position in range(route[-1]):
                arrived, stop = load(reach, position, cell), np.uint64(route[position])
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
