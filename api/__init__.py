"""How far is a public transport plan from the best possible one?

The names here and in `transitopt.terms` are the public API. The subpackages are internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from . import problems as _problems  # noqa: F401 (this registers them)

if TYPE_CHECKING:
    from .core.definition import Definition
    from .core.errors import InputError, InputWarning, VerificationError
    from .core.findings import Findings
    from .core.limits import Limits
    from .core.methods import Method
    from .core.problem import Problem
    from .core.ranking import Score
    from .core.registry import register
    from .core.result import Result, Status
    from .core.table import Table
    from .core.terms import TermType
    from .core.user_terms import UserTerm, term
    from .core.view import View
    from .instances.capacity.problem import Capacity, Train
    from .instances.coverage.problem import Coverage, Line
    from .instances.frequencies.problem import Frequencies
    from .instances.loading import load
    from .instances.network import Network
    from .instances.routes.problem import Routes
    from .instances.tour.problem import Tour
    from .instances.tour.railway import Railway
    from .instances.tsp.problem import Tsp
    from .methods import cpsat_method, heuristic_method, pyomo_method
    from .reports.comparison.comparison import Comparison, compare
    from .reports.report import Report
    from .reports.verify import verify
    from .studies.report import StudyReport
    from .studies.running import study
    from .verification.checking import Check, check
    from .verification.editing import build_model
    from .verification.encodings import Encoding, encoding
    from .verification.pricing import Price, prices
    from .verification.scoring import evaluate, score, score_batch
    from .verification.solving import solve

__all__ = [
    "Capacity",
    "Check",
    "Comparison",
    "Coverage",
    "Definition",
    "Encoding",
    "Findings",
    "Frequencies",
    "InputError",
    "InputWarning",
    "Limits",
    "Line",
    "Method",
    "Network",
    "Price",
    "Problem",
    "Railway",
    "Report",
    "Result",
    "Routes",
    "Score",
    "Status",
    "StudyReport",
    "Table",
    "TermType",
    "Tour",
    "Train",
    "Tsp",
    "UserTerm",
    "VerificationError",
    "View",
    "build_model",
    "check",
    "compare",
    "cpsat_method",
    "encoding",
    "evaluate",
    "heuristic_method",
    "load",
    "prices",
    "pyomo_method",
    "register",
    "score",
    "score_batch",
    "solve",
    "study",
    "term",
    "verify",
]

# Names load on first use, so that the command line starts at once.
_HOMES = {
    "core.definition": ("Definition",),
    "core.errors": ("InputError", "InputWarning", "VerificationError"),
    "core.findings": ("Findings",),
    "core.limits": ("Limits",),
    "core.methods": ("Method",),
    "core.problem": ("Problem",),
    "core.registry": ("register",),
    "core.result": ("Result", "Status"),
    "core.table": ("Table",),
    "core.terms": ("TermType",),
    "core.user_terms": ("UserTerm", "term"),
    "core.view": ("View",),
    "instances.capacity.problem": ("Capacity", "Train"),
    "instances.coverage.problem": ("Coverage", "Line"),
    "instances.frequencies.problem": ("Frequencies",),
    "instances.loading": ("load",),
    "instances.network": ("Network",),
    "instances.routes.problem": ("Routes",),
    "instances.tour.problem": ("Tour",),
    "instances.tour.railway": ("Railway",),
    "instances.tsp.problem": ("Tsp",),
    "methods": ("cpsat_method", "heuristic_method", "pyomo_method"),
    "reports.comparison.comparison": ("Comparison", "compare"),
    "reports.report": ("Report",),
    "reports.verify": ("verify",),
    "studies.report": ("StudyReport",),
    "studies.running": ("study",),
    "verification.checking": ("Check", "check"),
    "verification.editing": ("build_model",),
    "verification.encodings": ("Encoding", "encoding"),
    "verification.pricing": ("Price", "prices"),
    "verification.solving": ("solve",),
    "verification.scoring": ("evaluate", "score", "score_batch"),
    "core.ranking": ("Score",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = found = getattr(_import_module(f".{home}", __name__), name)
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
