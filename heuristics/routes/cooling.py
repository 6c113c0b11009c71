"""One cooling of all the chains: its temperatures, its pace, and handing over what it finds."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import cores
from ...core.run import Run
from ...evaluation.callbacks import Callbacks, stopped
from ...evaluation.formula import OWN
from ...evaluation.routes.evaluator import offer
from ...evaluation.routes.rows import as_routes, as_rows
from ...instances.routes.problem import Routes
from ...instances.routes.route_sets import Route
from ..magnitudes import GAP, groups
from .annealing import MOVES, Aim, Batch, Chain, anneal
from .archive import Archive, archive_for, size_of
from .guide import Guide, sampled_changes
from .journeys import guiding_penalty

# The first and the last temperature, as shares of what one stop of one route is worth. Passengers'
# route sets settle within a narrower band, so their search spends all its time there.
_WIDE, _NARROW = (0.25, 0.0175), (0.14, 0.02)
_WIDEST = 0.3, 0.01  # for passengers where many stops have no trips, so that calls differ in worth
_STAGE_RATIO = 8.0  # under the user's objective, figures of closer sizes share a stage
_BATCHES = 100  # in a cooling under a budget
_SAMPLING = Batch(rounds=10, hot=1e30, cold=1e30)  # so hot that no objective holds it back


class Stage(NamedTuple):
    """The part of a cooling that settles the figures of one size. Mostly there is only one."""

    unit: float  # what one stop of one route is worth
    share: float  # of the rounds and the time that this and the later stages have


class Span(NamedTuple):
    """A stage ends with the first of these to run out."""

    rounds: int
    seconds: float
    evaluations: float


@dataclass
class Cooling:
    """Runs the chains side by side, in batches of rounds with a look at the clock between."""

    problem: Routes
    chains: list[Chain]
    guides: list[Guide | None]  # [chain]
    rngs: list[np.random.Generator]
    callbacks: Callbacks
    threads: Executor
    run: Run
    longest_batch: int  # in rounds
    seconds_a_round: float = math.inf  # as last measured
    seconds_an_offer: float = 0.0
    rounds_made: int = 0

    def run_once(
        self,
        aim: Aim,
        rounds: int,
        start: list[Route] | None,
        *,
        budget: float = math.inf,
        is_gentle: bool = False,
    ) -> None:
        """Cool over so many rounds, or fewer to end within the time and a `budget` of evaluations.

        Chains begin at the `start`, or else at random. A gentle cooling keeps more of that start.
        """
        kept = self.run.evaluations_left() - budget if self.run.has_budget else 0
        for chain, guide, rng in zip(self.chains, self.guides, self.rngs, strict=True):
            if start is None:
                self._start(chain, guide, rng, aim.fill)
            else:
                self._place(chain, start)
        stages = _stages(self.problem, aim)
        if self.problem.changes_objective and (guide := self.guides[0]) is not None:
            stages = self._stages_by_sampling(guide, aim, stages)
        hot, cold = _NARROW if self.chains[0].goals.spacing == 1 else _WIDEST
        if aim.for_operator or self.problem.changes_objective:
            hot, cold = _WIDE
        if is_gentle:
            stages, hot = stages[-1:], 2 * cold
        limits = self.run.limits
        seconds = 0.98 * limits.remaining() - 2 * self.seconds_an_offer
        if aim.front:  # leave time for other weights
            seconds = min(seconds, (limits.time_limit or math.inf) / 8)
        ends = limits.elapsed() + seconds
        for stage in stages:
            if own_rounds := math.ceil(stage.share * rounds):
                own_aim = aim._replace(least_weight=self._least_weight(aim, stage))
                own_seconds = stage.share * (ends - limits.elapsed())
                own_budget = stage.share * (self.run.evaluations_left() - kept)
                span = Span(own_rounds, own_seconds, own_budget)
                self._cool(own_aim, stage.unit, (hot, cold), span)
                rounds -= own_rounds
        self.hand_over()

    def is_time_up(self) -> bool:
        """Whether to stop, if only because scoring what has been found takes the time left."""
        return stopped(self.callbacks) or self.run.should_stop() or self._spare_seconds() <= 0

    def _spare_seconds(self) -> float:
        waiting = sum(len(_fresh_slots(chain.archive)) for chain in self.chains)
        return self.run.limits.remaining() - max(1, waiting) * self.seconds_an_offer

    def _stages_by_sampling(self, guide: Guide, aim: Aim, own: list[Stage]) -> list[Stage]:
        """Plan the stages for the user's objective, by how much it changes on a random walk.

        `own` are the stages for the problem's own objective.
        """
        chain = self.chains[0]
        walker = chain._replace(minutes=chain.minutes.copy(), violation_weight=np.full(1, 10.0))
        before, guide.sampled[0] = chain.routes.copy(), 0
        rounds = int(min(_SAMPLING.rounds, 1 + self.run.evaluations_left() / (10 * MOVES)))
        walk = _SAMPLING._replace(rounds=rounds, is_charged=self.run.has_budget)
        self.run.count(anneal(walker, guide, aim, self.callbacks, self.rngs[0], walk))
        chain.routes[:] = before  # the guide reads this very array, so no copy would do
        units = [abs(guide.linear[OWN]) * stage.unit for stage in own]
        if len(changes := sampled_changes(guide)):
            units += list(np.quantile(changes, [0.25, 0.9]) / 2)  # a move changes a few stops
        kept: list[float] = []
        for unit in sorted(filter(None, units)) or [1.0]:
            if not kept or unit > _STAGE_RATIO * kept[-1]:
                kept.append(float(unit))
        return [Stage(unit, share=1 / left) for left, unit in enumerate(kept, 1)][::-1]

    def _cool(self, aim: Aim, unit: float, band: tuple[float, float], span: Span) -> None:
        run, (hot, cold), (rounds, seconds, budget) = self.run, band, span
        unspent = run.evaluations_left()
        began, done, progress, batches = run.limits.elapsed(), 0, 0.0, 0
        while progress < 1 and budget > 0 and not self.is_time_up():
            step = min(self._next_batch(span), rounds - done)
            done, batches = done + step, batches + 1
            spent = run.limits.elapsed() - began
            timed = 0 if run.limits.iterations else spent / max(seconds, 1e-9)
            # A round scores at least the set that each chain begins it with.
            counted = (unspent - run.evaluations_left() + step) / budget if run.has_budget else 0
            reached = min(1.0, max(done / rounds, timed, counted))
            first, last = (unit * hot * (cold / hot) ** share for share in (progress, reached))
            self._anneal_all(aim, Batch(step, hot=first, cold=last, is_charged=run.has_budget))
            progress, self.rounds_made = reached, self.rounds_made + step
            if not aim.front and (batches % 10 == 0 or run.solution is None):
                self.hand_over()

    def _next_batch(self, span: Span) -> int:
        """Choose its rounds, few enough for the cooling to end with its time or its budget."""
        if self.run.has_budget:
            rounds = span.evaluations / (_BATCHES * MOVES * len(self.chains))
            return int(max(1, min(self.longest_batch, rounds)))
        if self.run.limits.time_limit is None or self.run.limits.iterations:
            return self.longest_batch
        seconds = min(self._spare_seconds() / 2, span.seconds / 20)
        return int(max(1, min(self.longest_batch, seconds / self.seconds_a_round)))

    def _anneal_all(self, aim: Aim, batch: Batch) -> None:
        calls = [
            partial(anneal, chain, guide, aim, self.callbacks, rng, batch)
            for chain, guide, rng in zip(self.chains, self.guides, self.rngs, strict=True)
        ]
        own = -(-len(calls) // cores.available())  # this thread's share of the chains
        if batch.is_charged:  # they take turns, so that evaluations have an order
            own = len(calls)
        began = self.run.limits.elapsed()
        jobs = [self.threads.submit(call) for call in calls[own:]]
        self.run.count(sum(call() for call in calls[:own]) + sum(job.result() for job in jobs))
        self.seconds_a_round = max(self.run.limits.elapsed() - began, 1e-9) / batch.rounds

    def _least_weight(self, aim: Aim, stage: Stage) -> float:
        """A weight on violation that keeps a chain feasible where that forgoes a huge saving.

        It is 0 unless even the best set so far is worth far more than this stage's figures.
        """
        if self.problem.changes_objective:  # the archive holds that as the travel time
            aim = aim._replace(for_passengers=1.0, for_operator=0.0)
        worth = min(
            (
                aim.for_operator * minutes + aim.for_passengers * average
                for chain in self.chains
                for minutes, average in chain.archive.figures[: size_of(chain.archive)].tolist()
            ),
            default=0.0,
        )
        calls = self.problem.count * self.problem.most_stops
        return 4 * abs(worth) if abs(worth) > GAP * calls * stage.unit else 0.0

    def _place(self, chain: Chain, routes: list[Route]) -> None:
        chain.routes[: len(routes)] = as_rows(routes, room=2 * self.problem.most_stops)
        chain.minutes[: len(routes)] = [self.problem.one_way_time(route) for route in routes]
        chain.violation_weight.fill(10.0)

    def _start(
        self, chain: Chain, guide: Guide | None, rng: np.random.Generator, fill: float
    ) -> None:
        """Draw routes and change them until they are feasible, which needs no journeys.

        Any formula is left to the cooling.
        """
        problem = self.problem
        bare = chain._replace(archive=archive_for(2, problem.count, problem.most_stops))
        chain.routes.fill(0)
        if len(chain.listed):
            drawn = rng.choice(chain.listed, problem.count, replace=problem.allow_repeats)
            self._place(chain, as_routes(drawn))
        aim = Aim(for_passengers=0.0, for_operator=0.0, fill=max(fill, 0.5), is_guided=False)
        rounds = min(problem.count, 100)
        for _ in range((20 + len(problem.times) // 2) * problem.count // rounds):
            if size_of(bare.archive) or (self.run.solution is not None and self.is_time_up()):
                break
            chain.violation_weight.fill(10.0)
            anneal(bare, guide, aim, self.callbacks, rng, Batch(rounds, hot=1.0, cold=1.0))
            if self.run.should_stop():
                break
        if size_of(bare.archive) and self.run.solution is None and self.run.evaluations_left():
            if self.run.has_budget:  # this is the first time that the set is scored
                self.run.count(1)
                self.run.collect()
            self._offer(bare.archive, bare.archive.slot[0])

    def hand_over(self) -> None:
        """Offer the run the sets that it has not seen. Once time is up, one has to do."""
        waiting = [(c.archive, slot) for c in self.chains for slot in _fresh_slots(c.archive)]
        # The best of each end come first, in case there is no time for the rest.
        waiting.sort(key=lambda each: _figures(*each))
        for archive, slot in [*waiting[:1], *reversed(waiting[1:])]:
            self._offer(archive, slot)
            if self.run.limits.remaining() < self.seconds_an_offer:
                break

    def _offer(self, archive: Archive, slot: int) -> None:
        began = self.run.limits.elapsed()
        objective = offer(self.problem, as_routes(archive.routes[slot]), self.run)
        archive.fresh[slot] = False
        if objective is None and self.problem.has_formula and not self.run.has_front:
            archive.filled[0] = 0  # or a set that misses by a hair would keep out all worse ones
        self.seconds_an_offer = self.run.limits.elapsed() - began


def _fresh_slots(archive: Archive) -> list[int]:
    slots = archive.slot[: size_of(archive)]
    return list(slots[archive.fresh[slots]])


def _figures(archive: Archive, slot: int) -> list[float]:
    """The total time and the average travel time of the set in a slot."""
    return list(archive.figures[np.flatnonzero(archive.slot == slot)[0]])


def _stages(problem: Routes, aim: Aim) -> list[Stage]:
    """Plan a stage for each size among the links and the transfer penalty, the largest first."""
    penalty = guiding_penalty(problem) if aim.for_passengers else 0.0
    sizes = groups(np.append(problem.times, penalty))
    # Where trips lie between few of the stops, each call that counts is worth so much more.
    pairs_needed = float(problem.must_serve.mean()) ** 2
    slots = problem.count * max(1, min(problem.most_stops, 40) * pairs_needed)
    usual = max(range(len(sizes)), key=lambda size: len(sizes[size]))
    stages, weights = [], 0.0
    for size, figures in enumerate(sizes):
        link = float(np.median(figures))
        change = penalty if penalty <= figures[-1] else 0.0
        weight = 0.2 if size < usual else 1.0  # a few tiny links matter little
        weights += weight
        unit = aim.for_passengers * (change + link) / slots + aim.for_operator * link
        stages.append(Stage(unit, weight / weights))
    return stages[::-1]
