"""The definition of line coverage."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.definition import Definition
from ..core.lazy import Lazy
from ..core.methods import Routine, Way, method, routine, with_model
from ..core.protocols import Checker, Decoder, Generator, Reader
from ..core.view import View
from .built_in import sample_in
from .second_proofs import cold, on_another_solver

if TYPE_CHECKING:
    from ..core.result import Result
    from ..evaluation.coverage.quick_scorer import CoverageScorer
    from ..instances.coverage.problem import Coverage, CoverageSolution


@Lazy
def _problem() -> type[Coverage]:
    from ..instances.coverage.problem import Coverage

    return Coverage


@Lazy
def _reader() -> Reader[Coverage, CoverageSolution]:
    from ..instances.coverage import files

    return files


@Lazy
def _checker() -> Checker[Coverage, CoverageSolution]:
    from ..verification.checkers.coverage import examine

    return examine


@Lazy
def _view() -> View[Coverage, CoverageSolution]:
    from ..reports.views import coverage

    return coverage


@Lazy
def _generator() -> Generator:
    from ..instances.coverage import generator

    return generator


@Lazy
def _decoder() -> Decoder[Coverage, CoverageSolution]:
    from ..heuristics.coverage.random_keys import decoder

    return decoder


@Lazy
def _sample() -> Path:
    from ..instances import coverage

    return sample_in(coverage)


@method("mip", "model", "a Pyomo model, on HiGHS")
def _mip() -> Routine[Coverage]:
    from ..models import pyomo_models
    from ..models.coverage import mip

    return with_model(routine(mip), mip, pyomo_models)


@method("enumerate", "enumeration", "every set of lines")
def _enumerate() -> Routine[Coverage]:
    from ..models.coverage import enumeration

    return routine(enumeration)


@method("dpso", "heuristic", "the discrete particle swarm")
def _dpso() -> Routine[Coverage]:
    from ..heuristics.coverage import dpso

    return routine(dpso)


@method("search", "heuristic", "add, drop and swap moves")
def _search() -> Routine[Coverage]:
    from ..heuristics.coverage import search

    return routine(search)


class _CoverageDefinition(Definition["Coverage", "CoverageSolution"]):
    swarm = "dpso"
    demo = ("mandl-coverage", "city-coverage")

    @property
    def quick_scorer(self) -> type[CoverageScorer]:
        from ..evaluation.coverage.quick_scorer import CoverageScorer

        return CoverageScorer

    def second_ways(self, problem: Coverage, first: Result) -> Iterator[Way[Coverage]]:
        if first.method == "enumerate":
            yield cold(_mip, "highs")
            return
        # The enumeration either ends soon or not at all, so it gets little time.
        yield Way(_enumerate, {"prune": True}, share=0.05)
        yield from on_another_solver(_mip, first)


DEFINITION = _CoverageDefinition(
    _problem,
    name="coverage",
    summary="which lines to build within a budget",
    reader=_reader,
    checker=_checker,
    methods=(_mip, _enumerate, _dpso, _search),
    view=_view,
    generator=_generator,
    decoder=_decoder,
    sample=_sample,
)
