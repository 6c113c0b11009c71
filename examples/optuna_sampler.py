"""Optuna's TPE sampler, on any problem. It needs `pip install optuna`. To measure it:

transitopt verify kl-tour-9 --method examples/optuna_sampler.py:tpe --evaluations 100
"""

import optuna

import transitopt as to


def tpe(problem, rng, limits):
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    encoding = to.encoding(problem)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=int(rng.integers(2**31))))
    while not limits.expired():
        trial = study.ask()
        vector = [trial.suggest_float(f"key {n}", 0, 1) for n in range(encoding.size)]
        study.tell(trial, encoding.cost(vector))
        yield encoding.best
