"""Measures a formula's travel times, changes and direct share, once passengers are assigned."""

from ...instances.routes.journey_terms import NO_JOURNEY
from ..kernels import Floats, Ints, inlined, inner
from ..routes.journey_terms import DESTINATION, DIRECT_SHARE, KIND, ORIGIN, TRAVEL_TIME
from .assignment import Assignment, time_spent
from .boardings import NONE, SOURCE, Boardings, changes, list_one_trip


@inner
def measure(terms: Ints | None, b: Boardings, a: Assignment, routes: Ints, values: Floats) -> int:
    """Write the value of each term of a `term_table`, and return the work done.

    A pair is measured by one more trip, which takes the frequencies as they are. So it needs no
    demand of its own. For None, numba compiles nothing.
    """
    if terms is None:
        return 0
    for number in range(len(terms)):
        if terms[number, KIND] == DIRECT_SHARE:
            values[number] = _direct_share(b)
            continue
        boardings = list_one_trip(b, routes, terms[number, ORIGIN], terms[number, DESTINATION])
        if not boardings:
            values[number] = NO_JOURNEY
        elif terms[number, KIND] == TRAVEL_TIME:
            values[number] = time_spent(b, a, b.listed[0], b.listed[0] + boardings)
        else:
            values[number] = 1.0 if boardings > 1 else 0.0
    return 300 * len(terms)


@inlined
def _direct_share(b: Boardings) -> float:
    direct, every = 0.0, 0.0
    for boarding in range(b.listed[0]):
        if b.boardings[boarding, SOURCE] == NONE and not changes(b, boarding):
            direct += b.starting[boarding]
    for trips in b.trips:
        every += trips
    return 100 * direct / every
