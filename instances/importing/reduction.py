"""Reduces the legs of each line to our routes, which are paths that run both ways."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from .legs import DETOUR, Ground, Leg

WALK = 400  # metres to a served stop, within which a stop earns no branch of its own
_REGULAR = 1 / 3  # of a line's trips, from which a stop or a variant is a regular part of it
_SAME_WAY = 0.7  # of a leg's length, which must lie along a route for the leg to be part of it


@dataclass
class Reduced:
    """A route that stands for some legs of a line."""

    line: str
    stops: list[str]
    usual: Leg
    legs: list[Leg] = field(default_factory=list)


def reduce_lines(legs: Sequence[Leg], ground: Ground) -> list[Reduced]:
    """Give each line one route, and a further one for each branch that matters.

    A branch matters if it has many of the line's trips, or stops that nothing else comes near.
    """
    by_line: dict[str, list[Leg]] = defaultdict(list)
    for leg in sorted(legs, key=lambda leg: (-leg.trips, -len(leg.minutes))):
        by_line[leg.line].append(leg)
    routes = {line: _regular_routes(own, ground) for line, own in by_line.items()}
    served = {stop for own in routes.values() for route in own for stop in route.stops}
    for line, own in by_line.items():
        for leg in own:
            _serve_rare_stops(leg, routes[line], served, ground)
        for leg in own:
            max(routes[line], key=lambda route: _likeness(leg, route)).legs.append(leg)
    return [route for own in routes.values() for route in own if route.legs]


def _regular_routes(legs: Sequence[Leg], ground: Ground) -> list[Reduced]:
    """Make routes of a line's frequent legs, the longest first, with the stops of the way back."""
    regular = [leg for leg in legs if leg.trips >= _REGULAR * legs[0].trips]
    # Of many variants with a few trips each, the longest may be a rarity.
    reach: Counter[str] = Counter()
    for leg in legs:
        reach.update(dict.fromkeys(leg.minutes, leg.trips))
    common = {stop for stop, trips in reach.items() if trips >= _REGULAR / 2 * max(reach.values())}
    regular.sort(key=lambda leg: -sum(1 if stop in common else -1 for stop in leg.minutes))
    routes: list[Reduced] = []
    for leg in regular:
        stops = [stop for stop in leg.minutes if stop in common]
        for route in routes:
            widened = ground.with_stops(route.stops, stops, DETOUR)
            if _share_along(leg, widened, ground) >= _SAME_WAY:
                route.stops = widened
                break
        else:
            routes.append(Reduced(leg.line, leg.stops, leg))
    return routes


def _serve_rare_stops(leg: Leg, routes: list[Reduced], served: set[str], ground: Ground) -> None:
    """Put a leg's unserved stops on the most similar route, or make the leg a branch."""
    if not (missing := [stop for stop in leg.minutes if stop not in served]):
        return
    route = max(routes, key=lambda route: _likeness(leg, route))
    widened = ground.with_stops(route.stops, missing, 2 * DETOUR)
    reached = served.union(widened)
    left = [stop for stop in missing if stop not in reached]
    if any(min(ground.metres(stop, other) for other in reached) > WALK for stop in left):
        routes.append(Reduced(leg.line, leg.stops, leg))
        served.update(leg.stops)
    else:
        route.stops = widened
        served.update(widened)


def _likeness(leg: Leg, route: Reduced) -> tuple[int, int]:
    """Rank routes for a leg: by the stops in common, and then the shorter first."""
    return len(leg.minutes.keys() & route.stops), -len(route.stops)


def _share_along(leg: Leg, path: Sequence[str], ground: Ground) -> float:
    """Measure the share of a leg's length that has a stop of the path at one end or both."""
    on = [stop in path for stop in leg.minutes]
    hops = ground.hops(leg.stops)
    return float(sum(hop * (on[i] + on[i + 1]) / 2 for i, hop in enumerate(hops)) / hops.sum())
