"""What a tour needs of a journey planner. That is compiled code, which its definition supplies."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from ..tsp.orders import Legs
from .itinerary import Leg

_Tour_contra = TypeVar("_Tour_contra", contravariant=True)


class Router(Protocol):
    """The quickest journeys between the places of one tour.

    Times count from the tour's departure, and place 0 as a destination is the end.
    """

    @property
    def legs(self) -> Legs:
        """The travel times between the places, without stays or appointments."""

    def journey(self, a: int, b: int, time: float) -> list[Leg]:
        """Find the rides and walks that reach b soonest, for one who can leave a at `time`."""


class Planner(Protocol[_Tour_contra]):
    """Plans journeys for any tour."""

    def router_for(self, problem: _Tour_contra) -> Router:
        """Make the router that suits the tour's railway."""

    def quickest_legs(self, problem: _Tour_contra, order: Sequence[int]) -> list[Leg]:
        """Find the legs of an order, as far as it can be travelled."""

    def obstacle(self, problem: _Tour_contra) -> str | None:
        """Say why there can be no tour, if the journeys alone show that."""
