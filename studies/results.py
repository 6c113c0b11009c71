"""A study's runs and their statistics, from which its tables and its page are made."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from ..core.result import FORMAT
from ..core.text import counted
from ..reports.report import Report
from ..verification.gaps import InstanceGaps
from .estimates import Estimates, estimates_of
from .planning import Case, Variant
from .ranks import RankTest, rank_tests


@dataclass(frozen=True)
class InstanceRuns:
    """This holds one instance's runs. `variants` and `estimates` follow `gaps.methods`."""

    case: Case
    variants: list[Variant]
    gaps: InstanceGaps

    @cached_property
    def estimates(self) -> list[Estimates]:
        return list(map(estimates_of, self.gaps.methods))

    def to_dict(self) -> dict[str, Any]:
        data = self.gaps.to_dict()
        for method, variant, estimates in zip(
            data["methods"], self.variants, self.estimates, strict=True
        ):
            runs = {"runs": method.pop("runs")}
            method |= {"swept": variant.swept} | asdict(estimates) | runs
        return {"instance": data["instance"], "swept": self.case.swept} | data


@dataclass(frozen=True)
class StudyResults:
    """This is the content of a `StudyReport`, which documents the fields and writes them."""

    name: str
    measured: list[InstanceRuns] = field(repr=False)
    planned: int
    resumed: int
    unused: int
    interrupted: bool

    @property
    def instances(self) -> tuple[InstanceGaps, ...]:
        """The gaps on each instance whose reference has been solved."""
        return tuple(each.gaps for each in self.measured)

    @property
    def finished(self) -> int:
        """The number of planned runs that are done, including those that failed."""
        return sum(len(method.runs) for entry in self.instances for method in entry.methods)

    @cached_property
    def processors(self) -> list[str]:
        """The models of the processors that did the runs, as far as they are known."""
        runs = (run for entry in self.instances for each in entry.methods for run in each.runs)
        return sorted({run.processor for run in runs if run.processor})

    @cached_property
    def failures(self) -> list[str]:
        """A message for each method with a failed run or a solution beyond a bound."""
        return Report(self.instances).failures

    @cached_property
    def tests(self) -> list[RankTest]:
        """The rank tests between methods, first over all instances and then on each."""
        return rank_tests(self.instances)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of report.json.

        Returns
        -------
        dict
            The counts of runs, the failures, the rank tests, and each instance with its runs.
        """
        return {
            "format": FORMAT,
            "name": self.name,
            "planned": self.planned,
            "finished": self.finished,
            "resumed": self.resumed,
            "unused": self.unused,
            "interrupted": self.interrupted,
            "processors": self.processors,
            "failures": self.failures,
            "tests": [asdict(test) | {"significant": test.significant} for test in self.tests],
            "instances": [each.to_dict() for each in self.measured],
        }

    def __str__(self) -> str:
        sentences = [f"{self.finished:,} of {counted(self.planned, 'run')} are done."]
        if self.resumed:
            sentences.append(f"{self.resumed:,} of them were stored already.")
        if self.unused:
            sentences.append(
                f"The store also holds {counted(self.unused, 'run')} of other instances, "
                "settings or code, which are left out."
            )
        if outdated := _made_under_other_defaults(self.measured):
            sentences.append(
                f"Stored runs of {', '.join(outdated)} were made under another release's "
                "defaults. Use another folder to measure afresh."
            )
        return " ".join(sentences)


def _made_under_other_defaults(measured: list[InstanceRuns]) -> list[str]:
    """Name the methods with a run whose recorded options are not those that it would get today."""
    names: dict[str, None] = {}
    for each in measured:
        for variant, method in zip(each.variants, each.gaps.methods, strict=True):
            if not variant.is_users:
                today = _as_stored(variant.all_options)
                if any(_as_stored(run.options) != today for run in method.runs if run.options):
                    names[variant.base] = None
    return list(names)


def _as_stored(options: Mapping[str, object]) -> object:
    return json.loads(json.dumps(options, default=str))
