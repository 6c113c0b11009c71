"""The options that every model takes: a solver's own settings, and its log."""

import re
from collections.abc import Mapping

from pydantic import Field

from ...core.errors import listed
from ...core.schema import Schema

Setting = bool | int | float | str

# Settings that steer a search or end it early, and so cannot make its bound false.
_STEERING = re.compile(
    "seed|random|thread|parallel|worker|presol|preprocess|heur|cuts|separati|branch|probing|"
    "symmetr|restart|simplex|scal|lineariz|subsolver|search|log|display|output|verb|"
    "time|tmlim|^sec|node|mem"
)
_NUMERICAL = re.compile("tol|eps|cutoff|inf")


class SolverOptions(Schema):
    solver_options: dict[str, Setting] = Field(
        default_factory=dict, description="Settings for the solver, under its own names."
    )
    solver_log: bool = Field(default=False, description="Show the solver's own log.")


def distrust(settings: Mapping[str, Setting], *, reports_gap: bool) -> str | None:
    """Say why a solver's bound cannot be taken under the user's settings, or return None.

    With `reports_gap`, the solver gives its true bound when it stops at a gap above 0.
    """

    def harmless(name: str) -> bool:
        if "gap" in name:
            return reports_gap
        return bool(_STEERING.search(name)) and not _NUMERICAL.search(name)

    if risky := [name for name in settings if not harmless(name.casefold())]:
        return f"The solver's bound is not taken, as {listed(risky)} might make it false."
    return None
