"""The terminal's linear programme and its search over orders, against brute force and CP-SAT."""

import math
import random
from functools import partial
from itertools import product

import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.run import Run
from transitopt.instances.capacity.generator import generate
from transitopt.models.capacity import cpsat
from transitopt.models.capacity.bound import simple_bound
from transitopt.models.capacity.periods import PeriodSearch, period_search
from transitopt.models.capacity.relaxation import relax
from transitopt.problems.capacity import DEFINITION
from transitopt.verification.checking import if_feasible

from audit.sweeps import draws, seeds

EVENTS = ("arrival", "departure")


def checked_run(problem):
    return Run(problem, Limits(), seed=0, checker=partial(if_feasible, DEFINITION, problem))


def bounds_of(problem):
    """The programme's bound, then the search's in each direction of time. None of them is given
    a timetable or keeps one, so each is free to pass the optimum."""

    def new_run():
        return Run(problem, Limits(), seed=0, checker=lambda _: None)

    relaxed = relax(problem, 1, new_run())
    if relaxed is None:
        return [math.inf]
    bounds = [relaxed.shortest]
    for steps in relaxed.directions:
        search = period_search(problem, relaxed._replace(directions=[steps]), new_run())
        search.advance()
        bounds.append(search.shortest if search.shortest <= problem.max_period else math.inf)
    return bounds


class Tally:
    """Checks each terminal's bounds, and counts how often they are tight."""

    def __init__(self):
        self.feasible = self.raised = self.searched = self.met = 0

    def check(self, problem, optimum, name):
        linear, *searched = bounds_of(problem)
        assert max([linear, *searched]) <= optimum, name
        if optimum < math.inf:
            self.feasible += 1
            self.raised += linear > simple_bound(problem).period
            self.searched += len(searched)
            self.met += searched.count(optimum)


def test_no_bound_passes_the_optimum_of_brute_force():
    tally = Tally()
    for draw in draws("capacity", 6):
        case = draw.case()
        optimum = min((plan.objective for plan in case.allowed()), default=math.inf)
        tally.check(case.problem, optimum, draw)
    assert tally.raised >= 0.25 * tally.feasible
    assert tally.met >= 0.8 * tally.searched > 0


def terminal(rng):
    """Up to six calls. Some terminals have many ties, and others have crossings worth a price."""
    platforms, unit = "pqr"[: rng.randint(2, 3)], rng.choice([1, 3, 10])
    least = rng.choice([0, 1, 1])
    separations = {}
    for move in product(EVENTS, platforms, EVENTS, platforms):
        if move[0] == move[2]:
            is_short = rng.random() < (0.2 if least else 0.5)
            separations[move] = least if is_short else rng.randint(unit, 3 * unit)
        else:
            separations[move] = rng.choice([0, rng.randint(0, 4 * unit)])
    trains, calls = [], rng.randint(3, 6)
    while calls:
        count = rng.randint(1, min(calls, 3)) if rng.random() < 0.3 else 1
        dwell = rng.choice([least, unit, 3 * unit, 5 * unit])
        longest = rng.choice([None, dwell, dwell + unit, dwell + 4 * unit])
        intervals = {}
        if count > 1 and rng.random() < 0.5:
            intervals = {"min_interval": rng.randint(0, 6 * unit), "max_interval": 12 * unit}
        usable = rng.sample(platforms, rng.choice([1, 1, 2]))
        trains.append(to.Train(f"T{len(trains)}", usable, dwell, longest, count, **intervals))
        calls -= count
    binding = "neighbours" if rng.random() < 0.1 else "all"
    problem = to.Capacity(
        trains=trains, separations=separations, binding=binding, max_period=60 * unit
    )
    for number in range(rng.choice([0, 0, 1, 2])):
        problem = problem.with_constraint(rule(rng, problem, unit), name=f"rule {number}")
    return problem


