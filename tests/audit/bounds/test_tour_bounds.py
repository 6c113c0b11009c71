"""The bound from paths through a timetable, against every order."""

import math
from functools import cache, partial
from itertools import pairwise, permutations

import numpy as np
import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.registry import definition_for
from transitopt.core.run import Run
from transitopt.instances.tsp.orders import Legs
from transitopt.models.tour import sublimation
from transitopt.models.tour.exact import BY_PATHS
from transitopt.models.tour.path_relaxation import PathRelaxation
from transitopt.verification.checking import if_feasible

from audit.sweeps import Draw, seeds
from problems.tour.test_known_answers import CASES

NAMES = "ABCDEFG"
RAILWAY = to.Railway.from_lines([("line", a, b, 60) for a, b in pairwise(NAMES)])


@pytest.fixture(autouse=True)
def _short_ascents(monkeypatch):
    monkeypatch.setattr(
        sublimation, "_FIRST_STEPS", [s[::12] for s in sublimation._FIRST_STEPS[::3]]
    )
    monkeypatch.setattr(sublimation, "_LATER_STEPS", sublimation._LATER_STEPS[::10])


def random_legs(rng, size):
    """Trains and walks that need keep no triangle inequality, and of which some take no time."""
    unit, is_brisk = rng.choice([1, 7, 60]), rng.random() < 0.4
    profiles = []
    for a, b in np.ndindex(size, size):
        leaves = np.unique(rng.integers(0, 12 if is_brisk else 200, rng.integers(0, 14) * (a != b)))
        arrives = leaves + rng.integers(0, 2 if is_brisk else 30, len(leaves))
        arrives = np.minimum.accumulate(arrives[::-1])[::-1]
        profiles.append(unit * np.array([leaves, arrives], float))
    leaves, arrives = np.hstack(profiles)
    walks = unit * rng.integers(0, 3 if is_brisk else 40, (size, size))
    stay = np.append(0, rng.choice([0, 0, 0.7, unit, 5 * unit]) * rng.integers(0, 3, size - 1))
    opens = np.append(0, unit * rng.integers(0, 60, size - 1) * (rng.random(size - 1) < 0.15))
    closes = np.where(rng.random(size) < 0.15, opens + unit * rng.integers(0, 90, size), math.inf)
    return Legs(
        direct=np.where(rng.random((size, size)) < rng.choice([0, 0.2, 0.6]), walks, math.inf),
        first=np.cumsum([0, *(profile.shape[1] for profile in profiles)]),
        leaves=leaves.copy(),
        arrives=arrives.copy(),
        stay=stay.astype(float),
        earliest=opens.astype(float),
        latest=np.append(math.inf, closes[1:]),
    )


def times_of(legs):
    """The time of every order that can be travelled."""

    @cache
    def ready(a, b, time):
        trains = [end for start, end in zip(*legs.connections(a, b), strict=True) if start >= time]
        begins = max(min([time + legs.direct[a, b], *trains]), legs.earliest[b])
        return begins + legs.stay[b] if begins <= legs.latest[b] else math.inf

    times = {}
    for rest in permutations(range(1, len(legs.stay))):
        time = 0.0
        for a, b in pairwise([0, *rest, 0]):
            time = ready(a, b, time)
        if time < math.inf:
            times[0, *rest] = time
    return times


def random_rule(rng, size):
    """A rule's text, and a function that says whether an order keeps it."""
    a, b, c = (1 + rng.choice(size - 1, 3, replace=False)).tolist()
    at_a, at_b = (f'position("{NAMES[place]}")' for place in (a, b))
    step, k = f'follows("{NAMES[c]}", "{NAMES[a]}")', int(rng.integers(1, size))

    def takes(order):
        return (c, a) in pairwise(order)

    rules = [
        (f"{step} == 1", takes),
        (f"{step} == 0", lambda o: not takes(o)),
        (f"{at_a} == {k}", lambda o: o.index(a) == k),
        (f"{at_a} <= {at_b}", lambda o: o.index(a) <= o.index(b)),
        (f"{at_a} + 2 <= {at_b}", lambda o: o.index(a) + 2 <= o.index(b)),
        (f"{at_a} + 1 == {at_b}", lambda o: o.index(a) + 1 == o.index(b)),
        (f"{at_a} <= {at_b} + 1", lambda o: o.index(a) <= o.index(b) + 1),
        (f"{at_a} + {at_b} <= {k + 2}", lambda o: o.index(a) + o.index(b) <= k + 2),
        (f"0.5 * {at_a} + 2 * {step} >= 2", lambda o: 0.5 * o.index(a) + 2 * takes(o) >= 2),
    ]
    return rules[rng.integers(len(rules))]


