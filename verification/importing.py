"""Carries out an import, and has the checkers confirm that its instances admit today's plan."""

import math
import tempfile
import warnings
from pathlib import Path
from typing import cast

import numpy as np

from ..core.errors import InputWarning, VerificationError, listed
from ..core.files import make_folder, write_text
from ..core.json_data import JsonObject
from ..core.problem import Problem
from ..core.text import number
from ..instances.frequencies.problem import Frequencies
from ..instances.importing.account import record_of, text_of
from ..instances.importing.draft import Draft
from ..instances.importing.folder import install
from ..instances.importing.gravity import deterred
from ..instances.importing.instance_texts import instances_of
from ..instances.importing.limits import PlanLimits, limits_for
from ..instances.importing.request import Request
from ..instances.importing.sources import read_source
from ..instances.importing.tables import tables_of
from ..instances.loading import load
from ..instances.metrics import Matrix
from .checking import Check, check
from .gains import minutes_of

# Made-up trips fill this share of the fullest bus's room: its seats, at a load factor of 1.25.
_MODELLED_OCCUPANCY = 0.8


def run_import(request: Request, folder: Path, *, force: bool = False) -> JsonObject:
    """Write a source's tables and instances into a folder, and return the account of it."""
    draft = read_source(request)
    make_folder(folder)
    limits = limits_for(draft)
    with tempfile.TemporaryDirectory() as scratch:
        trial = _Trial(draft, limits, Path(scratch))
        trial.write(fleet=None)
        if draft.modelled_demand and draft.today:
            draft.demand = deterred(draft.demand, trial.minutes() - draft.road)
            trial.write(fleet=None)
        metrics = trial.check("frequencies.toml").metrics
        _fit_loads(draft, metrics["peak_occupancy"])
        fleet = metrics["fleet"]
        files = trial.write(fleet)
        trial.confirm()
    record = record_of(draft, fleet) | {"files": [*files, "import.txt"]}
    install(files | {"import.txt": text_of(draft, fleet)}, record, folder, force=force)
    return record


class _Trial:
    """The files of an import in a scratch folder, where they are read as a user would read them."""

    def __init__(self, draft: Draft, limits: PlanLimits, folder: Path) -> None:
        self.draft, self.limits, self.folder = draft, limits, folder
        self.plan: Path | JsonObject = folder / "today.csv"
        if not draft.today:
            self.plan = {"routes": [list(line.stops) for line in limits.lines]}

    def write(self, fleet: int | None) -> dict[str, str]:
        files = instances_of(self.draft, self.limits, fleet) | tables_of(self.draft)
        for name, text in files.items():
            write_text(self.folder / name, text)
        return files

    def load(self, instance: str) -> Problem:
        with warnings.catch_warnings():  # they would name scratch files
            warnings.simplefilter("ignore", InputWarning)
            return load(self.folder / instance)

    def minutes(self) -> Matrix:
        """Give each pair's minutes of riding, changing and waiting under the plan."""
        problem = cast("Frequencies", self.load("frequencies.toml"))
        return minutes_of(problem, check(problem, self.plan).solution)

    def check(self, instance: str, plan: JsonObject | None = None) -> Check:
        verdict = check(self.load(instance), plan or self.plan)
        if isinstance(self.plan, dict) and "frequencies" in verdict.solution:
            self.plan = verdict.solution  # made-up lines keep the headways that they first get
        return verdict

    def confirm(self) -> None:
        """Raise a `VerificationError` unless every instance admits its plan."""
        plans: dict[str, JsonObject | None] = {"routes.toml": None, "frequencies.toml": None}
        if self.draft.pool:
            plans["coverage.toml"] = {"lines": []}
        for instance, plan in plans.items():
            if violations := self.check(instance, plan).violations:
                raise VerificationError(
                    f"the imported {instance} rejects the plan that it was made for: "
                    f"{listed(violations, 3)}. Nothing was written. Please report this."
                )


def _fit_loads(draft: Draft, fullest: float) -> None:
    """Make the buses carry the trips. `fullest` is the highest load as a share of a bus's room."""
    needed = fullest * draft.load_factor  # passengers a seat
    if draft.modelled_demand:
        scale = _MODELLED_OCCUPANCY / fullest
        draft.demand = np.vectorize(lambda trips: float(f"{trips:.4g}"))(draft.demand * scale)
    elif fullest > 1:
        draft.load_factor = math.ceil(20 * needed) / 20
        lines = "Today's lines" if draft.today else "Lines at the shortest headway"
        message = (
            f"{lines} would carry up to {number(round(needed, 2))} passengers a seat, so "
            f"load_factor is {number(draft.load_factor)} in frequencies.toml. Check its seats, and "
            f"that the trips are those of {number(draft.demand_hours)} h (--demand-hours)."
        )
        draft.note("load_factor", message)
