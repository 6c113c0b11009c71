"""How a problem's instances and solutions are put into words and tables."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from .protocols import P_contra, S_contra
from .table import Table
from .text import number

Metrics = Mapping[str, tuple[str, Callable[[float], str]]]


class View(Protocol[P_contra, S_contra]):
    """The words and tables of a problem's reports. Subclass it, and override what you need.

    For a picture, add a caption `LEGEND` and a method `draw(figure, problem, solution, beside)`,
    which gets a matplotlib figure and all the solutions that are shown together.
    """

    @property
    def METRICS(self) -> Metrics:
        """The metrics to show, each with a label and a format. If empty, all are shown."""
        return {}

    def objective(self, problem: P_contra) -> tuple[str, str]:
        """Name the objective.

        Parameters
        ----------
        problem : Problem
            The instance.

        Returns
        -------
        tuple of str
            Its name, and a phrase with {} for its value, as in ("cost", "a cost of {}").
        """
        return "objective", "an objective of {}"

    def facts(self, problem: P_contra) -> str:
        """Describe an instance.

        Parameters
        ----------
        problem : Problem
            The instance.

        Returns
        -------
        str
            A sentence or two. By default, the first line of the problem type's docstring.
        """
        return (type(problem).__doc__ or "").strip().partition("\n")[0]

    def tables(self, problem: P_contra, solution: S_contra) -> Sequence[Table]:
        """List a solution.

        Parameters
        ----------
        problem : Problem
            The instance.
        solution : dict
            A solution that the checker accepts.

        Returns
        -------
        sequence of Table
            By default, one for each key of the solution.
        """
        parts = solution if isinstance(solution, Mapping) else {"solution": solution}
        return [_plain_table(label_for(str(key)), part) for key, part in parts.items()]


class PlainView(View[object, object]):
    """The view of a problem that brings none."""


def tables_of(view: View[P_contra, S_contra], problem: P_contra, solution: S_contra) -> list[Table]:
    """A view's tables, with any number in a cell turned into text."""
    return [
        table._replace(rows=[list(map(cell, row)) for row in table.rows])
        for table in view.tables(problem, solution)
    ]


def label_for(key: str) -> str:
    return key.replace("_", " ").capitalize()


def cell(value: object) -> str:
    """Put a value of a solution or a metric into text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def _plain_table(title: str, part: object) -> Table:
    if isinstance(part, Mapping):
        return Table(title, ("Name", "Value"), [(cell(k), cell(v)) for k, v in part.items()], "lr")
    values = part if isinstance(part, list) else [part]
    return Table(title, ("Value",), [(cell(value),) for value in values], "l")
