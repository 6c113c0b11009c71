"""Sends a problem to another process with whatever was registered for it, or a heuristic."""

import pickle
import sys
from typing import Any

from ..core.errors import InputError
from ..core.problem import Problem
from ..core.registry import register, registrations
from ..core.rules import Predicate
from ..verification.user_methods import Heuristic


def pack(problem: Problem) -> bytes:
    """Pickle a problem with its registrations, and with the import path that those need."""
    added = registrations(problem.kind)
    if not added and not problem.additions.terms and not predicates_of(problem):
        return pickle.dumps(([], pickle.dumps(([], problem))))
    return _with_code((added, problem), problem.name)


def predicates_of(problem: Problem) -> list[object]:
    return [each.function for each in problem.constraints if isinstance(each, Predicate)]


def unpack(packed: bytes, *, registering: bool) -> Problem:
    """Restore a packed problem. With `registering`, also repeat its registrations here."""
    added, problem = _restored(packed)
    for part, kind in added if registering else ():
        register(part, kind)
    assert isinstance(problem, Problem)
    return problem


def pack_function(function: Heuristic) -> bytes:
    return _with_code(function, getattr(function, "__name__", "a method"))


def unpack_function(packed: bytes) -> Heuristic:
    function: Heuristic = _restored(packed)
    return function


def _with_code(content: object, name: str) -> bytes:
    import cloudpickle  # it also takes what a script or a notebook has defined

    try:
        return pickle.dumps((sys.path, cloudpickle.dumps(content)))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"{name} cannot be sent to the processes that do the runs ({error}). "
            "Make such an object inside the function that uses it."
        ) from None


def _restored(packed: bytes) -> Any:
    folders, content = pickle.loads(packed)
    sys.path += [folder for folder in folders if folder not in sys.path]
    return pickle.loads(content)
