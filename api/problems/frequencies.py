"""The definition of bus routes with frequencies."""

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

if TYPE_CHECKING:
    from ..core.result import Result
    from ..core.run import Checked, Run
    from ..evaluation.frequencies.quick_scorer import FrequenciesScorer
    from ..instances.frequencies.problem import Frequencies, Service


@Lazy
def _problem() -> type[Frequencies]:
    from ..instances.frequencies.problem import Frequencies

    return Frequencies


@Lazy
def _reader() -> Reader[Frequencies, Service]:
    from ..instances.frequencies import files

    return files


@Lazy
def _checker() -> Checker[Frequencies, Service]:
    from ..verification.checkers.frequencies import examine

    return examine


@Lazy
def _view() -> View[Frequencies, Service]:
    from ..reports.views import frequencies

    return frequencies


@Lazy
def _generator() -> Generator:
    from ..instances.frequencies import generator

    return generator


@Lazy
def _decoder() -> Decoder[Frequencies, Service]:
    from ..heuristics.frequencies.random_keys import decoder

    return decoder


@Lazy
def _sample() -> Path:
    from ..instances import frequencies

    return sample_in(frequencies)


@method("enumerate", "enumeration", "all sets, or a bound")
def _enumerate() -> Routine[Frequencies]:
    from ..models.frequencies import enumeration

    return routine(enumeration)


@method("mip", "model", "a Pyomo relaxation, for a bound")
def _mip() -> Routine[Frequencies]:
    from ..models import pyomo_models
    from ..models.frequencies import mip

    return with_model(routine(mip), mip, pyomo_models)


@method("bco", "heuristic", "the bee colony")
def _bco() -> Routine[Frequencies]:
    from ..heuristics.frequencies import bco

    return routine(bco)


@method("search", "heuristic", "annealing")
def _search() -> Routine[Frequencies]:
    from ..heuristics.frequencies import search

    return routine(search)


# This one only confirms, and so is not listed.
@method("plain enumeration", "enumeration", "all sets, by the checker")
def _plain_enumeration() -> Routine[Frequencies]:
    from ..verification import plain_enumeration

    return routine(plain_enumeration)


def _if_feasible(problem: Frequencies, solution: Service) -> Checked | None:
    from ..verification.checking import if_feasible

    return if_feasible(DEFINITION, problem, solution)


class _FrequenciesDefinition(Definition["Frequencies", "Service"]):
    swarm = "bco"
    demo = ("mandl-frequencies",)
    rank_metric = "unserved"

    @property
    def quick_scorer(self) -> type[FrequenciesScorer]:
        from ..evaluation.frequencies.quick_scorer import FrequenciesScorer

        return FrequenciesScorer

    def advise(self, problem: Frequencies, run: Run) -> None:
        from ..heuristics.frequencies.advice import explain

        explain(problem, run, _if_feasible)

    def can_mend(self, problem: Frequencies, start: Service) -> bool:
        from ..verification.checkers.frequencies import route_faults

        return problem.chooses_headways and not route_faults(problem, start["routes"])

    def with_names(self, problem: Frequencies, solution: Service, start: Service | None) -> Service:
        from ..instances.routes.line_changes import with_names

        return with_names(problem, solution, start)

    def second_ways(self, problem: Frequencies, first: Result) -> Iterator[Way[Frequencies]]:
        yield Way(_plain_enumeration)


DEFINITION = _FrequenciesDefinition(
    _problem,
    name="frequencies",
    summary="bus routes with frequencies and fleet",
    reader=_reader,
    checker=_checker,
    methods=(_enumerate, _mip, _bco, _search),
    view=_view,
    generator=_generator,
    decoder=_decoder,
    sample=_sample,
)
