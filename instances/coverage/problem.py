"""The coverage problem, its terms and its solutions."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, TypedDict

import numpy as np
from pydantic import Field, InstanceOf

from ...core.errors import InputError, quoted
from ...core.problem import Problem, Sense
from ...core.schema import LARGEST, Amount, Positive, Schema
from ...core.terms import Term, TermType
from ...core.tolerance import slack
from ..network import Network, pair_matrix

TOLERANCE = 1e-9  # minutes

TERMS = (
    TermType("built", ("candidate",), "1 if the candidate line is built, else 0"),
    TermType("lines_built", (), "the number of candidates built"),
    TermType("cost", (), "the cost of the candidates built"),
    TermType("lines_at", ("stop",), "the lines that call at the stop, existing ones included"),
    TermType(
        "lines_on", ("stop", "stop"), "the lines that run along the link, existing ones included"
    ),
    TermType("covered", ("stop", "stop"), "1 if the first stop to the second is covered, else 0"),
    TermType("covered_from", ("stop",), "the covered trips that start at the stop"),
)


class CoverageSolution(TypedDict):
    lines: list[str]  # the new lines


@dataclass(frozen=True)
class Line:
    """A path of distinct stops, run both ways. An existing line costs nothing."""

    id: str
    stops: tuple[str, ...]
    cost: float = 0.0
    existing: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.stops, str):
            raise InputError(f"line {quoted(self.id)} has its stops as one text. Give a list.")
        if isinstance(self.cost, str) or not 0 <= self.cost <= LARGEST:
            raise InputError(f"line {quoted(self.id)} costs {self.cost!r}. Give 0 or more.")
        object.__setattr__(self, "id", str(self.id))
        object.__setattr__(self, "stops", tuple(map(str, self.stops)))
        object.__setattr__(self, "cost", 0.0 if self.existing else float(self.cost))
        object.__setattr__(self, "existing", bool(self.existing))


class CoverageSettings(Schema):
    """The figures of an instance. Times are in minutes."""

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
    """Choose lines within a budget so that the most trips meet their target time."""

    kind: ClassVar[str] = "coverage"
    sense: ClassVar[Sense] = "max"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    network: InstanceOf[Network]
    lines: tuple[InstanceOf[Line], ...]
    targets: Any = None  # minutes for each pair, nan where the formula applies

    @cached_property
    def candidates(self) -> tuple[Line, ...]:
        return tuple(line for line in self.lines if not line.existing)

    @cached_property
    def existing(self) -> tuple[Line, ...]:
        return tuple(line for line in self.lines if line.existing)

    @cached_property
    def line_by_id(self) -> Mapping[str, Line]:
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

    def ids_of(self, kind: str) -> Collection[str]:
        return self.network.index if kind == "stop" else [line.id for line in self.candidates]

    def _reach(self, term: Term) -> float:
        if term.name == "cost":
            return min(self.budget, math.fsum(line.cost for line in self.candidates))
        if term.name == "covered_from":
            return float(self.network.demand[self.network.index[term.ids[0]]].sum())
        return len(self.lines)

    def _term_fault(self, term: Term) -> tuple[int, str] | None:
        if term.name == "built" and any((line.id,) == term.ids for line in self.existing):
            return 1, f"line {quoted(term.ids[0])} exists already. Name a candidate."
        if fault := super()._term_fault(term):
            return fault
        if term.name == "covered" and term.ids[0] == term.ids[1]:
            return 2, "a journey joins two different stops. Name another."
        if term.name == "lines_on":
            a, b = term.ids
            links = self.network.link_between
            if (a, b) not in links and (b, a) not in links:
                near = ", ".join(quoted(end) for start, end in links if start == a) or "no stop"
                return 2, f"no link joins these stops. {quoted(a)} is linked to {near}."
        return None

    def fingerprint_data(self) -> object:
        settings = {name: getattr(self, name) for name in CoverageSettings.model_fields}
        targets = None if self.targets is None else self.targets.tolist()
        return [self.network.content(), list(map(astuple, self.lines)), settings, targets]
