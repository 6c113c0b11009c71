"""Random linear rules, judged in exact arithmetic."""

from fractions import Fraction
from typing import NamedTuple

from audit.arithmetic import NEAR, TINY, Redraw, are_whole, typed

ORDINARY_WEIGHTS = [Fraction(text) for text in ("-2", "-1", "-0.7", "0.1", "0.2", "1", "1", "3")]
WHOLE_WEIGHTS = [Fraction(weight) for weight in (-2, -1, 1, 1, 3)]


class Rule(NamedTuple):
    """A weighted sum of terms, held against a limit."""

    weights: dict
    sense: str
    limit: Fraction

    def miss(self, terms):
        """By how much these values break the rule. It is 0 if they keep it."""
        over = sum(weight * terms[term] for term, weight in self.weights.items()) - self.limit
        return {"<=": max(over, 0), ">=": max(-over, 0), "==": abs(over)}[self.sense]

    def holds(self, terms):
        return not self.miss(terms)

    def __str__(self):
        total = " + ".join(f"{typed(weight)} * {term}" for term, weight in self.weights.items())
        return f"{total} {self.sense} {typed(self.limit)}"


def random_rule(rng, case, style="ordinary", terms=None):
    """A rule that some plan meets exactly or misses by one step, so that it often bites.

    The weights are `ordinary`, all `huge`, all `tiny`, or `mixed`. Unless `terms` names those to
    choose from, the rule is over up to three counts, or over one amount.
    """
    values = rng.choice(case.plans).terms
    counts = [term for term in values if isinstance(values[term], int)]
    amounts = [term for term in values if term not in counts]
    if terms is None and amounts and style != "mixed" and rng.random() < 0.35:
        weights, step = {rng.choice(amounts): Fraction(1)}, 0
    else:
        pool = counts if terms is None else terms
        chosen = rng.sample(pool, min(len(pool), 3 if style == "mixed" else rng.randint(1, 3)))
        choices = WHOLE_WEIGHTS if style == "mixed" else ORDINARY_WEIGHTS
        weights, step = {term: rng.choice(choices) for term in chosen}, rng.choice([0, 0, 0, 1, -1])
    if style == "mixed":
        weights[rng.choice(list(weights))] *= rng.choice([10**6, 10**9, 10**12])
    scale = {"huge": 10**10, "tiny": TINY, "mixed": rng.choice([1, Fraction("1e-6")])}.get(style, 1)
    limit = sum(weight * values[term] for term, weight in weights.items()) + step
    scaled = {term: weight * scale for term, weight in weights.items()}
    rule = Rule(scaled, rng.choice(["<=", "<=", ">=", ">=", "=="]), limit * scale)
    _refuse_near_misses(rule, case)
    return rule


def _refuse_near_misses(rule, case):
    """Redraw if the rule cannot be typed, or has fractions and some plan misses it by a hair."""
    numbers = [*rule.weights.values(), rule.limit]
    typed(numbers)
    over_counts = all(isinstance(case.plans[0].terms[term], int) for term in rule.weights)
    values = [plan.terms[term] for plan in case.plans for term in rule.weights]
    if are_whole(*numbers, *values) and (over_counts or case.whole):
        return
    for plan in case.plans:
        parts = [weight * plan.terms[term] for term, weight in rule.weights.items()]
        if 0 < rule.miss(plan.terms) <= NEAR * max(map(abs, numbers + parts)):
            raise Redraw(f"a plan only just misses {rule}")
