"""The rows of the CP-SAT model that define each platform's free time exactly.

The idle time before an arrival goes back to the latest departure from its platform, and the free
time is the longest idle time. Looking back settles ties: trains that arrive in one second count as
a period before each other, so they all have the idle time that ends in that second.
"""

from ...evaluation.formula import formula_of
from ...instances.capacity.events import arrival_of
from ...instances.capacity.quantities import freed_platform
from ..algebra import Linear
from .bound import reuse_times
from .variables import TerminalModel


def free_time(m: TerminalModel) -> None:
    """A free time is the longest idle time on its platform, or the period if that is unused."""
    problem = m.problem
    for term in formula_of(problem).measured:
        p = freed_platform(problem, term)
        name, reuse = problem.platforms[p], reuse_times(problem)[p]
        users = [v for v, choices in enumerate(problem.choices) if p in choices]
        free = m.free_times[p] = m.new_int_var(0, m.longest, f"free_time[{name}]")
        unused = m.new_bool_var(f"unused[{name}]")
        m.add(free == m.period).only_enforce_if(unused)
        m.add(free <= m.period)
        is_longest = [m.new_bool_var(f"longest_idle[{w},{name}]") for w in users]
        m.add_exactly_one(unused, *is_longest)
        for w, longest in zip(users, is_longest, strict=True):
            idle = _idle_before(m, w, p, users, reuse)
            m.add_implication(unused, ~m.on(w, p))
            m.add_implication(longest, m.on(w, p))
            m.add(free >= idle)
            m.add(free == idle).only_enforce_if(longest)
        # The free time takes the place of one reuse time in the load. This only raises the bound.
        load = sum((problem.visits[v].train.min_dwell + reuse) * m.on(v, p) for v in users)
        m.add(load + free - reuse <= m.period)


def _idle_before(m: TerminalModel, w: int, p: int, users: list[int], reuse: int) -> Linear:
    """Add the least time from a departure on p to the arrival of w, or 0 if w is elsewhere."""
    visits = m.problem.visits
    idle = m.new_int_var(0, m.longest, f"idle[{w},{p}]")
    m.add(idle == 0).only_enforce_if(~m.on(w, p))
    is_previous = [m.new_bool_var(f"previous[{v},{w},{p}]") for v in users]
    m.add_exactly_one(~m.on(w, p), *is_previous)
    for v, previous in zip(users, is_previous, strict=True):
        m.keep_to_limits()
        m.add_implication(previous, m.on(v, p))
        since = m.time[arrival_of(w)] - m.time[arrival_of(v)] - m.dwell[visits[v].id]
        cases: list[tuple[Linear, list[Linear]]] = [(since + m.period, [])]
        if v != w:
            earlier = _arrives_earlier(m, v, w, reuse)
            cases = [(since, [earlier]), (since + m.period, [~earlier])]
        for seconds, case in cases:
            m.add(idle <= seconds).only_enforce_if(m.on(v, p), m.on(w, p), *case)
            m.add(idle >= seconds).only_enforce_if(previous, *case)
    return idle


def _arrives_earlier(m: TerminalModel, v: int, w: int, reuse: int) -> Linear:
    """Return a literal that v arrives in an earlier second than w, if they share the platform."""
    e, f = arrival_of(v), arrival_of(w)
    if reuse or min(m.problem.visits[each].train.min_dwell for each in (v, w)):
        return m.first_of(e, f)  # they cannot arrive there in one second
    earlier = m.new_bool_var(f"earlier[{e},{f}]")
    m.add(m.time[e] < m.time[f]).only_enforce_if(earlier)
    m.add(m.time[e] >= m.time[f]).only_enforce_if(~earlier)
    return earlier
