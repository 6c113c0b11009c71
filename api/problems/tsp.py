"""The definition of the travelling salesman problem."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.definition import Definition
from ..core.lazy import Lazy
from ..core.methods import Routine, Way, method, routine, with_model
from ..core.protocols import Checker, Decoder, Generator, Reader
from ..core.view import View
from . import orders
from .built_in import sample_in

if TYPE_CHECKING:
    from ..core.result import Result
    from ..evaluation.tsp.quick_scorer import TspScorer
    from ..instances.tsp.problem import Cycle, Tsp


@Lazy
def _problem() -> type[Tsp]:
    from ..instances.tsp.problem import Tsp

    return Tsp


@Lazy
def _reader() -> Reader[Tsp, Cycle]:
    from ..instances.tsp import files

    return files


@Lazy
def _checker() -> Checker[Tsp, Cycle]:
    from ..verification.checkers.tsp import examine

    return examine


@Lazy
def _view() -> View[Tsp, Cycle]:
    from ..reports.views import tsp

    return tsp


@Lazy
def _generator() -> Generator:
    from ..instances.tsp import generator

    return generator


@Lazy
def _decoder() -> Decoder[Tsp, Cycle]:
    from ..heuristics.tsp.random_keys import decoder

    return decoder


@Lazy
def _sample() -> Path:
    from ..instances import tsp

    return sample_in(tsp)


@method("cpsat", "model", "a circuit in CP-SAT")
def _cpsat() -> Routine[Tsp]:
    from ..models import cpsat_models
    from ..models.tsp import cpsat

    return with_model(routine(cpsat), cpsat, cpsat_models)


@method("mip", "model", "a Pyomo model with subtour cuts")
def _mip() -> Routine[Tsp]:
    from ..models import pyomo_models
    from ..models.tsp import mip

    return with_model(routine(mip), mip, pyomo_models)


@method("aco", "heuristic", "the ant colony")
def _aco() -> Routine[Tsp]:
    from ..heuristics.tsp import aco

    return routine(aco)


@method("bee", "heuristic", "the bee algorithm, without rails")
def _bee() -> Routine[Tsp]:
    from ..heuristics.tsp import bee

    return routine(bee)


@method("search", "heuristic", "chains of 3-opt moves, kicked")
def _search() -> Routine[Tsp]:
    from ..heuristics.tsp import search

    return routine(search)


class _TspDefinition(Definition["Tsp", "Cycle"]):
    swarm = "aco"
    demo = ("asymmetric-40",)

    @property
    def quick_scorer(self) -> type[TspScorer]:
        from ..evaluation.tsp.quick_scorer import TspScorer

        return TspScorer

    def second_ways(self, problem: Tsp, first: Result) -> Iterator[Way[Tsp]]:
        used = "cpsat" if first.method in ("auto", "exact") else first.method
        return orders.second_ways(problem, used, _cpsat, _mip)


DEFINITION = _TspDefinition(
    _problem,
    name="tsp",
    summary="the shortest cycle, symmetric or not",
    reader=_reader,
    checker=_checker,
    methods=(_cpsat, _mip, *orders.METHODS, _aco, _bee, _search),
    view=_view,
    generator=_generator,
    decoder=_decoder,
    sample=_sample,
)
