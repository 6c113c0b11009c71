"""The terms of every problem, for rules in Python: built("L16") + built("L46") <= 1."""

from typing import TYPE_CHECKING

from .core.errors import suggest as _suggest
from .core.terms import objective, total
from .instances.capacity.terms import dwell, free_time, gap, period, uses
from .instances.coverage.terms import (
    built,
    cost,
    covered,
    covered_from,
    lines_at,
    lines_built,
    lines_on,
)
from .instances.frequencies.terms import fleet
from .instances.routes.journey_terms import changes, direct_share, travel_time
from .instances.routes.terms import (
    has_route,
    routes_at,
    routes_between,
    routes_ending,
    routes_on,
    total_time,
)
from .instances.tour.terms import arrival, before, follows, position  # cycles share the last three

__all__ = [
    "arrival",
    "before",
    "built",
    "changes",
    "cost",
    "covered",
    "covered_from",
    "direct_share",
    "dwell",
    "fleet",
    "follows",
    "free_time",
    "gap",
    "has_route",
    "lines_at",
    "lines_built",
    "lines_on",
    "objective",
    "period",
    "position",
    "routes_at",
    "routes_between",
    "routes_ending",
    "routes_on",
    "total",
    "total_time",
    "travel_time",
    "uses",
]

if not TYPE_CHECKING:  # a type checker would take this to mean that every name exists

    def __getattr__(name: str) -> object:
        raise AttributeError(f"there is no term {name!r}. {_suggest(name, __all__)}")


def __dir__() -> list[str]:
    return __all__
