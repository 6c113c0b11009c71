"""Sends a problem to another process, with whatever was registered for it in this one."""

import pickle
import sys

from ..core.problem import Problem
from ..core.registry import register, registrations


def pack(problem: Problem) -> bytes:
    """Pickle a problem with its registrations, and with the import path that those need."""
    added = registrations(problem.kind)
    if not added and not problem.additions.terms:
        return pickle.dumps(([], pickle.dumps(([], problem))))
    import cloudpickle  # it also takes what a script or a notebook has defined

    return pickle.dumps((sys.path, cloudpickle.dumps((added, problem))))


def unpack(packed: bytes, *, registering: bool) -> Problem:
    """Restore a packed problem. With `registering`, also repeat its registrations here."""
    folders, content = pickle.loads(packed)
    sys.path += [folder for folder in folders if folder not in sys.path]
    added, problem = pickle.loads(content)
    for part, kind in added if registering else ():
        register(part, kind)
    assert isinstance(problem, Problem)
    return problem
