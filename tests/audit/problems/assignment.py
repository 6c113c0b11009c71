"""The five steps that define `frequencies`: paths, splits, waits, frequencies and buses.

Fractions would grow without end over 200 rounds, so the rounds run on 60 digits. Results are
rounded to 40, which makes ties and whole numbers exact again.
"""

import math
from collections import Counter, defaultdict
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import NamedTuple

from audit.arithmetic import NEAR, Redraw, within

FIRST_FREQUENCY, SETTLED, MOST_ROUNDS = Decimal(6), Decimal("0.001"), 200


class Ride(NamedTuple):
    """A route by its place in the set, and the stops ridden on it."""

    route: int
    stops: str


def _rides(roads, routes):
    rides = defaultdict(list)
    for number, route in enumerate(routes):
        for stops in roads.rides(route):
            rides[stops[0] + stops[-1]].append(Ride(number, stops))
    return rides


def mean_journeys(roads, routes, settings, chosen=()):
    """By served pair, the minutes and changes of one trip, at chosen or settled frequencies."""
    rides, journeys = _rides(roads, routes), {}
    pairs = map("".join, permutations(roads.stops, 2))
    paths = {pair: own for pair in pairs if (own := _paths(roads, rides, pair, settings))}
    trips = {pair: _decimal(n / settings["demand_hours"]) for pair, n in roads.trips.items()}
    served = [(trips[pair], paths[pair]) for pair in trips if pair in paths]
    frequencies = list(map(_decimal, chosen)) or _settle(served, len(routes), settings)
    for pair, own in paths.items():
        flows, waiting = _split([(Decimal(1), own)], frequencies)
        riding = sum(flow * _decimal(roads.minutes(ride.stops)) for ride, flow in flows.items())
        changes = len(own[0]) - 1
        journeys[pair] = (
            Fraction(riding + waiting) + changes * settings["transfer_penalty"],
            changes,
        )
    return journeys


def assign(roads, routes, settings, chosen=()):
    """The unserved trips, the total time and the fleet of a set of routes.

    At `chosen` frequencies, that is None if a route has no room for its load.
    """
    rides = _rides(roads, routes)
    trips = {pair: count / settings["demand_hours"] for pair, count in roads.trips.items()}
    paths = {pair: _paths(roads, rides, pair, settings) for pair in trips}
    unserved = Fraction(sum(trips[pair] for pair in trips if not paths[pair]))
    changing = sum(trips[pair] for pair in trips if paths[pair] and len(paths[pair][0]) == 2)
    with localcontext(prec=60):
        served = [(_decimal(trips[pair]), paths[pair]) for pair in trips if paths[pair]]
        frequencies = list(map(_decimal, chosen)) or _settle(served, len(routes), settings)
        flows, waiting = _split(served, frequencies)
        capacity = settings["seats"] * settings["load_factor"]
        if not all(map(within, _peaks(flows, len(routes)), (f * capacity for f in chosen))):
            return None
        riding = sum(flow * _decimal(roads.minutes(ride.stops)) for ride, flow in flows.items())
        total = _fraction(riding + waiting + _decimal(changing * settings["transfer_penalty"]))
        fleet = sum(
            _buses(frequency, 2 * roads.total_time([route]) + settings["layover"])
            for frequency, route in zip(frequencies, routes, strict=True)
        )
    return unserved, total, fleet


def _decimal(value):
    return Decimal(value.numerator) / value.denominator


def _fraction(value):
    return Fraction(Context(prec=40).plus(value))


def _paths(roads, rides, pair, settings):
    """Step 1: the direct rides that a pair considers, or else its paths with one change."""
    paths, penalty, tolerance = [(ride,) for ride in rides[pair]], 0, settings["direct_tolerance"]
    if not paths:
        origin, destination = pair
        penalty, tolerance = settings["transfer_penalty"], settings["transfer_tolerance"]
        for via in roads.stops:
            paths += product(rides[origin + via], rides[via + destination])
    times = {path: penalty + sum(roads.minutes(ride.stops) for ride in path) for path in paths}
    return [path for path in paths if within(times[path], tolerance * min(times.values()))]


def _split(served, frequencies):
    """Steps 2 and 3: the trips on each ride, and the minutes that all wait."""
    flows, waiting = defaultdict(Decimal), Decimal(0)
    for trips, paths in served:
        paths_on = Counter(path[0].route for path in paths)
        offered = sum(frequencies[route] for route in paths_on)
        waiting += 30 * trips / offered
        pools = defaultdict(list)
        for path in paths:
            pools[path[0]].append(path[1:])
        for first, rests in pools.items():
            pooled = trips * frequencies[first.route] / offered * len(rests) / paths_on[first.route]
            flows[first] += pooled
            if seconds := [ride for rest in rests for ride in rest]:
                onward = sum(frequencies[ride.route] for ride in seconds)
                waiting += 30 * pooled / onward
                for ride in seconds:
                    flows[ride] += pooled * frequencies[ride.route] / onward
    return flows, waiting


def _peaks(flows, count):
    """Each route's load on its busiest directed link."""
    loads = [defaultdict(Decimal) for _ in range(count)]
    for ride, flow in flows.items():
        for link in pairwise(ride.stops):
            loads[ride.route][link] += flow
    return [_fraction(max(own.values(), default=Decimal(0))) for own in loads]


def _settle(served, count, settings):
    """Step 4: the frequencies that the loads ask for, once they stand still."""
    frequencies = [FIRST_FREQUENCY] * count
    for _ in range(MOST_ROUNDS):
        peaks = _peaks(_split(served, frequencies)[0], count)
        before, frequencies = frequencies, [_frequency(peak, settings) for peak in peaks]
        move = max(abs(old - new) for old, new in zip(before, frequencies, strict=True))
        if abs(move - SETTLED) < Decimal("1e-9"):
            raise Redraw("rounding decides whether the frequencies have settled")
        if move < SETTLED:
            break
    return frequencies


def _frequency(peak_load, settings):
    wanted = peak_load / (settings["seats"] * settings["load_factor"])
    wanted = min(max(wanted, settings["min_frequency"]), settings.get("max_frequency", math.inf))
    steps = sorted(Fraction(60) / headway for headway in settings.get("headways", []))
    enough = [step for step in steps if within(wanted, step)]
    return _decimal(enough[0] if enough else max(steps, default=wanted))


def _buses(frequency, round_trip):
    """Step 5. Peak loads were rounded to 40 digits, so the last few are dropped here."""
    needed = Fraction(Context(prec=35).plus(frequency * _decimal(round_trip) / 60))
    is_rounded = needed.denominator > 10**6
    if 0 < needed % 1 <= NEAR * (max(needed, 1) if is_rounded else 1):
        raise Redraw("a route only just needs another bus")
    return math.ceil(needed)
