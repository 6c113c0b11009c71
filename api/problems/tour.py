"""The definition of rail tours."""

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
    from ..evaluation.tour.quick_scorer import TourScorer
    from ..instances.tour.itinerary import Itinerary
    from ..instances.tour.planning import Planner
    from ..instances.tour.problem import Tour


@Lazy
def _problem() -> type[Tour]:
    from ..instances.tour.problem import Tour

    return Tour


@Lazy
def _reader() -> Reader[Tour, Itinerary]:
    from ..instances.tour import files

    return files


@Lazy
def _checker() -> Checker[Tour, Itinerary]:
    from ..verification.checkers.tour import examine

    return examine


@Lazy
def _view() -> View[Tour, Itinerary]:
    from ..reports.views import tour

    return tour


@Lazy
def _generator() -> Generator:
    from ..instances.tour import generator

    return generator


@Lazy
def _decoder() -> Decoder[Tour, Itinerary]:
    from ..heuristics.tour.random_keys import decoder

    return decoder


@Lazy
def _sample() -> Path:
    from ..instances import tour

    return sample_in(tour)


@method("exact", "enumeration", "the quicker of dp and cpsat")
def _exact() -> Routine[Tour]:
    from ..models.tour import exact

    return routine(exact)


@method("cpsat", "model", "a circuit in CP-SAT")
def _cpsat() -> Routine[Tour]:
    from ..models import cpsat_models
    from ..models.tour import cpsat

    return with_model(routine(cpsat), cpsat, cpsat_models)


@method("mip", "model", "a Pyomo circuit, on HiGHS")
def _mip() -> Routine[Tour]:
    from ..models import pyomo_models
    from ..models.tour import mip

    return with_model(routine(mip), mip, pyomo_models)


@method("bee", "heuristic", "the bee algorithm")
def _bee() -> Routine[Tour]:
    from ..heuristics.tour import bee

    return routine(bee)


@method("search", "heuristic", "3-opt chains, or annealing")
def _search() -> Routine[Tour]:
    from ..heuristics.tour import search

    return routine(search)


class _TourDefinition(Definition["Tour", "Itinerary"]):
    swarm = "bee"
    demo = ("kl-2016-tour-9",)

    @property
    def quick_scorer(self) -> type[TourScorer]:
        from ..evaluation.tour.quick_scorer import TourScorer

        return TourScorer

    @property
    def planner(self) -> Planner[Tour]:
        from ..evaluation.tour import planner

        return planner

    def second_ways(self, problem: Tour, first: Result) -> Iterator[Way[Tour]]:
        from ..models.tour.exact import BY_PATHS, uses_dp

        used = first.method
        if used in ("auto", "exact") and BY_PATHS not in first.notes:
            used = "dp" if uses_dp(problem) else "cpsat"
        return orders.second_ways(problem, used, _cpsat, _mip)


DEFINITION = _TourDefinition(
    _problem,
    name="tour",
    summary="the quickest rail tour through given stations",
    reader=_reader,
    checker=_checker,
    methods=(_exact, _cpsat, _mip, *orders.METHODS, _bee, _search),
    view=_view,
    generator=_generator,
    decoder=_decoder,
    sample=_sample,
)
