"""Finds a station that no tour can reach or leave, or an appointment that none can keep."""

import math

from ...core.errors import quoted
from ...instances.tour.problem import Tour
from ..tsp.evaluator import arrival


def obstacle(problem: Tour) -> str | None:
    for place in (*problem.places, problem.finish):
        if set(place.stations) <= problem.stations_out:
            return f"{quoted(place.name)} is closed, so it cannot be reached."
    legs, schedule = problem.legs, problem.railway.schedule
    when = f" by the trains of {schedule.date} and the day after" if schedule else ""
    soonest = _soonest(problem, 0, 0.0)
    for number, place in enumerate(problem.targets):
        name, time = quoted(place.name), soonest[number]
        if time == math.inf and (number or not problem.returns):
            return f"{name} cannot be reached from {quoted(problem.start)}{when}."
        if time > legs.latest[number]:
            return (
                f"The appointment at {name} cannot be kept. It starts by "
                f"{problem.clock.text(place.latest)}, "
                f"and the earliest arrival is at {problem.clock.text(problem.start_time + time)}."
            )
    for number, place in list(enumerate(problem.places))[1:]:
        leaves = soonest[number] + place.stay
        has_direct_way = arrival(legs, number, 0, leaves) < math.inf
        if not has_direct_way and _soonest(problem, number, leaves)[0] == math.inf:
            return (
                f"{quoted(problem.finish.name)} cannot be reached from {quoted(place.name)}{when}."
            )
    return None


def _soonest(problem: Tour, source: int, time: float) -> list[float]:
    """Find the earliest start of each visit, by Dijkstra's algorithm over the places.

    Going by way of another visit can be quicker than going straight, as it may save a change.
    """
    legs, soonest = problem.legs, [math.inf] * problem.size
    waiting = set(range(1, problem.size)) - {source}
    while time < math.inf:
        for place in (0, *waiting):
            soonest[place] = min(soonest[place], arrival(legs, source, place, time))
        if not waiting:
            break
        source = min(waiting, key=lambda place: soonest[place] + legs.stay[place])
        waiting.remove(source)
        time = soonest[source] + legs.stay[source]
    return soonest
