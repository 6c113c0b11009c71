"""The method table: one row a problem. Modules load on first use, so listing it is instant.

Besides the modules that a row names, a problem called NAME has these:

    instances.NAME.files          PROBLEM, File, solution_from_data, solution_from_text
    instances.NAME.generator      generate, and a folder `sample` beside it
    verification.checkers.NAME    examine
    verification.views.NAME       METRICS, LEGEND, objective, facts, tables, draw, perhaps exports
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from ..core.errors import InputError, quoted, suggest


def _module(path: str) -> Any:
    return import_module(f"..{path}", __package__)


@dataclass(frozen=True)
class Method:
    """A module with `Options` and `solve(problem, options, run)`."""

    name: str
    # A model cannot encode Python predicates. An enumeration is exact and obeys them. A
    # construction is a heuristic that draws no random numbers.
    kind: Literal["model", "enumeration", "heuristic", "construction"]
    path: str
    summary: str
    # For a model that users may edit: the library that it is written in. The method's module then
    # also has build_model and read_solution.
    library: Literal["pyomo", "cpsat"] | None = None

    @property
    def module(self) -> Any:
        return _module(self.path)

    @property
    def adapter(self) -> Any:
        """The module that solves and writes this method's model."""
        return _module(f"models.{self.library}_models")


@dataclass(frozen=True)
class Row:
    name: str
    summary: str
    methods: tuple[Method, ...]
    exact: str
    swarm: str
    demo: tuple[str, ...]  # the bundled instances that `verify` runs by default
    rank: str | None = None  # a metric that outranks the objective
    adviser: str | None = None  # a module whose `explain` may add a note to any run
    front_cost: str | None = None  # the metric that its fronts trade against the objective
    evaluator: str | None = None  # the module with objective_function, if the checker is slow

    def method(self, name: str) -> Method:
        """A method by its own name or its role."""
        known = {method.name: method for method in self.methods}
        known |= {"exact": known[self.exact], "swarm": known[self.swarm]}
        if name not in known:
            hint = suggest(name, [*known, "auto"])
            raise InputError(f"{self.name} has no method {quoted(name)}. {hint}")
        return known[name]

    @property
    def models(self) -> list[Method]:
        """The methods whose models can be edited and exported, the usual one first."""
        return [method for method in self.methods if method.library]

    def part(self, path: str) -> Any:
        """One of this problem's modules. {} stands for the problem's name."""
        return _module(path.format(self.name))

    @property
    def files(self) -> Any:
        return self.part("instances.{}.files")

    @property
    def view(self) -> Any:
        return self.part("verification.views.{}")


_ON_ORDERS = (
    Method("dp", "enumeration", "models.tsp.dp", "Held and Karp's dynamic programme"),
    Method("brute-force", "enumeration", "models.tsp.brute_force", "every order"),
    Method("greedy", "construction", "heuristics.tsp.greedy", "always the nearest next"),
    Method("bco", "heuristic", "heuristics.tsp.bco", "the constructive bee colony"),
)

TABLE = (
    Row(
        name="coverage",
        summary="which lines to build within a budget",
        methods=(
            Method("mip", "model", "models.coverage.mip", "a Pyomo model, on HiGHS", "pyomo"),
            Method("enumerate", "enumeration", "models.coverage.enumeration", "every set of lines"),
            Method("dpso", "heuristic", "heuristics.coverage.dpso", "the discrete particle swarm"),
            Method("search", "heuristic", "heuristics.coverage.search", "add, drop and swap moves"),
        ),
        exact="mip",
        swarm="dpso",
        demo=("mandl-coverage", "city-coverage"),
        evaluator="instances.coverage.evaluator",
    ),
    Row(
        name="capacity",
        summary="the densest repeating timetable of a terminal",
        methods=(
            Method("cpsat", "model", "models.capacity.cpsat", "circuits with event times", "cpsat"),
            Method("aco", "heuristic", "heuristics.capacity.aco", "the ant colony"),
            Method("search", "heuristic", "heuristics.capacity.search", "annealing over orders"),
        ),
        exact="cpsat",
        swarm="aco",
        demo=("terminal-4",),
    ),
    Row(
        name="tsp",
        summary="the shortest cycle, symmetric or not",
        methods=(
            Method("cpsat", "model", "models.tsp.cpsat", "a circuit in CP-SAT", "cpsat"),
            Method("mip", "model", "models.tsp.mip", "a Pyomo model with subtour cuts", "pyomo"),
            *_ON_ORDERS,
            Method("aco", "heuristic", "heuristics.tsp.aco", "the ant colony"),
            Method("bee", "heuristic", "heuristics.tsp.bee", "the bee algorithm, without rails"),
            Method("search", "heuristic", "heuristics.tsp.search", "chains of 3-opt moves, kicked"),
        ),
        exact="cpsat",
        swarm="aco",
        demo=("asymmetric-40",),
    ),
    Row(
        name="tour",
        summary="the quickest rail tour through given stations",
        methods=(
            Method("exact", "enumeration", "models.tour.exact", "the quicker of dp and cpsat"),
            Method("cpsat", "model", "models.tour.cpsat", "a circuit in CP-SAT", "cpsat"),
            Method("mip", "model", "models.tour.mip", "a Pyomo circuit, on HiGHS", "pyomo"),
            *_ON_ORDERS,
            Method("bee", "heuristic", "heuristics.tour.bee", "the bee algorithm"),
            Method("search", "heuristic", "heuristics.tour.search", "3-opt chains, or annealing"),
        ),
        exact="exact",
        swarm="bee",
        demo=("kl-tour-9",),
    ),
    Row(
        name="routes",
        summary="a set of bus routes",
        methods=(
            Method("mip", "model", "models.routes.mip", "a Pyomo model, or a bound", "pyomo"),
            Method("cso", "heuristic", "heuristics.routes.cso", "the cat swarm"),
            Method("search", "heuristic", "heuristics.routes.search", "annealing, on two cores"),
        ),
        exact="mip",
        swarm="cso",
        demo=("mandl-routes",),
        front_cost="total_time",
        evaluator="instances.routes.evaluator",
    ),
    Row(
        name="frequencies",
        summary="bus routes with frequencies and fleet",
        methods=(
            Method(
                "enumerate", "enumeration", "models.frequencies.enumeration", "all sets, or a bound"
            ),
            Method("bco", "heuristic", "heuristics.frequencies.bco", "the bee colony"),
            Method("search", "heuristic", "heuristics.frequencies.search", "annealing"),
        ),
        exact="enumerate",
        swarm="bco",
        demo=("mandl-frequencies",),
        rank="unserved",
        adviser="heuristics.frequencies.advice",
    ),
)


def row_for(problem: str) -> Row:
    for row in TABLE:
        if row.name == problem:
            return row
    hint = suggest(problem, (row.name for row in TABLE))
    raise InputError(f"unknown problem {quoted(problem)}. {hint}")
