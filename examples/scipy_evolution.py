"""scipy's differential evolution, on any problem. To measure it:

transitopt verify city-coverage --method examples/scipy_evolution.py:evolution --evaluations 5000
"""

from scipy.optimize import differential_evolution

import transitopt as to


def evolution(problem, rng, limits, population=30):
    encoding = to.encoding(problem)
    differential_evolution(
        encoding.cost,
        bounds=[(0, 1)] * encoding.size,
        init=rng.random((population, encoding.size)),
        maxiter=limits.iterations or 10**9,
        callback=lambda intermediate_result: limits.expired(),
        tol=0,
        polish=False,  # a cost has steps, and no gradient to follow
        seed=rng,
    )
    return encoding.best
