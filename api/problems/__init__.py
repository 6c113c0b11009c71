"""One definition a problem, which wires its parts together."""

from ..core import presenting
from ..core.lazy import Lazy
from ..core.registry import register
from . import capacity, coverage, frequencies, routes, tour, tsp

for _module in (coverage, capacity, tsp, tour, routes, frequencies):
    register(_module.DEFINITION)


def _presenter() -> presenting.Presenter:
    from ..reports.notebook import presenter

    return presenter


presenting.provide(Lazy(_presenter))
