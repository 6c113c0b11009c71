"""The definition of bus route design."""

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
from .second_proofs import on_another_solver

if TYPE_CHECKING:
    from ..core.result import Result
    from ..evaluation.routes.quick_scorer import RoutesScorer
    from ..instances.routes.problem import Routes, RouteSet


@Lazy
def _problem() -> type[Routes]:
    from ..instances.routes.problem import Routes

    return Routes


@Lazy
def _reader() -> Reader[Routes, RouteSet]:
    from ..instances.routes import files

    return files


@Lazy
def _checker() -> Checker[Routes, RouteSet]:
    from ..verification.checkers.routes import examine

    return examine


@Lazy
def _view() -> View[Routes, RouteSet]:
    from ..reports.views import routes

    return routes


@Lazy
def _generator() -> Generator:
    from ..instances.routes import generator

    return generator


@Lazy
def _decoder() -> Decoder[Routes, RouteSet]:
    from ..heuristics.routes.random_keys import decoder

    return decoder


@Lazy
def _sample() -> Path:
    from ..instances import routes

    return sample_in(routes)


@method("mip", "model", "a Pyomo model, or a bound")
def _mip() -> Routine[Routes]:
    from ..models import pyomo_models
    from ..models.routes import mip

    return with_model(routine(mip), mip, pyomo_models)


@method("cso", "heuristic", "the cat swarm")
def _cso() -> Routine[Routes]:
    from ..heuristics.routes import cso

    return routine(cso)


@method("search", "heuristic", "annealing, on two cores")
def _search() -> Routine[Routes]:
    from ..heuristics.routes import search

    return routine(search)


class _RoutesDefinition(Definition["Routes", "RouteSet"]):
    swarm = "cso"
    demo = ("mandl-routes",)
    front_metric = "total_time"

    @property
    def quick_scorer(self) -> type[RoutesScorer]:
        from ..evaluation.routes.quick_scorer import RoutesScorer

        return RoutesScorer

    def with_names(self, problem: Routes, solution: RouteSet, start: RouteSet | None) -> RouteSet:
        from ..instances.routes.line_changes import with_names

        return with_names(problem, solution, start)

    def second_ways(self, problem: Routes, first: Result) -> Iterator[Way[Routes]]:
        return on_another_solver(_mip, first)


DEFINITION = _RoutesDefinition(
    _problem,
    name="routes",
    summary="a set of bus routes",
    reader=_reader,
    checker=_checker,
    methods=(_mip, _cso, _search),
    view=_view,
    generator=_generator,
    decoder=_decoder,
    sample=_sample,
)
