"""Relaxes travel times, changes and the direct share, by whether a route joins two stops."""

import pyomo.environ as pyo

from ...core.terms import Term
from ...instances.frequencies.problem import Frequencies
from ...instances.routes.journey_terms import NO_JOURNEY, direct_share, travel_time
from ..algebra import Linear
from .rides import is_symmetric, trips_by_pair


def journey_term(m: pyo.ConcreteModel, problem: Frequencies, term: Term, slowest: float) -> Linear:
    """An expression that can take the term's true value. No journey takes longer than `slowest`."""

    def is_direct(a: int, b: int) -> Linear:
        pair = (b, a) if b < a and is_symmetric(problem) else (a, b)
        return m.joined[pair] if pair in m.joined.index_set() else m.nothing

    if term.name == direct_share.name:
        percent = 100 / float(problem.trips.sum())
        pairs = trips_by_pair(problem).items()
        return pyo.quicksum(percent * trips * is_direct(*pair) for pair, trips in pairs)
    if not hasattr(m, "journey_terms"):
        m.journey_terms = pyo.Block(concrete=True)
        m.journey_terms.variable, m.journey_terms.row = pyo.VarList(), pyo.ConstraintList()
    ((a, b),) = problem.numbered([term.ids])
    direct, otherwise, most = 0.0, 1.0, NO_JOURNEY
    if term.name == travel_time.name:
        direct = min(problem.shortest.item(a, b), NO_JOURNEY)
        otherwise, most = min(direct + problem.transfer_penalty, NO_JOURNEY), max(most, slowest)
    value = m.journey_terms.variable.add()
    value.bounds = 0, most
    m.journey_terms.row.add(value >= otherwise - (otherwise - direct) * is_direct(a, b))
    return value
