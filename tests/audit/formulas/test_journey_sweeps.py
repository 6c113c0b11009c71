"""Travel times, changes and the direct share in random formulas, against brute force."""

from functools import cache
from itertools import count, permutations

import numpy as np
import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.run import Run
from transitopt.evaluation.formula import formula_of
from transitopt.evaluation.frequencies.evaluator import NO_CUTOFF, evaluate, scoring
from transitopt.evaluation.routes import journey_terms as compiled
from transitopt.evaluation.routes.rows import as_rows

from audit.sweeps import Draw, seeds
from random_formulas import Plan, RandomFormula

KINDS = {
    "routes": ["ordinary", "decimals", "ordinary", "closed_roads", "decimals", "tiny_demands"],
    "frequencies": ["ordinary", "decimals", "ties", "fleet_limit"],
    "headways": ["ordinary", "fixed", "decimals", "ties"],
}
FORMS = ["rule", "objective", "when", "soft", "rule"]
NO_JOURNEY = 10**6, 10**6


def journey_terms(case, plan):
    journeys, trips = case.journeys(plan), case.data["trips"]
    direct = sum(n for pair, n in trips.items() if journeys.get(pair, NO_JOURNEY)[1] == 0)
    terms = {"direct_share()": 100 * direct / sum(trips.values())}
    for a, b in permutations(case.data["stops"], 2):
        minutes, changes = journeys.get(a + b, NO_JOURNEY)
        terms |= {f"travel_time({a}, {b})": float(minutes), f"changes({a}, {b})": changes}
    return terms


@cache
def drawn(problem, seed):
    """Return a case, all its plans' terms, and a formula that is led by one of those."""
    rng, kinds = np.random.default_rng(seed), KINDS[problem]
    cases = (Draw(problem, kinds[seed % len(kinds)], 400 * seed + 4 * n).case() for n in count())
    case = next(each for each in cases if 6 <= len(each.plans) <= 60)
    figures = [journey_terms(case, plan) for plan in case.plans]
    varying = [text for text in figures[0] if len({each[text] for each in figures}) > 1]
    varying = varying or list(figures[0])
    by_name = [
        [text for text in varying if text.startswith(name)] or varying
        for name in rng.permutation(["travel_time", "changes", "direct_share"])
    ]
    texts = [str(rng.choice(each)) for each in by_name]
    plans = [
        Plan(
            own=float(plan.objective),
            terms={text: own[text] for text in texts},
            parts=plan.solution,
            rank=plan.metrics.get("unserved", 0),
        )
        for plan, own in zip(case.plans, figures, strict=True)
    ]
    formula = RandomFormula(case.problem, plans, rng, [], python_terms=False)
    formula.add(FORMS[seed % len(FORMS)], "first", texts[0])
    if rng.random() < 0.6:
        formula.add(rng.choice(["rule", "when", "soft"]), "second", texts[1])
    return case, figures, formula


@pytest.fixture(autouse=True)
def _brief_advice(monkeypatch):
    monkeypatch.setattr("transitopt.heuristics.frequencies.advice._SECONDS", 0.01)


@pytest.mark.parametrize("problem", KINDS)
@pytest.mark.parametrize("seed", seeds(6))
def test_the_checker_measures_every_pair_as_brute_force_does(problem, seed):
    case, figures, _ = drawn(problem, seed)
    for text in figures[0]:
        measuring = case.problem.with_objective(text)
        for position in (seed % len(figures), -1):
            found = to.check(measuring, case.plans[position].solution).objective
            assert found == pytest.approx(figures[position][text], rel=1e-9), text


def by_route_search(problem, routes):
    """These steps are plain Python where no kernel calls them."""
    values = np.zeros(len(formula_of(problem).measured))
    assert compiled.measure(compiled.journey_terms_of(problem), routes, values)
    return values


def by_assignment(problem, routes):
    run = Run(problem, Limits(), seed=0, checker=lambda _: None)
    with scoring(problem, run) as (scorer, formula, callbacks):
        scorer.routes[:] = routes
        evaluate(scorer, formula, callbacks, NO_CUTOFF)
        return formula.steering.values[formula_of(problem).first_measured : -1]


@pytest.mark.parametrize(
    ("problem", "measure"), [("routes", by_route_search), ("frequencies", by_assignment)]
)
@pytest.mark.parametrize("seed", seeds(6))
def test_the_methods_measure_every_pair_as_brute_force_does(problem, measure, seed):
    case, figures, _ = drawn(problem, seed)
    with_all = case.problem.with_constraint(" + ".join(figures[0]) + " <= -1")
    for plan, own in zip(case.plans[::4], figures[::4], strict=True):
        routes = as_rows(with_all.numbered(plan.solution), 2 * with_all.most_stops)
        assert measure(with_all, routes) == pytest.approx(list(map(float, own.values())), rel=1e-9)


@pytest.mark.parametrize("seed", seeds(20))
def test_the_route_model_proves_the_optimum(seed):
    case, _, formula = drawn("routes", seed)
    result = to.solve(formula.problem, "mip", warm_start=False, confirm=seed % 7 == 0)
    if case.magnitude:
        formula.assert_sound(result)
    else:
        formula.assert_proven(result)
        formula.assert_sound(to.solve(formula.problem, model=to.build_model(formula.problem)))


@pytest.mark.parametrize("problem", ["frequencies", "headways"])
@pytest.mark.parametrize("seed", seeds(15))
def test_the_enumeration_of_frequencies_proves_the_optimum(problem, seed):
    *_, formula = drawn(problem, seed)
    result = to.solve(formula.problem, "enumerate", warm_start=False, confirm=seed % 7 == 0)
    formula.assert_proven(result)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_relaxation_of_frequencies_passes_no_plan(seed):
    case, _, formula = drawn("frequencies", seed)
    allowed = [at for at, plan in enumerate(formula.plans) if formula.value(plan) is not None]
    if allowed:
        best = min(allowed, key=lambda at: formula.plans[at].rank)
        start = case.plans[best].solution
        formula.assert_sound(to.solve(formula.problem, "mip", warm_start=False, start=start))


@pytest.mark.parametrize(
    ("problem", "method", "options", "share"),
    [
        ("routes", "search", {"iterations": 300}, 0.85),
        ("routes", "cso", {"iterations": 10, "created": 30, "cats": 10}, 0.6),
        ("frequencies", "search", {"iterations": 2000}, 0.8),
        ("frequencies", "bco", {"iterations": 10}, 0.3),
        ("headways", "search", {"iterations": 2000}, 0.8),
    ],
)
def test_heuristics_are_sound_and_mostly_find_the_optimum(problem, method, options, share):
    found = []
    for seed in seeds(15):
        *_, formula = drawn(problem, seed)
        result = to.solve(formula.problem, method, **options)
        formula.assert_sound(result)
        if formula.best() is not None:
            found.append(formula.is_optimum(result))
    print(f"{method} found {sum(found)} of {len(found)} optima")
    assert sum(found) >= share * len(found)
