"""The coverage problem and its solutions."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import astuple
from functools import cached_property
from typing import Annotated, Any, ClassVar, TypedDict

import numpy as np
from pydantic import Field, InstanceOf

from ...core.errors import InputError, quoted
from ...core.part_terms import PartTerm
from ...core.problem import Problem, Sense
from ...core.schema import Amount, Positive, Schema
from ...core.terms import Term, TermType
from ...core.tolerance import slack
from ..columns import find_column, no_such_column, term_by_line, term_by_link
from ..network import Network, pair_matrix
from .line import Line
from .terms import TERMS, CoverageTerm, Fault

__all__ = ["TOLERANCE", "Coverage", "CoverageSettings", "CoverageSolution", "Line"]

TOLERANCE = 1e-9  # minutes


class CoverageSolution(TypedDict):
    """The ids of the candidates to build."""

    lines: list[str]


class CoverageSettings(Schema):
    """The figures that a `Coverage` shares with the table [coverage] of an instance file."""

    budget: Amount
    access_radius: Amount = 0.0
    access_factor: Amount = 1.0
    ride_factor: Amount = 1.0
    speed: Positive | None = None
    wait: Amount = 0.0
    transfer_penalty: Amount = 5.0
    max_transfers: Annotated[int, Field(ge=0, le=1000)] = 2
    target_factor: Amount = 1.5
    target_slack: Amount = 0.0


class Coverage(Problem[CoverageSolution], CoverageSettings):
    """Choose lines within a budget so that the most trips meet their target time.

    Times are in minutes. The road time of a pair of stops is its shortest time over the links.

    Parameters
    ----------
    network : Network
        The stops, the links and the demand.
    lines : sequence of Line
        The existing lines and the candidates.
    budget : float
        The most that the new lines may cost together.
    access_radius : float, default 0
        The longest road time from an origin to its first stop, and from the last stop onward.
    access_factor : float, default 1
        The time that such a walk takes, as a multiple of its road time.
    ride_factor : float, default 1
        The time that a ride takes, as a multiple of its links' times.
    speed : float, optional
        The lines' speed in km/h. It replaces `ride_factor` if the links have lengths, in km.
    wait : float, default 0
        The time added at every boarding.
    transfer_penalty : float, default 5
        The time added at every change, on top of the wait.
    max_transfers : int, default 2
        The most changes in a journey.
    target_factor : float, default 1.5
        A pair's target time is this multiple of its road time, plus `target_slack`.
    target_slack : float, default 0
        The time added to every such target.
    targets : array, data frame or mapping, optional
        Target times by origin and destination. Pairs that are absent or nan keep the formula.
    columns : mapping, optional
        Figures that `total("name")` sums over the new lines, by name and then by candidate's id.
    name : str, default "unnamed"
        The instance's name in results and reports.
    constraints : tuple, optional
        Rules and predicates. Add them with `with_constraint`.
    """

    kind: ClassVar[str] = "coverage"
    sense: ClassVar[Sense] = "max"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    network: InstanceOf[Network]
    lines: tuple[InstanceOf[Line], ...]
    targets: Any = None  # given in any of its forms, and kept as a matrix
    columns: Mapping[str, Mapping[str, float] | str] = {}

    @cached_property
    def candidates(self) -> tuple[Line, ...]:
        """The lines that may be built, in the order given."""
        return tuple(line for line in self.lines if not line.existing)

    @cached_property
    def existing(self) -> tuple[Line, ...]:
        """The lines that run in every plan."""
        return tuple(line for line in self.lines if line.existing)

    @cached_property
    def line_by_id(self) -> Mapping[str, Line]:
        """Every line, existing or candidate, under its id."""
        return {line.id: line for line in self.lines}

    @property
    def spendable(self) -> float:
        """The budget, with room for rounding in a sum of costs."""
        return self.budget + slack(self.budget)

    @cached_property
    def most_lines(self) -> int:
        """The most candidates that the budget can buy."""
        costs = sorted(line.cost for line in self.candidates)
        return int(np.sum(np.cumsum(costs) <= self.spendable))

    def check_data(self) -> None:
        """Refuse repeated ids and lines that leave the links, and make `targets` a matrix."""
        for id, count in Counter(line.id for line in self.lines).most_common(1):
            if count > 1:
                raise InputError(f"two lines have the id {quoted(id)}. Rename one.")
        for line in self.lines:
            if fault := self.network.path_fault(line.stops):
                raise InputError(f"line {quoted(line.id)} {fault}")
        if self.targets is not None:
            targets = pair_matrix(self.targets, self.network.stops, "targets", missing=math.nan)
            targets.flags.writeable = False
            object.__setattr__(self, "targets", targets)

    def caveats(self) -> list[str]:
        """Give the network's caveats."""
        return self.network.caveats()

    def ids_of(self, kind: str) -> Collection[str]:
        """List the ids that rules may use for a "stop" or a "candidate"."""
        return self.network.index if kind == "stop" else [line.id for line in self.candidates]

    def names_of(self, kind: str) -> Mapping[str, str]:
        """List the names of the stops, by id."""
        return self.network.names if kind == "stop" else {}

    def parts_of(self, solution: CoverageSolution) -> list[Line]:
        """List a solution's new lines."""
        lines = (self.line_by_id[id] for id in dict.fromkeys(solution["lines"]))
        return [line for line in lines if not line.existing]

    def standard_form(self, solution: CoverageSolution) -> CoverageSolution:
        """List a solution's lines in the order of the instance."""
        chosen = set(solution["lines"])
        return {"lines": [line.id for line in self.lines if line.id in chosen]}

    def column_term(self, name: str) -> PartTerm:
        """Say what a new line adds to a column of the lines table, or else of the links table."""
        own = {"cost": {line.id: line.cost for line in self.candidates}, **self.columns}
        if (by_line := find_column(name, own)) is not None:
            for line in self.candidates:
                if line.id not in by_line:
                    raise InputError(f"the line {quoted(line.id)} has no {name}. Give it one.")
            return term_by_line(name, by_line)
        if (by_link := find_column(name, self.network.all_columns)) is None:
            raise no_such_column(name, [*own, *self.network.all_columns])
        return term_by_link(name, by_link)

    def _reach(self, term: Term) -> float:
        declared = self.term_type(term)
        if isinstance(declared, CoverageTerm):
            return declared.reach(self, *term.ids)
        return super()._reach(term)

    def term_fault(self, term: Term) -> Fault | None:
        if fault := super().term_fault(term):
            part, _ = fault
            if part > 0:  # an id is unknown, and not the term's name
                kinds = dict(enumerate(self.term_type(term).kinds, 1))
                kind, id = kinds.get(part), term.ids[part - 1]
                if kind == "candidate" and id in self.line_by_id:
                    return part, f"line {quoted(id)} exists already. Name a candidate."
            return fault
        declared = self.term_type(term)
        if isinstance(declared, CoverageTerm) and declared.fault is not None:
            return declared.fault(self, *term.ids)
        return None

    def fingerprint_data(self) -> object:
        """Give the network, the lines, the settings and the targets as plain data."""
        settings = {name: getattr(self, name) for name in CoverageSettings.model_fields}
        targets = None if self.targets is None else self.targets.tolist()
        return [self.network.content(), list(map(astuple, self.lines)), settings, targets]
