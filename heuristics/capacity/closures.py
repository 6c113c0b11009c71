"""Measures a platform's free time in an order of events, and makes room for it.

A visit's *idle time* runs from its departure to the next arrival on its platform. The free time is
the longest of these. So an upper limit on it binds them all, and a lower limit binds just one: the
*closure*. The search chooses where in the order that lies. Both are then difference constraints,
and timing the order stretches the period as far as they need.
"""

import numpy as np

from ...evaluation.formula import formula_of
from ...evaluation.kernels import Ints, inner
from ...instances.capacity.events import departure_of, is_arrival, visit_of
from ...instances.capacity.problem import Capacity
from .terminal import LEAST, MOST, SPAN_COLUMNS, UNLIMITED, VALUE, Plan, narrowed

_NONE = -1  # in place of a visit


def closure_spans(problem: Capacity) -> Ints:
    """Give a span for each free time in the formula. It has limits, but no fixed ends.

    A hard rule on one free time alone narrows its limits, so every order is timed to keep it.
    """
    formula = formula_of(problem)
    spans = np.zeros((len(formula.measured), len(SPAN_COLUMNS)), np.int64)
    for quantity, span in enumerate(spans, formula.first_measured):
        limits = 0, UNLIMITED
        for _, (mix, least, most, _), when, penalty in formula.requirements:
            if when is None and penalty is None and list(mix) == [quantity]:
                limits = narrowed(problem, limits, mix[quantity], (least, most))
        span[LEAST], span[MOST] = limits
    return spans


@inner
def limit_idle(
    plan: Plan, period: Ints, platform: int, after: int, seconds: tuple[int, int]
) -> None:
    """Hold a platform's free time within (least, most) seconds, for the next timing.

    The closure begins at the platform's last departure up to that of the visit `after`, which may
    be on any platform. If the platform is unused, the limits fall on the span `period`.
    """
    least, most = seconds
    latest = closing = _NONE
    for event in plan.order:
        visit = visit_of(event)
        if plan.platform[visit] == platform and not is_arrival(event):
            plan.most_idle[visit], latest = most, visit
        if event == departure_of(after):
            closing = latest
    if latest == _NONE:
        period[LEAST], period[MOST] = max(period[LEAST], least), min(period[MOST], most)
    else:  # with no such departure so far, it is the last of the period before
        plan.least_idle[latest if closing == _NONE else closing] = least


@inner
def longest_idle(plan: Plan, platform: int) -> tuple[int, int]:
    """Return a platform's free time in a timed plan, and the visit after which it begins.

    The order is followed for two periods, to take in the idle time that passes the period's end.
    If the platform is unused, any visit will do.
    """
    period = plan.period[VALUE]
    longest, closing, leaver, left_at = -1, 0, _NONE, 0
    for lap in range(2):
        for event in plan.order:
            if plan.platform[visit_of(event)] != platform:
                continue
            time = plan.time[event] + lap * period
            if not is_arrival(event):
                leaver, left_at = visit_of(event), time
            elif leaver != _NONE and time - left_at > longest:
                longest, closing = time - left_at, leaver
    return int(period if leaver == _NONE else longest), closing
