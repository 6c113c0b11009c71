"""One definition a problem, which wires its parts together."""

from ..core.registry import register
from . import capacity, coverage, frequencies, routes, tour, tsp

for _module in (coverage, capacity, tsp, tour, routes, frequencies):
    register(_module.DEFINITION)
