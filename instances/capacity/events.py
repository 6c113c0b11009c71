"""Numbers a terminal's events, for the models and the searches.

A visit is one call of a train in a period. Its two events are numbered together: visit 0 has the
events 0 (its arrival) and 1 (its departure), visit 1 has 2 and 3, and so on. The searches compile
these functions, so they hold only integer arithmetic.
"""

EVENTS = ("arrival", "departure")  # the name of each kind of event
ARRIVAL, DEPARTURE = range(2)
ARRIVALS, DEPARTURES = slice(ARRIVAL, None, 2), slice(DEPARTURE, None, 2)


def event_of(visit: int, kind: int) -> int:
    return 2 * visit + kind


def arrival_of(visit: int) -> int:
    return 2 * visit + ARRIVAL


def departure_of(visit: int) -> int:
    return 2 * visit + DEPARTURE


def visit_of(event: int) -> int:
    return event >> 1


def kind_of(event: int) -> int:
    return event & 1


def is_arrival(event: int) -> bool:
    return event & 1 == ARRIVAL


def partner_of(event: int) -> int:
    """Return the other event of the same visit."""
    return event ^ 1


def movement(platform: int, kind: int) -> int:
    """Return the row or column of `Capacity.separation` for a kind of event on a platform."""
    return 2 * platform + kind
