"""A rail tour's solution, shaped like its JSON."""

from typing import NotRequired, TypedDict

# One ride or walk. Its times are moments on the tour's `Clock`.
Leg = TypedDict(
    "Leg",
    {
        "mode": str,  # "ride" or "walk"
        "toward": str,  # the next place in the order
        "from": str,
        "to": str,
        "depart": float,
        "arrive": float,
        "line": NotRequired[str],  # for a ride
        "stations": NotRequired[list[str]],
        "trip": NotRequired[str],  # for a ride on a timetable
        "day": NotRequired[int],
        "stays_aboard": NotRequired[bool],
    },
)


class Itinerary(TypedDict):
    """The places in the order of their visits, and the rides and walks between them."""

    order: list[str]
    legs: NotRequired[list[Leg]]
