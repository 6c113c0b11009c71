"""Works out a problem's formula inside a kernel, so that special constraints steer a search.

For each solution, the kernel writes the formula's `sums` into `values` from `FIRST_SUM` on, and
its measured terms from `first_measured` on. It writes a key for each part into `keys`, and calls
`assess`. Values of Python terms are kept in a cache by those keys, so Python is called only for a
part, or a pair, that the cache does not hold.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..core.part_terms import value_of
from ..core.problem import Problem, Solution
from ..core.tolerance import ROUNDING
from .callbacks import STOPPED, Callback, Callbacks
from .formula import OWN, Comparison, Formula, formula_of
from .kernels import Floats, Ints, call_back, inlined, inner

_CACHE_BITS = 20
_SUM, _MAX, _MIN = range(3)
_HOWS = {"sum": _SUM, "max": _MAX, "min": _MIN}
_HOW, _PAIRS, _TERM = range(3)  # the columns of `aggregates`
# The columns of `limits`. A penalty below 0 marks a hard requirement.
_LEAST, _MOST, _LIMIT, _SCALE, _PENALTY = range(5)
_CAP, _EXCESS = range(2)  # the columns of `caps`
# The cells of `header`. The last two name the parts that Python is asked about.
_ADDRESS, _FIRST_AGGREGATE, _FIRST_MEASURED, _MAXIMISES, _ONE, _OTHER = range(6)
_FUNCTIONS = -1  # the request for the violations of the user's functions
_BROKEN = 0.3  # what a broken requirement weighs, however small the miss
_CALL = 5_000  # the work of one call of Python, in simple operations


class Steering(NamedTuple):
    values: Floats  # [quantity], and a last cell for Python's answer
    keys: Ints  # [position]: equal keys must mean equal parts
    weights: Floats  # [row, quantity]: the objective, then each requirement and its condition
    limits: Floats  # [row]. The objective's constant is its `_LIMIT`
    aggregates: Ints
    caps: Floats  # [aggregate]: the signed value past which a part is barred, and the sum past it
    tags: Ints  # [slot of the cache]
    cached: Floats
    header: Ints


@contextmanager
def steering(
    problem: Problem,
    callbacks: Callbacks,
    current: Callable[[], Solution],
    part_at: Callable[[int, int], object],
    most_parts: int,
) -> Iterator[Steering]:
    """Prepare a kernel's view of the formula.

    `current` decodes the solution that is being assessed, and `part_at(position, key)` one of its
    parts. If a user's function fails, the kernel is stopped and the error is raised afterwards.
    """
    formula = formula_of(problem)
    errors: list[BaseException] = []

    def answer(request: int, _: float) -> int:
        try:
            if errors:
                return 0
            if request == _FUNCTIONS:
                solution = problem.standard_form(current())
                for quantity, function in enumerate(formula.functions, formula.first_function):
                    arrays.values[quantity] = function.violation(solution)
            else:
                term = formula.aggregates[request].term
                positions = arrays.header[_ONE : _OTHER + term.pairs].tolist()
                parts = [part_at(at, arrays.keys.item(at)) for at in positions]
                arrays.values[-1] = value_of(term, problem, *parts)
        except BaseException as error:  # ctypes would swallow it
            errors.append(error)
            callbacks.counters[STOPPED] = True
        return 0

    callback = Callback(answer)
    arrays = _arrays(formula, most_parts, ctypes.cast(callback, ctypes.c_void_p).value or 0)
    yield arrays
    if errors:
        raise errors[0]


def _arrays(formula: Formula, most_parts: int, address: int) -> Steering:
    always = Comparison({}, -math.inf, math.inf, 0.0)
    rows = [Comparison(formula.objective, 0.0, 0.0, formula.constant)]
    penalties = [0.0]
    caps = np.tile([math.inf, 0.0], (len(formula.aggregates), 1))
    for each in formula.requirements:
        rows += [each.comparison, each.when or always]
        penalties += [-1.0 if each.penalty is None else each.penalty, 0.0]
        if cap := formula.cap_in(each):
            row = caps[cap.quantity - formula.first_aggregate]
            row[_CAP] = min(row[_CAP], cap.most)
    weights = np.zeros((len(rows), formula.size))
    limits = np.zeros((len(rows), _PENALTY + 1))
    for number, (mix, least, most, limit) in enumerate(rows):
        weights[number, list(mix)] = list(mix.values())
        heaviest = max(map(abs, mix.values()), default=1.0)
        scale = min(heaviest, abs(limit) / 10) or heaviest
        limits[number] = least, most, limit, scale, penalties[number]
    terms = [each.term for each in formula.aggregates]
    aggregates = [(_HOWS[how], term.pairs, terms.index(term)) for how, term in formula.aggregates]
    slots = 2**_CACHE_BITS if terms else 1
    maximises = formula.problem.sense == "max"
    firsts = formula.first_aggregate, formula.first_measured
    return Steering(
        values=np.zeros(formula.size + 1),
        keys=np.zeros(most_parts, np.int64),
        weights=weights,
        limits=limits,
        aggregates=np.array(aggregates, np.int64).reshape(-1, _TERM + 1),
        caps=caps,
        tags=np.zeros(slots, np.int64),
        cached=np.zeros(slots),
        header=np.array([address, *firsts, maximises, 0, 0], np.int64),
    )


@inlined
def first_measured(s: Steering) -> int:
    """The cell of `values` for the first of the formula's `measured` terms."""
    return int(s.header[_FIRST_MEASURED])


