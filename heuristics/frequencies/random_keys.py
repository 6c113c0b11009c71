"""Decodes a vector into routes, and into their headways where those are chosen.

The routes' keys come first, as for `routes`, unless the routes are fixed. One key a route follows
for its headway.
"""

from typing import cast

import numpy as np

from ...core.protocols import Decoding, Vector
from ...instances.frequencies.problem import Frequencies, Service
from ..random_keys import pick
from ..routes.random_keys import RouteBuilder

_BY_LOAD = 0.5  # a headway's key under this leaves the frequency to follow the route's load


def decoder(problem: Frequencies) -> Decoding[Service]:
    """Loads are known only once a plan is scored, so no repair can heed them or the fleet."""
    builder = RouteBuilder(problem, are_connected=False, may_repeat=True)
    route_keys = builder.size if problem.routes is None else 0
    # Under a limit of the user's, the best plan may have to leave a stop without a route.
    is_limited = problem.max_fleet is not None or len(problem.constraints) > len(problem.keep)
    has_trips = problem.trips.any(axis=0) | problem.trips.any(axis=1)
    needed = [] if is_limited else np.flatnonzero(has_trips).tolist()
    steps = problem.steps

    def frequency_for(key: float) -> float | None:
        return None if key < _BY_LOAD else pick((key - _BY_LOAD) / (1 - _BY_LOAD), steps)

    def decode(keys: Vector) -> Service:
        routes = problem.routes or problem.named(builder.routes_for(keys[:route_keys], needed))
        service: Service = {"routes": list(map(list, routes))}
        if problem.chooses_headways:
            frequencies = list(map(frequency_for, keys[route_keys:].tolist()))
            service["frequencies"] = cast("list[float]", frequencies)  # a reader takes None too
        return service

    return route_keys + (problem.count if problem.chooses_headways else 0), decode
