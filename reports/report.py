"""The outcome of `verify`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.files import write_text
from ..core.result import FORMAT, to_json
from ..verification.gaps import InstanceGaps
from .summary import to_spreadsheet
from .verdict import verdict


@dataclass(frozen=True)
class Report:
    """Gaps for each instance. `max_gap` is the largest allowed, as a fraction."""

    instances: tuple[InstanceGaps, ...]
    max_gap: float | None = None
    interrupted: bool = False

    @property
    def failures(self) -> list[str]:
        """Failed checks, gaps that are too large, and solutions beyond a bound."""
        return [
            f"{entry.problem.name}: {failure}"
            for entry in self.instances
            for failure in entry.failures(self.max_gap)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "format": FORMAT,
            "max_gap": self.max_gap,
            "interrupted": self.interrupted,
            "failures": self.failures,
            "instances": [
                entry.to_dict() | {"verdict": verdict(entry)} for entry in self.instances
            ],
        }

    def write(self, folder: str | Path) -> None:
        """Write report.json, report.csv and report.html into a folder."""
        write_text(Path(folder, "report.json"), to_json(self.to_dict()))
        write_text(Path(folder, "report.csv"), to_spreadsheet(self.instances))

        from .pages import report_page  # matplotlib is slow to import

        page = report_page(self.instances, self.failures, self.interrupted)
        write_text(Path(folder, "report.html"), page)

    def __str__(self) -> str:
        entries = (f"{entry.problem.name}: {' '.join(verdict(entry))}" for entry in self.instances)
        return "\n".join([*entries, *self.failures])