def rule(rng, problem, unit):
    a, b = (f'"{visit.id}"' for visit in rng.sample(problem.visits, 2))
    gap = f'gap({a}, "{rng.choice(EVENTS)}", {b}, "{rng.choice(EVENTS)}")'
    platform = f'"{rng.choice(problem.platforms)}"'
    seconds, comparison = rng.randint(0, 10 * unit), rng.choice(["<=", ">=", ">=", "=="])
    return rng.choice(
        [
            f"{gap} {comparison} {seconds}",
            f"{gap} {comparison} 0.5 * period()",
            f'gap({a}, "departure", {a}, "arrival") {comparison} {seconds}',
            f"dwell({a}) + dwell({b}) >= {seconds}",
            f"0.1 * dwell({a}) + {unit} * uses({b}, {platform}) >= {seconds / 10}",
            f"uses({a}, {platform}) + uses({b}, {platform}) {comparison} 1",
            f"period() - dwell({a}) >= {2 * seconds}",
        ]
    )


def test_no_bound_passes_the_optimum_of_the_model_alone(monkeypatch):
    monkeypatch.setattr(cpsat, "_FEW_VISITS", math.inf)
    tally = Tally()
    for seed in seeds(60):
        problem = terminal(random.Random(seed))
        run = checked_run(problem)
        cpsat.solve(problem, cpsat.Options(workers=1), run)
        assert run.settled
        tally.check(problem, run.objective or math.inf, seed)
    assert tally.raised >= 0.25 * tally.feasible
    assert tally.met >= 0.8 * tally.searched > 0


@pytest.mark.parametrize("first_turn", [3.0, 1e-3])
def test_the_whole_method_agrees_with_brute_force(monkeypatch, first_turn):
    monkeypatch.setattr(cpsat, "_FEW_VISITS", 0)
    monkeypatch.setattr(cpsat, "_FIRST_TURN", first_turn)
    for draw in draws("capacity", 2):
        case = draw.case()
        optimum = min((plan.objective for plan in case.allowed()), default=None)
        result = to.solve(case.problem, "cpsat", warm_start=False, workers=1)
        assert result.objective == optimum, draw
        assert result.status == ("infeasible" if optimum is None else "optimal"), draw


def test_a_turn_that_ends_as_the_last_period_is_refuted_leaves_nothing_to_the_model(monkeypatch):
    """Nine calls fill 90 s to the second, so no two of them arrive 15 s apart."""
    trains = [to.Train("A", ["p"], 10, 10, count=9)]
    problem = to.Capacity(trains=trains, separations={}, max_period=90).with_constraint(
        'gap("A#1", "arrival", "A#2", "arrival") == 15'
    )
    whole_round = PeriodSearch._round

    def use_up_the_turn(search, longest):
        outcome = whole_round(search, longest)
        search.run.limits = Limits(1e-9)
        return outcome

    monkeypatch.setattr(cpsat, "_FIRST_TURN", 1e6)  # compiling the search does not end the turn
    monkeypatch.setattr(PeriodSearch, "_round", use_up_the_turn)
    assert to.solve(problem, "cpsat", warm_start=False, workers=1).status == "infeasible"


def test_ten_trains_get_the_optimum_that_the_model_alone_proves(tmp_path):
    for name, text in generate("ten", 10, seed=0).items():
        (tmp_path / name).write_text(text)
    problem = to.load(tmp_path / "ten.toml")
    linear, forwards, backwards = bounds_of(problem)
    assert simple_bound(problem).period < linear < forwards == backwards == 807


@pytest.mark.parametrize(
    ("start", "end", "period"),
    [
        ("arrival", "arrival", 80),
        ("arrival", "departure", 51),  # a gap of a whole period would count as 0
        ("departure", "arrival", 90),
        ("departure", "departure", 60),
    ],
)
def test_a_gap_binds_the_search_in_both_directions_of_time(start, end, period):
    """A stands for 10 s and then B for 30 s on one platform, so the gap sets the wait between."""
    trains = [to.Train("A", ["p"], 10, 10), to.Train("B", ["p"], 30, 30)]
    problem = to.Capacity(trains=trains, separations={}).with_constraint(
        f'gap("A", "{start}", "B", "{end}") >= 50'
    )
    relaxed = relax(problem, 1, checked_run(problem))
    for steps in relaxed.directions:
        run = checked_run(problem)
        period_search(problem, relaxed._replace(directions=[steps]), run).advance()
        assert run.objective == run.bound == period
