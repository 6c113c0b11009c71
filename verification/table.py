"""The method table: one row a problem. Modules load on first use, so listing it is instant.

Besides the modules that a row names, a problem called NAME has these:

    instances.NAME.files          PROBLEM, File, solution_from_data, solution_from_text
    instances.NAME.generator      generate, and a folder `sample` beside it
    verification.checkers.NAME    examine
    verification.views.NAME       OBJECTIVE, METRICS, LEGEND, facts, tables, draw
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
    # A model cannot encode Python predicates. An enumeration is exact and obeys them.
    kind: Literal["model", "enumeration", "heuristic"]
    path: str
    summary: str

    @property
    def module(self) -> Any:
        return _module(self.path)


@dataclass(frozen=True)
class Row:
    name: str
    summary: str
    methods: tuple[Method, ...]
    exact: str
    swarm: str
    model: str  # the module with build_model and read_solution
    adapter: str  # the module that solves and writes such a model
    demo: tuple[str, ...]  # the bundled instances that `verify` runs by default
    evaluator: str | None = None  # the module with objective_function, if the checker is slow

    def method(self, name: str) -> Method:
        """A method by its own name or its role."""
        known = {method.name: method for method in self.methods}
        known |= {"exact": known[self.exact], "swarm": known[self.swarm]}
        if name not in known:
            hint = suggest(name, [*known, "auto"])
            raise InputError(f"{self.name} has no method {quoted(name)}. {hint}")
        return known[name]

    def part(self, path: str) -> Any:
        """One of this problem's modules. {} stands for the problem's name."""
        return _module(path.format(self.name))

    @property
    def files(self) -> Any:
        return self.part("instances.{}.files")

    @property
    def view(self) -> Any:
        return self.part("verification.views.{}")


TABLE = (
    Row(
        name="coverage",
        summary="which lines to build within a budget",
        methods=(
            Method("mip", "model", "models.coverage.mip", "a Pyomo model, on HiGHS"),
            Method("enumerate", "enumeration", "models.coverage.enumeration", "every set of lines"),
            Method("dpso", "heuristic", "heuristics.coverage.dpso", "the discrete particle swarm"),
            Method("search", "heuristic", "heuristics.coverage.search", "add, drop and swap moves"),
        ),
        exact="mip",
        swarm="dpso",
        model="models.coverage.mip",
        adapter="models.pyomo_models",
        demo=("mandl-coverage", "city-coverage"),
        evaluator="instances.coverage.evaluator",
    ),
)


def row_for(problem: str) -> Row:
    for row in TABLE:
        if row.name == problem:
            return row
    hint = suggest(problem, (row.name for row in TABLE))
    raise InputError(f"unknown problem {quoted(problem)}. {hint}")
