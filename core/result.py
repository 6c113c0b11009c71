"""A method's checked answer, and its JSON form."""

from __future__ import annotations

import json
from dataclasses import MISSING, asdict, dataclass, field, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from .errors import InputError
from .files import read_text, write_text
from .guards import check_nesting, too_deep
from .tolerance import same

FORMAT = 1


class Status(StrEnum):
    OPTIMAL = "optimal"  # a checked solution meets a proven bound
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"  # proven
    UNKNOWN = "unknown"


class Improvement(NamedTuple):
    """A moment at which a run found a better solution."""

    seconds: float
    evaluations: int | None
    objective: float


class Confirmation(TypedDict):
    """What came of proving a result a second time. The figures are the second run's."""

    method: str | None  # None if no second run was made
    solver: str | None
    status: str | None
    objective: float | None
    bound: float | None
    seconds: float | None
    agrees: bool | None  # None if there is no second proof, and no contradiction either
    message: str


def gap(objective: float | None, bound: float | None) -> float | None:
    """|objective - bound| / |bound|, or None where that is not known or not defined."""
    if objective is None or bound is None:
        return None
    if same(objective, bound):
        return 0.0
    return abs(objective - bound) / abs(bound) if bound else None


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a method reached. The objective and the metrics are the checker's."""

    problem: str
    instance: str
    method: str
    status: Status
    sense: str
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    evaluations: int | None = None
    seed: int | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    solution: Any = None
    front: list[Result] | None = field(default=None, repr=False)
    constraints: list[dict[str, Any]] = field(default_factory=list)
    conflict: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    confirmation: Confirmation | None = None
    interrupted: bool = False
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    limits: dict[str, Any] = field(default_factory=dict, repr=False)
    fingerprint: str | None = field(default=None, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    trace: list[Improvement] = field(default_factory=list, repr=False)

    @property
    def gap(self) -> float | None:
        """The distance from the objective to the bound, as a fraction of the bound."""
        return gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        data: dict[str, Any] = {"format": FORMAT}
        for key, value in asdict(replace(self, front=None)).items():
            data[key] = value
            if key == "bound":
                data["gap"] = self.gap
        data["front"] = self.front and [point.to_dict() for point in self.front]
        return data | {"status": str(self.status), "trace": [list(step) for step in self.trace]}

    def write(self, path: str | Path) -> None:
        """Save as a JSON file."""
        write_text(Path(path), to_json(self.to_dict()))

    @staticmethod
    def read(path: str | Path) -> Result:
        """Open a saved result as it is. `check` confirms it."""
        return result_from(parse_json(read_text(Path(path)), path), path)


def is_disputed(result: Result) -> bool:
    """Whether a second proof disagreed with the first."""
    return result.confirmation is not None and result.confirmation["agrees"] is False


def result_from(data: Any, path: str | Path) -> Result:
    """A result from its JSON form, which was read from `path`."""
    needed = [f.name for f in fields(Result) if f.default is f.default_factory is MISSING]
    not_result = InputError(f"{path}: this is not a result file. Name one that solve wrote.")
    if not isinstance(data, dict) or not all(key in data for key in ["format", *needed]):
        raise not_result
    known = {f.name: data[f.name] for f in fields(Result) if f.name in data}
    for key in ("objective", "bound", "seconds", "evaluations", "seed"):
        figure = known.get(key)
        if figure is not None and not (isinstance(figure, int | float) and abs(figure) < 1e300):
            raise InputError(f'{path}: "{key}" is no number. Give one, or null.')
    try:
        known["status"] = Status(known["status"])
        if known.get("confirmation") is not None:
            known["confirmation"] = dict(known["confirmation"])
        known["trace"] = [Improvement(*step) for step in known.get("trace", [])]
        if known.get("front") is not None:
            known["front"] = [result_from(point, path) for point in known["front"]]
    except (TypeError, ValueError):
        raise not_result from None
    return Result(**known)


def to_json(data: object) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def parse_json(text: str, path: str | Path) -> Any:
    """The content of a JSON file, unless it is damaged or from a later release."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, row {error.lineno}: this is not valid JSON ({error.msg}). Mend it there."
        ) from None
    except RecursionError:
        raise too_deep(path) from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits. Shorten it.") from None
    check_nesting(data, path)
    if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path}: its format is {data['format']!r}, and this release reads {FORMAT}. "
            "Upgrade transitopt."
        )
    return data
