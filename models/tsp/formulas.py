"""What both circuit models offer to a problem's formula."""

from collections.abc import Callable, Mapping

from ...core.errors import OutOfTimeError, TooLargeError
from ...core.limits import Limits
from ...core.outcome import BUILDING_SHARE
from ...core.run import Run
from ...core.terms import Term
from ...evaluation.formula import formula_of
from ...instances.tsp.orders import POSITION, OrderProblem
from ..algebra import Linear
from ..formula_rows import Choice
from .arcs import Arc, note_too_large
from .measured import MeasuredTerms, ordered_pairs


def needs_positions(problem: OrderProblem) -> bool:
    """Say whether a rule, a condition or the objective speaks of a position."""
    if POSITION in problem.order_rules.places or ordered_pairs(problem):
        return True
    return problem.has_formula and POSITION in problem.as_arrays(formula_of(problem).sums).places


def term_in(
    problem: OrderProblem,
    term: Term,
    position: Callable[[int], Linear],
    step: Callable[[Arc], Linear],
    measured: MeasuredTerms,
) -> Linear:
    """Write a declared term in a model's variables for positions and steps."""
    if term.is_measured:
        return measured.expression(term)
    form = problem.form_of(term)
    summands = [float(factor) * position(place) for place, factor in form.positions.items()]
    summands += [float(factor) * step(arc) for arc, factor in form.steps.items()]
    return sum(summands, form.constant)


def choices_among(problem: OrderProblem, arcs: Mapping[Arc, Linear]) -> list[Choice]:
    """Pair the variable of each arc with the step that Python terms receive for it."""
    return [Choice(problem.step_between(*arc), taken) for arc, taken in arcs.items()]


def added_in_time(add_formula: Callable[[Limits], None], run: Run) -> bool:
    """Add the formula to a model, or else tell the user that it is too large for that."""
    try:
        with run.stage(share=BUILDING_SHARE):
            add_formula(run.limits)
    except (TooLargeError, OutOfTimeError):
        note_too_large(run)
        return False
    return True
