"""Takes the times of links, and the headways of routes, from the trips."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .legs import DETOUR, Ground, Leg
from .reduction import Reduced

USUAL_HEADWAYS = (2, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 30, 40, 60, 90, 120)
_NEARLY = 0.08  # a mean headway this near a usual one is taken to be that
_WHOLE_TRIP = 0.8  # a trip along this much of a route counts as a whole one
_LEAST_TIME = 0.05  # minutes
_SLOW = 300  # metres a minute, for a line whose trips take no time at all

Ends = tuple[str, str]


def link_times(routes: Sequence[Reduced], ground: Ground) -> dict[Ends, float]:
    """Time each link of the routes, as a mean over the trips along it in both directions.

    A ride that passes several links without a call shares its time among them by distance.
    """
    minutes: dict[Ends, float] = defaultdict(float)
    weight: dict[Ends, float] = defaultdict(float)
    guesses: dict[Ends, float] = {}
    for route in routes:
        links = [(min(hop), max(hop)) for hop in pairwise(route.stops)]
        hops, usual = ground.hops(route.stops), route.usual
        speed = ground.hops(usual.stops).sum() / usual.duration if usual.duration else _SLOW
        guesses |= dict(zip(links, hops / speed, strict=True))
        for leg in route.legs:
            for span, time in _rides(leg, route, ground):
                # A ride says less about each link the more of them it passes.
                trust = leg.trips / len(links[span])
                for link, share in zip(links[span], hops[span] / hops[span].sum(), strict=True):
                    minutes[link] += trust * time * share
                    weight[link] += trust
    means = {
        link: minutes[link] / weight[link] if minutes[link] else guess
        for link, guess in guesses.items()
    }
    return {link: max(round(float(mean), 2), _LEAST_TIME) for link, mean in means.items()}


def _rides(leg: Leg, route: Reduced, ground: Ground) -> Iterator[tuple[slice, float]]:
    """Yield the links and the minutes between a leg's successive calls on a route."""
    place = {stop: number for number, stop in enumerate(route.stops)}
    hops, stops = ground.hops(route.stops), leg.stops
    own_hops = ground.hops(stops)
    for first, second in pairwise(call for call, stop in enumerate(stops) if stop in place):
        a, b = stops[first], stops[second]
        span = slice(*sorted((place[a], place[b])))
        shorter, longer = sorted((hops[span].sum(), own_hops[first:second].sum()))
        if longer <= 1.5 * shorter + DETOUR:  # or else the leg goes another way
            yield span, leg.minutes[b] - leg.minutes[a]


def mean_headway(route: Reduced, ground: Ground, minutes: float) -> float:
    """Spread a route's trips evenly over some minutes and over its two directions.

    A trip along a part of the route counts as that part of a trip.
    """
    trips = 0.0
    for leg in route.legs:
        share = min(ground.hops(leg.stops).sum() / ground.hops(route.usual.stops).sum(), 1)
        trips += leg.trips * (1 if share >= _WHOLE_TRIP else share)
    return rounded_headway(2 * minutes / trips)


def rounded_headway(minutes: float) -> float:
    """Round to a usual headway if one is near, and else to two digits or a whole minute."""
    usual = min(USUAL_HEADWAYS, key=lambda each: abs(each - minutes))
    if abs(usual - minutes) <= _NEARLY * usual:
        return usual
    return round(minutes) if minutes >= 10 else float(f"{minutes:.2g}")
