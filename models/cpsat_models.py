"""What all CP-SAT models share: rules as rows, solving, and export."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from pathlib import Path
from typing import Annotated, NamedTuple

from ortools.sat.python import cp_model
from pydantic import Field

from ..core import cores
from ..core.errors import InputError, VerificationError, quoted
from ..core.files import write_text
from ..core.limits import Limits, keep_to
from ..core.outcome import TOO_FINE, Outcome
from ..core.rules import Rule
from ..core.run import Run
from ..core.solver_log import log, log_wanted
from ..core.terms import Term
from ..core.tolerance import same
from .algebra import Component, Linear
from .solvers.options import Setting, SolverOptions, distrust

SUFFIXES = (".txt",)
_MOST_NEAR_TIES = 25
_ROUNDED_COSTS = 1e-10  # the most, as a share of the objective, that rounding may hide in a proof


class Options(SolverOptions):
    workers: Annotated[int, Field(ge=1, le=256)] | None = Field(
        None, description="CP-SAT's threads. By default, one for each core, up to 8."
    )


class _RuleRow(NamedTuple):
    """A rule over whole-numbered expressions. Their weighted sum must lie in the `span`."""

    weights: Sequence[float]
    terms: Sequence[Linear]
    span: tuple[float, float]


class Model(cp_model.CpModel):
    """A model whose objective is `scale` times the problem's, less an `offset`."""

    scale = 1.0
    offset = 0.0
    harmless = 0.0  # if costs were rounded down, the shortfall that cannot hide a better solution
    own_variables = 0  # in a user's model, how many were made before the rules were added
    subsolvers: Sequence[str] = ()  # the strategies that suit it, best first
    bisects = False  # whether to halve the objective's range, and not lower it step by step

    def __init__(self, limits: Limits | None = None) -> None:
        """Building raises OutOfTimeError once the `limits` expire."""
        super().__init__()
        self._rules: list[_RuleRow] = []
        self._limits = limits
        self.left_out: list[str] = []  # the constraints that it cannot state

    def keep_to_limits(self) -> None:
        keep_to(self._limits)

    def add_rule(self, rule: Rule, expression: Callable[[Term], Linear], largest: int) -> None:
        """Add a rule over whole-numbered terms that lie between 0 and `largest`."""
        terms = [expression(term) for term, _ in rule.weights]
        self.add_row([weight for _, weight in rule.weights], terms, rule.span, largest)

    def add_row(
        self,
        given: Sequence[float],
        terms: Sequence[Linear],
        span: tuple[float, float],
        largest: int,
    ) -> None:
        """Keep a weighted sum within a span. No term is further from 0 than `largest`.

        Weights with too many digits are rounded, and the row is widened to make up for it. So no
        plan is lost, and `cut_off_violation` has the last word on a solution.
        """
        self._rules.append(_RuleRow(given, terms, span))
        weights, scale = list(map(Fraction, given)), scale_for(given, largest)
        whole = [round(weight * scale) for weight in weights]
        error = largest * sum(abs(w * scale - r) for w, r in zip(weights, whole, strict=True))
        reach = largest * sum(map(abs, whole)) + 1
        least, most = (
            max(-reach, min(reach, Fraction(side) * scale if math.isfinite(side) else side))
            for side in span
        )
        total = sum(weight * term for weight, term in zip(whole, terms, strict=True))
        self.add(total >= math.ceil(least - error))
        self.add(total <= math.floor(most + error))

    def cut_off_violation(self, solver: cp_model.CpSolver) -> bool:
        """If the solution breaks a rule, forbid those values of its terms and return True."""
        for weights, terms, span in self._rules:
            values = list(map(solver.value, terms))
            total = math.fsum(w * value for w, value in zip(weights, values, strict=True))
            if not span[0] <= total <= span[1]:
                self.forbid(terms, values)
                return True
        return False

    def forbid(self, terms: Sequence[Linear], values: Sequence[int]) -> None:
        """Add a no-good cut: these expressions may not all have these values."""
        differs = []
        for term, value in zip(terms, values, strict=True):
            if isinstance(term, cp_model.IntVar) and term.is_boolean:
                differs.append(~term if value else term)
            else:
                differs.append(self.new_bool_var(""))
                self.add(term != value).only_enforce_if(differs[-1])
        self.add_bool_or(differs)


def scale_for(weights: Sequence[float], largest: int | Sequence[int]) -> Fraction:
    """A factor that makes the weights whole, or as near to that as CP-SAT has room for.

    `largest` is the furthest from 0 that the weighted terms can be, or that each can.
    """
    reaches = largest if isinstance(largest, Sequence) else [largest] * len(weights)
    sizes = (abs(w) * max(reach, 1) for w, reach in zip(weights, reaches, strict=True))
    room = Fraction(2**50) / Fraction(math.fsum(sizes) or 1)
    heaviest = Fraction(max(map(abs, weights)) or 1)
    simple = [
        (Fraction(weight) / heaviest).limit_denominator(10**6) * heaviest for weight in weights
    ]
    as_typed = [Fraction(repr(weight)) for weight in weights]
    for fractions in (as_typed, simple):
        multiple = math.lcm(*(each.denominator for each in fractions))
        divisor = math.gcd(*(int(each * multiple) for each in fractions)) or 1
        faithful = all(map(math.isclose, map(float, fractions), weights))
        if faithful and Fraction(multiple, divisor) <= room:
            return Fraction(multiple, divisor)
    return room


class Solved(NamedTuple):
    """What holds a solution's values."""

    model: Component
    solver: cp_model.CpSolver


