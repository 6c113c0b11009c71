"""Generates instances on the same cities as `routes`."""

import math
from functools import partial

import numpy as np

from ..network import Network
from ..routes import generator

USUAL_SIZE = 20
SIZES = generator.SIZES

_HOURS = 16  # a city's trips are those of a day
_USUAL_HEADWAY, _USUAL_LOAD = 10, 15  # in minutes, and in passengers on a bus


def _service(network: Network, count: int, stops: int) -> str:
    """Write the keys for chosen headways, with a fleet that is enough but has to be shared."""
    round_trip = 2 * (stops - 1) * float(np.mean([link.time for link in network.links]))
    for_headways = count * math.ceil(round_trip / _USUAL_HEADWAY)
    for_loads = math.ceil(float((network.demand * network.road).sum()) / _HOURS / 60 / _USUAL_LOAD)
    fleet = max(for_headways, for_loads)
    return f'policy = "chosen"\nmax_fleet = {fleet}\ndemand_hours = {_HOURS}\n'


generate = partial(generator.generate, problem="frequencies", more_keys=_service)

# A study makes its instances afresh whenever it goes on, so they keep the default policy for good.
generate_for_study = partial(generator.generate, problem="frequencies")
