"""The journey planner that a tour finds in its definition."""

from .obstacles import obstacle
from .routing import quickest_legs, router_for

__all__ = ["obstacle", "quickest_legs", "router_for"]
