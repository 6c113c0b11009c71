"""The definition of terminal capacity."""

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
from .second_proofs import unused_solver

if TYPE_CHECKING:
    from ..core.result import Result
    from ..evaluation.capacity.quick_scorer import CapacityScorer
    from ..instances.capacity.problem import Capacity, Timetable


@Lazy
def _problem() -> type[Capacity]:
    from ..instances.capacity.problem import Capacity

    return Capacity


@Lazy
def _reader() -> Reader[Capacity, Timetable]:
    from ..instances.capacity import files

    return files


@Lazy
def _checker() -> Checker[Capacity, Timetable]:
    from ..verification.checkers.capacity import examine

    return examine


@Lazy
def _view() -> View[Capacity, Timetable]:
    from ..reports.views import capacity

    return capacity


@Lazy
def _generator() -> Generator:
    from ..instances.capacity import generator

    return generator


@Lazy
def _decoder() -> Decoder[Capacity, Timetable]:
    from ..heuristics.capacity.random_keys import decoder

    return decoder


@Lazy
def _sample() -> Path:
    from ..instances import capacity

    return sample_in(capacity)


@method("cpsat", "model", "circuits with event times")
def _cpsat() -> Routine[Capacity]:
    from ..models import cpsat_models
    from ..models.capacity import cpsat

    return with_model(routine(cpsat), cpsat, cpsat_models)


@method("aco", "heuristic", "the ant colony")
def _aco() -> Routine[Capacity]:
    from ..heuristics.capacity import aco

    return routine(aco)


@method("search", "heuristic", "annealing over orders")
def _search() -> Routine[Capacity]:
    from ..heuristics.capacity import search

    return routine(search)


# This one only confirms, and so is not listed.
@method("pairwise model", "enumeration", "an order for each two events")
def _pairwise() -> Routine[Capacity]:
    from ..models.capacity import pairwise

    return routine(pairwise)


class _CapacityDefinition(Definition["Capacity", "Timetable"]):
    swarm = "aco"
    demo = ("terminal-fitted",)

    @property
    def quick_scorer(self) -> type[CapacityScorer]:
        from ..evaluation.capacity.quick_scorer import CapacityScorer

        return CapacityScorer

    def second_ways(self, problem: Capacity, first: Result) -> Iterator[Way[Capacity]]:
        solver = unused_solver(first) or "highs"
        yield Way(_pairwise, {"solver": solver, "claimed": first.objective}, solver)


DEFINITION = _CapacityDefinition(
    _problem,
    name="capacity",
    summary="the densest repeating timetable of a terminal",
    reader=_reader,
    checker=_checker,
    methods=(_cpsat, _aco, _search),
    view=_view,
    generator=_generator,
    decoder=_decoder,
    sample=_sample,
)