@pytest.mark.parametrize("rooms", [(1_000_000,), (10, 60)], ids=["roomy", "cramped"])
def test_no_allowed_order_ends_before_the_bound(rooms, monkeypatch):
    monkeypatch.setattr(sublimation, "_ROOMS", rooms)
    monkeypatch.setattr(sublimation, "_TUNED_ARCS", rooms[-1])
    # With the best order in hand, a bound that is too high would not show.
    monkeypatch.setattr(PathRelaxation, "seek_orders", lambda *_: None)
    solvable = tighter = proven = biting = raised = 0
    for seed in range(max(16, len(seeds(16)))):  # fewer would not show how tight it is
        rng = np.random.default_rng(seed)
        size = int(rng.integers(4, 8))
        legs = random_legs(rng, size)
        problem = to.Tour(railway=RAILWAY, start="A", visit=list(NAMES[1:size]))
        times = times_of(legs)
        free = min(times.values(), default=math.inf)
        for number in range(seed % 3):
            text, keeps = random_rule(rng, size)
            problem = problem.with_constraint(text, name=f"rule {number}")
            times = {order: time for order, time in times.items() if keeps(order)}
        vars(problem)["legs"] = legs
        run = Run(problem, Limits(), seed)
        if times and seed % 2:  # start from the second-best time, which invites a false proof
            known = sorted(set(times.values()))[:2][-1]
            order = next(order for order in times if times[order] == known)
            run.found(problem.solution_for(order), known)
        sublimation.bound_by_paths(problem, run)
        if not times:
            assert run.objective is None, seed
            continue
        best, bound = min(times.values()), -math.inf if run.bound is None else run.bound
        assert not run.infeasible, seed
        assert bound <= best + 1e-9, seed
        solvable, proven = solvable + 1, proven + run.proven
        tighter += bound > legs.costs.min(axis=1).sum()
        biting, raised = biting + (best > free), raised + (bound > free + 1e-9)
    assert tighter > 0.7 * solvable
    assert proven > 0.4 * solvable or len(rooms) > 1
    assert raised > 0.3 * biting


@pytest.mark.parametrize("formula", ["none", "penalty", "objective"])
def test_the_bound_holds_on_a_feed_with_penalties_or_another_objective(formula):
    step, close = 'follows("A", "B")', 0
    cases = [Draw("tour", "timetable", seed).case() for seed in seeds(3)]
    for case in (cases := [case for case in cases if case.allowed()]):
        problem, weight, toll = case.problem, 1, 0
        if formula == "penalty":
            problem, toll = problem.with_constraint(f"{step} <= 0", penalty=90), 90
        elif formula == "objective":
            weight, toll = 0.3, -7
            problem = problem.with_objective(f"0.3 * objective() - 7 * {step}")
        best = min(weight * plan.objective + toll * plan.terms[step] for plan in case.allowed())
        checker = partial(if_feasible, definition_for("tour"), problem)
        run = Run(problem, Limits(), seed=0, checker=checker)
        sublimation.bound_by_paths(problem, run)
        assert not run.infeasible, case
        assert run.bound <= best + 1e-9, case
        close += run.bound >= best - abs(toll) * problem.size - 1e-6
    assert close > 0.5 * len(cases)


@pytest.mark.shared
def test_exact_proves_what_dp_does_on_a_real_timetable_under_a_rule():
    problem = to.load(CASES / "nyc-50-tour.toml")
    visits = problem.visit[:12]
    rule = f'position("{visits[3]}") == 6'
    problem = problem.replace(visit=visits).with_constraint(rule)
    result = to.solve(problem, "exact", warm_start=False)
    assert BY_PATHS in result.notes
    assert (result.status, result.objective) == ("optimal", to.solve(problem, "dp").objective)
