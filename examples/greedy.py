"""A user's own heuristic for coverage. To measure it:

transitopt verify city-coverage --method examples/greedy.py:greedy
"""

import numpy as np

import transitopt as to


def greedy(problem: to.Coverage, rng: np.random.Generator, limits: to.Limits) -> list[str]:
    """Keep adding one of the two affordable lines that cover the most trips."""
    chosen: list[str] = []
    left = problem.budget
    while not limits.expired():
        fitting = [c for c in problem.candidates if c.id not in chosen and c.cost <= left]
        if not fitting:
            break
        fitting.sort(key=lambda line: to.score(problem, [*chosen, line.id]))
        line = fitting[rng.integers(min(2, len(fitting)))]
        chosen.append(line.id)
        left -= line.cost
    return chosen
