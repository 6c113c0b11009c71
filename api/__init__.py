"""How far is a public transport plan from the best possible one?

The names here and in `transitopt.terms` are the public API. The subpackages are internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .core.errors import InputError, InputWarning, VerificationError
    from .core.limits import Limits
    from .core.problem import Problem
    from .core.result import Result, Status
    from .instances.capacity.problem import Capacity, Train
    from .instances.coverage.problem import Coverage, Line
    from .instances.frequencies.problem import Frequencies
    from .instances.network import Network
    from .instances.routes.problem import Routes
    from .instances.tour.problem import Tour
    from .instances.tour.railway import Railway
    from .instances.tsp.problem import Tsp
    from .verification.checking import Check, check
    from .verification.editing import build_model
    from .instances.loading import load
    from .verification.pricing import Price, prices
    from .reports.report import Report
    from .verification.solving import solve
    from .studies.report import StudyReport
    from .studies.running import study
    from .verification.user_methods import evaluate
    from .verification.verifying import verify

__all__ = [
    "Capacity",
    "Check",
    "Coverage",
    "Frequencies",
    "InputError",
    "InputWarning",
    "Limits",
    "Line",
    "Network",
    "Price",
    "Problem",
    "Railway",
    "Report",
    "Result",
    "Routes",
    "Status",
    "StudyReport",
    "Tour",
    "Train",
    "Tsp",
    "VerificationError",
    "build_model",
    "check",
    "evaluate",
    "load",
    "prices",
    "solve",
    "study",
    "verify",
]

# Names load on first use, so that the command line starts at once.
_HOMES = {
    "core.errors": ("InputError", "InputWarning", "VerificationError"),
    "core.limits": ("Limits",),
    "core.problem": ("Problem",),
    "core.result": ("Result", "Status"),
    "instances.capacity.problem": ("Capacity", "Train"),
    "instances.coverage.problem": ("Coverage", "Line"),
    "instances.frequencies.problem": ("Frequencies",),
    "instances.network": ("Network",),
    "instances.routes.problem": ("Routes",),
    "instances.tour.problem": ("Tour",),
    "instances.tour.railway": ("Railway",),
    "instances.tsp.problem": ("Tsp",),
    "verification.checking": ("Check", "check"),
    "verification.editing": ("build_model",),
    "verification.loading": ("load",),
    "verification.pricing": ("Price", "prices"),
    "verification.report": ("Report",),
    "verification.solving": ("solve",),
    "verification.studies.report": ("StudyReport",),
    "verification.studies.running": ("study",),
    "verification.user_methods": ("evaluate",),
    "verification.verifying": ("verify",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
