"""Counts the evaluations that a user's heuristic makes."""

from contextvars import ContextVar

from ..core.run import Run

current_run: ContextVar[Run | None] = ContextVar("current_run", default=None)


def charge(evaluations: int) -> None:
    """Count evaluations that are about to be made, if a user's heuristic is running."""
    if run := current_run.get():
        run.count(evaluations)