@inner
def assess(s: Steering, own: float, parts: int) -> tuple[float, float, int]:
    """Give a solution's objective as the user has set it, its violation, and the work done.

    The violation is 0 if all hard requirements hold. Each broken one adds at least 0.3, and more
    with the logarithm of its miss, which has a slope whatever the unit. Hand the work to `spend`.
    """
    s.values[OWN] = own
    violation, work = 0.0, s.weights.size
    first = s.header[_FIRST_AGGREGATE]
    for aggregate in range(len(s.aggregates)):
        value, cost = _aggregated(s, aggregate, parts)
        s.values[first + aggregate] = value
        violation += s.caps[aggregate, _EXCESS]
        work += cost
    if first + len(s.aggregates) < first_measured(s):
        call_back(s.header[_ADDRESS], _FUNCTIONS, 0.0)
        work += 20 * _CALL
    penalty = 0.0
    for row in range(1, len(s.limits), 2):
        miss = 0.0 if _miss(s, row + 1) else _miss(s, row)
        if miss:
            if s.limits[row, _PENALTY] < 0:
                violation += _BROKEN + math.log1p(miss / s.limits[row, _SCALE])
            else:
                penalty += s.limits[row, _PENALTY] * miss
    objective = s.limits[0, _LIMIT]
    for quantity in range(s.weights.shape[1]):
        if s.weights[0, quantity]:
            objective += s.weights[0, quantity] * s.values[quantity]
    return objective + (-penalty if s.header[_MAXIMISES] else penalty), violation, work


@inner
def _miss(s: Steering, row: int) -> float:
    """How far a row's sum is from its limit, or 0 if rounding can explain that."""
    total = largest = 0.0
    for quantity in range(s.weights.shape[1]):
        if s.weights[row, quantity]:
            figure = s.weights[row, quantity] * s.values[quantity]
            total += figure
            if quantity == OWN or quantity >= s.header[_FIRST_AGGREGATE]:
                largest = max(largest, abs(figure))
    limit, margin = s.limits[row, _LIMIT], min(1e-9 * largest, max(1e-6, 4e-15 * largest), 0.25)
    holds = min(s.limits[row, _LEAST], limit - margin) <= total
    holds &= total <= max(s.limits[row, _MOST], limit + margin)
    return 0.0 if holds else float(abs(total - limit))


@inner
def _aggregated(s: Steering, aggregate: int, parts: int) -> tuple[float, int]:
    """Give a Python term's sum, max or min over the parts, and the work done.

    A max alone would not tell one barred part from many, so each adds to the cap's `_EXCESS`.
    """
    how, pairs = s.aggregates[aggregate, _HOW], s.aggregates[aggregate, _PAIRS]
    sign, cap = -1.0 if how == _MIN else 1.0, s.caps[aggregate, _CAP]
    total, highest, largest, excess, work = 0.0, -math.inf, 0.0, 0.0, 0
    for one in range(parts):
        for other in range(one + 1, parts if pairs else one + 2):
            tag = _tag(s.aggregates[aggregate, _TERM], s.keys[one], s.keys[other if pairs else one])
            slot = (tag >> 8) & (len(s.tags) - 1)
            if s.tags[slot] != tag:
                s.header[_ONE], s.header[_OTHER] = one, other
                call_back(s.header[_ADDRESS], aggregate, 0.0)
                s.tags[slot], s.cached[slot] = tag, s.values[-1]
                work += _CALL
            value = sign * s.cached[slot]
            total, highest, work = total + value, max(highest, value), work + 20
            largest = max(largest, abs(value))
            if value > cap:
                excess += _BROKEN + math.log1p((value - cap) / (abs(cap) or 1.0))
    s.caps[aggregate, _EXCESS] = excess
    if how == _SUM:
        return (0.0 if abs(total) <= min(ROUNDING * largest, 0.25) else total), work
    return (sign * highest if highest > -math.inf else 0.0), work


@inlined
def _tag(term: int, one: int, other: int) -> int:
    """A hash of a term and two keys in either order. It is never 0, which marks an empty slot."""
    return scrambled(scrambled(scrambled(term + 1) + min(one, other)) + max(one, other)) | 1


@inlined
def scrambled(key: int) -> int:
    """Mix the bits of a key. `scrambled(key + item)` extends a hash."""
    key = (key ^ ((key >> 31) & 0x1FFFFFFFF)) * 0x5851F42D4C957F2D
    key = (key ^ ((key >> 29) & 0x7FFFFFFFF)) * 0x2545F4914F6CDD1D
    return key ^ ((key >> 32) & 0xFFFFFFFF)
