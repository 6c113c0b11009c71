"""Lists every route that the limits allow."""

from collections.abc import Callable, Iterator
from itertools import islice

from .route_sets import Route, RouteSetProblem


def each_route(
    problem: RouteSetProblem, most_steps: int, give_up: Callable[[], bool], *, eager: bool = False
) -> Iterator[Route | None]:
    """Yield each route in one direction, depth first. If that is cut short, yield None last.

    A route is found from its lowest end that is a terminal, so an `eager` search, which starts at
    the lowest stops, comes by many routes sooner. It is given from its lower end.
    """
    times, neighbours = problem.times, problem.neighbours
    terminal = [stop.terminal for stop in problem.network.stops]
    stack: list[tuple[Route, float, float]] = [
        ((s,), 0, 0) for s, is_end in enumerate(terminal) if is_end
    ]
    if eager:
        stack.reverse()
    for step in range(1, most_steps):
        if not stack:
            return
        if step % 10_000 == 0 and give_up():
            break
        route, out, back = stack.pop()
        last = route[-1]
        is_found_here = route[0] < last if terminal[last] else problem.ends_at_terminals == 1
        if len(route) >= problem.min_stops and is_found_here:
            yield route if route[0] < last else route[::-1]
        if len(route) >= problem.most_stops:
            continue
        for stop in neighbours[last]:
            if stop not in route:
                there, home = out + times.item(last, stop), back + times.item(stop, last)
                if max(there, home) <= problem.longest:
                    stack.append(((*route, stop), there, home))
    yield None


def all_routes(
    problem: RouteSetProblem, most: int, give_up: Callable[[], bool]
) -> list[Route] | None:
    """List the routes, or return None if there are over `most` or the search is given up."""
    routes = list(islice(each_route(problem, 10 * most, give_up, eager=True), most + 1))
    return None if len(routes) > most or None in routes else sorted(filter(None, routes))


def scarce_routes(problem: RouteSetProblem) -> list[Route]:
    """List all the routes if they are few beside `count`, and else none.

    Random changes are then slow to hit on a route that a set lacks, so methods draw from the list.
    """
    return all_routes(problem, 3 * problem.count + 200, lambda: False) or []


def unextendable(routes: list[Route]) -> list[Route]:
    """Of all the routes, keep those that are not part of a longer one: 1-2-3 drops 1-2 and 3-2.

    It is enough to cut each route back from either end until what is left is a route too, as that
    is cut back in its turn.
    """
    ends = {stop for route in routes for stop in (route[0], route[-1])}
    kept, every = set(routes), {way for route in routes for way in (route, route[::-1])}
    for route in routes:
        for way in (route, route[::-1]):
            stretches = (way[start:] for start in range(1, len(way)) if way[start] in ends)
            stretch = next((each for each in stretches if each in every), ())
            kept -= {stretch, stretch[::-1]}
    return [route for route in routes if route in kept]