def solve_model(
    model: Model,
    options: Options,
    run: Run,
    judge: Callable[[Solved, float], float | None],
    *,
    decisions: Sequence[Linear] | None = None,
) -> Outcome:
    """Minimise within the run's limits.

    The judge gets a solution and the model's value for it. It offers the solution to the run, and
    returns its exact objective, or None if it is infeasible. In that case, any `decisions` are
    forbidden to have the same values again, and the search goes on.
    """
    outcome, near_ties = Outcome("stopped"), 0
    while not run.limits.expired():
        solver = _configured(model, options, run)
        status = _search(solver, model, run)
        if status == cp_model.INFEASIBLE:
            outcome = Outcome("infeasible")
            break
        bound = solver.best_objective_bound / model.scale + model.offset
        if status == cp_model.UNKNOWN:  # stopped before its search began, it leaves the bound at 0
            outcome = Outcome("stopped", bound) if solver.best_objective_bound else outcome
            break
        outcome = Outcome("stopped", bound)
        if not model.cut_off_violation(solver):
            value = solver.objective_value / model.scale + model.offset
            exact = judge(Solved(model, solver), value)
            if value == bound and exact is not None:
                outcome = _finished(model, bound, exact)
            # Where rounded costs leave a doubt, a few near ties are valued one by one.
            near_ties += outcome.doubt is not None
            is_open = exact is None or (outcome.doubt and near_ties <= _MOST_NEAR_TIES)
            if decisions is None or not is_open or run.settled:
                break
            model.forbid(decisions, list(map(solver.value, decisions)))
            model.proto.clear_solution_hint()
    if reason := distrust(options.solver_options, reports_gap=True):
        return Outcome("stopped", None, reason)
    return outcome


def solve_edited(
    model: Model,
    options: Options,
    run: Run,
    judge: Callable[[Solved, float], float | None],
    *,
    cuts: bool = False,
) -> Outcome:
    """Solve a user's model. A cut takes in all the variables that the user made."""
    made = range(model.own_variables or len(model.proto.variables))
    decisions = list(map(model.get_int_var_from_proto_index, made)) if cuts else None
    return solve_model(model, options, run, judge, decisions=decisions)


def can_cut(model: Model) -> bool:
    """Every variable is whole, so any one solution can be excluded."""
    return True


def _finished(model: Model, bound: float, exact: float) -> Outcome:
    """CP-SAT's own arithmetic is exact, so only the rounding of costs can leave a doubt."""
    shortfall = abs(exact - bound)
    if same(exact, bound) or shortfall < min(model.harmless, _ROUNDED_COSTS * abs(exact)):
        return Outcome("optimal", exact)
    return Outcome("stopped", bound, TOO_FINE if model.harmless else None)


def _search(solver: cp_model.CpSolver, model: Model, run: Run) -> object:
    with ThreadPoolExecutor(1) as thread:  # this one stays free to hear Ctrl-C
        solving = thread.submit(solver.solve, model)
        try:
            while wait([solving], 0.05).not_done and not run.should_stop():
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], 0.05)
    if solving.result() == cp_model.MODEL_INVALID:
        raise VerificationError(f"CP-SAT refuses the model: {solver.solution_info()[:300]}")
    return solving.result()


def check_settings(options: Options) -> None:
    """Refuse a parameter that CP-SAT does not know, before any long work."""
    _set(cp_model.CpSolver(), options.solver_options)


def _set(solver: cp_model.CpSolver, settings: Mapping[str, Setting]) -> None:
    for name, value in settings.items():
        text = str(value).lower() if isinstance(value, bool) else value
        known = name.isidentifier() and hasattr(solver.parameters, name)
        if not (known and solver.parameters.merge_text_format(f"{name}: {text}")):
            raise InputError(
                f"CP-SAT has no parameter {quoted(name)} that takes {quoted(value)}. "
                "Its file sat_parameters.proto lists their names and values."
            )


def _configured(model: Model, options: Options, run: Run) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = workers = options.workers or min(cores.available(), 8)
    settings.catch_sigint_signal = False
    settings.absolute_gap_limit = 0
    settings.stop_after_first_solution = run.first
    if math.isfinite(run.limits.remaining()):
        settings.max_time_in_seconds = run.limits.remaining()
    if workers == 1:
        best = next(iter(model.subsolvers), "default_lp")
        settings.linearization_level = {"no_lp": 0, "max_lp": 2}.get(best, 1)
    elif workers < 8:  # from 8 up, CP-SAT's own mix has them all
        settings.subsolvers.extend(model.subsolvers)
        settings.num_full_subsolvers = min(workers, len(model.subsolvers))
    if model.bisects:
        settings.binary_search_num_conflicts = 100
    if log_wanted():
        settings.log_search_progress, settings.log_to_stdout = True, False
        solver.log_callback = lambda line: log(f"{line}\n")
    _set(solver, options.solver_options)
    return solver


def other_solver(used: str) -> None:
    """No other solver reads a CP-SAT model."""


def without_start(model: Model) -> Model:
    """As there is no second solver, no model is solved twice."""
    return model


def objective_signature(model: Model) -> object:
    """A value that changes whenever the model's objective does."""
    return model.proto.has_objective() and str(model.proto.objective)


def write_model(model: Model, path: Path) -> None:
    """Write the model in protobuf's text format, which escapes users' names."""
    if fault := model.validate():
        raise InputError(f"CP-SAT refuses the model: {fault[:300]}")
    write_text(path, str(model.proto))
