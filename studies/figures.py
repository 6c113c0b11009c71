"""A study's runs and their statistics."""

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
class Measured:
    """One instance's runs. `variants` and `estimates` follow the order of `gaps.methods`."""

    case: Case
    variants: list[Variant]
    gaps: InstanceGaps

    @cached_property
    def estimates(self) -> list[Estimates]:
        return list(map(estimates_of, self.gaps.methods))

    def to_dict(self) -> dict[str, Any]:
        data = self.gaps.to_dict()
        for method, variant, figures in zip(
            data["methods"], self.variants, self.estimates, strict=True
        ):
            runs = {"runs": method.pop("runs")}
            method |= {"swept": variant.swept} | asdict(figures) | runs
        return {"instance": data["instance"], "swept": self.case.swept} | data


@dataclass(frozen=True)
class StudyFigures:
    """A study's runs so far, and their statistics."""

    name: str
    measured: list[Measured] = field(repr=False)
    planned: int  # runs, without the references
    resumed: int  # those that were in the store already
    unused: int  # stored runs of other instances, settings or code
    interrupted: bool

    @property
    def instances(self) -> tuple[InstanceGaps, ...]:
        return tuple(each.gaps for each in self.measured)

    @property
    def finished(self) -> int:
        return sum(len(method.runs) for entry in self.instances for method in entry.methods)

    @cached_property
    def failures(self) -> list[str]:
        """Failed runs, and solutions beyond a bound."""
        return Report(self.instances).failures

    @cached_property
    def tests(self) -> list[RankTest]:
        return rank_tests(self.instances)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "format": FORMAT,
            "name": self.name,
            **{key: getattr(self, key) for key in ("planned", "finished", "resumed", "unused")},
            "interrupted": self.interrupted,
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
        return " ".join(sentences)
