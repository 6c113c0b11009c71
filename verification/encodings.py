"""Opens a problem to any optimiser of real vectors."""

from collections.abc import Callable
from threading import local
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import clock
from ..core.errors import InputError, quoted
from ..core.problem import Problem, Solution
from ..core.protocols import Vector
from ..core.ranking import Score
from .checking import definition_of
from .scoring import score_each


class Encoding:
    """A problem as a function of vectors whose values lie from 0 to 1. `encoding` makes one.

    Attributes
    ----------
    problem : Problem
        The instance.
    size : int
        The length of a vector.
    best : dict or None
        The best feasible solution that `cost` has scored in this process, if there is one yet.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._threads = local()  # a decoder may hold scratch space, so each thread has its own
        self.best: Solution | None = None
        self._best_score: Score | None = None
        self._keys, _ = self._decoding()
        self.size = max(self._keys, 1)  # optimisers need a value, even where nothing is left open

    def decode(self, vector: ArrayLike) -> Solution:
        """Turn a vector into a solution, repaired as far as it can be. This is no evaluation.

        Parameters
        ----------
        vector : array_like
            `size` numbers. Those beyond 0 or 1 count as 0 or 1.

        Returns
        -------
        dict
            The same vector always gives the same solution. It may still be infeasible.
        """
        _, decode = self._decoding()
        return decode(self._checked(vector, dimensions=(1,))[: self._keys])

    def cost(self, vectors: ArrayLike) -> Any:
        """Decode vectors and score them. Within a heuristic of your own, each is one evaluation.

        Parameters
        ----------
        vectors : array_like
            One vector a row, or a single vector.

        Returns
        -------
        ndarray or float
            `float(score)` for each row, or for the single vector. The lower is the better.
        """
        _, decode = self._decoding()
        given = self._checked(vectors, dimensions=(1, 2))
        rows = np.atleast_2d(given)[:, : self._keys]
        costs = []
        for solution, score in score_each(self.problem, map(decode, rows), len(rows)):
            if score.feasible and (self._best_score is None or score < self._best_score):
                self.best, self._best_score = solution, score
            costs.append(float(score))
        return costs[0] if given.ndim == 1 else np.array(costs, float)

    def _decoding(self) -> tuple[int, Callable[[Vector], Solution]]:
        if not hasattr(self._threads, "decoding"):
            self._threads.decoding = _decoding_of(self.problem)
        decoding: tuple[int, Callable[[Vector], Solution]] = self._threads.decoding
        return decoding

    def _checked(self, given: ArrayLike, dimensions: tuple[int, ...]) -> NDArray[np.float64]:
        wanted = f"{self.size} numbers from 0 to 1" + (" a row" if 2 in dimensions else "")
        try:
            array = np.asarray(given, float)
        except (TypeError, ValueError):
            raise InputError(f"{quoted(given)} is no array of numbers. Give {wanted}.") from None
        if array.ndim not in dimensions or array.shape[-1] != self.size:
            raise InputError(f"the array has the shape {array.shape}. Give {wanted}.")
        if np.isnan(array).any():
            raise InputError(f"a vector holds nan. Give {wanted}.")
        return array.clip(0, 1)

    def __reduce__(self) -> tuple[type["Encoding"], tuple[Problem]]:
        return Encoding, (self.problem,)  # optimisers copy their function, or send it to a process

    def __deepcopy__(self, _memo: object) -> "Encoding":
        return self  # a budget knows its problem by identity

    def __repr__(self) -> str:
        return f"<Encoding of {self.problem!r} in {self.size} numbers>"


def encoding(problem: Problem) -> Encoding:
    """Open a problem to any optimiser of real vectors.

    Parameters
    ----------
    problem : Problem
        The instance.

    Returns
    -------
    Encoding
        Minimise its `cost` over vectors of `size` values from 0 to 1, and `decode` the best.

    Raises
    ------
    InputError
        If it is a problem of your own, and its `Definition` has no `decoder`.
    """
    return Encoding(problem)


def _decoding_of(problem: Problem) -> tuple[int, Callable[[Vector], Solution]]:
    with clock.paused():  # this imports the compiler
        decoder = definition_of(problem, "encoding").decoder
    if decoder is None:
        raise InputError(f"{problem.kind} has no encoding. Give its Definition a decoder.")
    answer: object = decoder(problem)
    match answer:
        case (int() | np.integer() as size, decode) if size >= 0 and callable(decode):
            return int(size), decode
    raise InputError(f"the decoder returned {quoted(answer)}. Return a size and a function.")
