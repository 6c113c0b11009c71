"""Runs a program in any language like any other method. docs/programs.md states the protocol."""

import json
import math
import signal
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..core import clock, interrupts
from ..core.errors import InputError, VerificationError, quoted
from ..core.problem import Problem
from ..core.processes import LONGEST_LINE, Line, Process, running
from ..core.ranking import Score, score_of
from ..core.registry import AnyDefinition
from ..core.result import Improvement
from ..core.run import Run
from ..core.text import counted, printable
from ..core.tolerance import same
from ..instances.instance_json import write_instance
from ..instances.loading import as_solution
from .checking import judge
from .commands import Command
from .counting import Offer
from .raters import rater_for
from .user_methods import keep_if_feasible

# A program's own clock starts after ours. If it works until that says the time is up, it can
# still print its answer.
_SECONDS_TO_ANSWER = 0.25
_STALLED_SECONDS = 30.0  # without a time limit, a program whose count stands still so long hangs
_SPENT_SECONDS = 1.0  # for which a program may stay once its budget is spent


class _ProgramError(Exception):
    """A program broke the protocol. The message completes "the program ..."."""


def run_program(
    definition: AnyDefinition,
    command: Command,
    problem: Problem,
    options: Mapping[str, object],
    run: Run,
) -> None:
    """Run a command once. It is charged its own time, and not ours for writing and checking."""
    limits = run.limits
    with clock.paused(), tempfile.TemporaryDirectory(prefix="transitopt-") as folder:
        instance = Path(folder, "instance.json")
        write_instance(problem, instance, run.starting_point)
        arguments = {
            "instance": instance,
            "seed": run.seed,
            "seconds": f"{limits.time_limit or 0:.6f}".rstrip("0").rstrip("."),
            "evaluations": limits.evaluations or 0,
            "iterations": limits.iterations or 0,
        }
        words = command.filled(arguments, options)
        transcript = _Transcript(definition, problem, run)
        try:
            with running(words, command.folder, limits.remaining() + _SECONDS_TO_ANSWER) as process:
                try:
                    _follow(process, transcript)
                finally:
                    process.close()
                    clock.advance(min(process.seconds(), transcript.ended_at))
                    transcript.hand_over()
        except OSError as error:
            raise VerificationError(
                f"the program could not be started: {error.strerror}. A script needs a first "
                "line such as #!/bin/sh, which names an installed interpreter."
            ) from None
        except _ProgramError as fault:
            errors = "".join(f"\n  {line}" for line in process.last_errors())
            raise VerificationError(
                f"the program {fault}" + (errors and f" Its last error lines:{errors}")
            ) from None
    transcript.add_notes()


def _follow(process: Process, transcript: "_Transcript") -> None:
    """Take a program's lines until it ends or reaches a limit."""
    limits = transcript.run.limits
    for line in process.lines():
        if line is not None and not transcript.take(line):
            transcript.ended_at = line.seconds
            return
        if interrupts.requested():
            process.stop()
        idle = (process.seconds() if line is None else line.seconds) - transcript.counted_at
        if transcript.is_spent and idle > _SPENT_SECONDS:
            process.stop()
        elif limits.time_limit is None and idle > _STALLED_SECONDS:
            raise _ProgramError(
                f"printed no solution and no higher count for {_STALLED_SECONDS:g} s, and was "
                "stopped. Have it print its count more often, or give a time limit as well."
            )
    if not process.was_stopped and (code := process.exit_code):
        if code > 0:
            raise _ProgramError(f"ended with the exit code {code}.")
        raise _ProgramError(f"crashed ({signal.strsignal(-code)}).")
    if process.was_stopped and not (
        transcript.solutions or transcript.is_spent or interrupts.requested()
    ):
        raise _ProgramError(
            "printed no solution within its time limit, and was stopped. Have it print each new "
            "best at once, and flush its output."
        )


class _Transcript:
    """What a program has printed so far."""

    def __init__(self, definition: AnyDefinition, problem: Problem, run: Run) -> None:
        self.definition, self.problem, self.run = definition, problem, run
        self.solutions = 0
        self.counted_at = 0.0  # the program's seconds when its count last rose
        self.ended_at = math.inf  # those of the line with which it reached a limit on its counts
        self._began = run.limits.elapsed()
        self._lines = 0
        self._records: list[tuple[Offer, Score]] = []  # each solution that was the best so far
        self._best: Score | None = None
        if run.objective is not None:
            self._best = score_of(problem, run.objective, run.standing)
        self._stated: int | None = None  # the program's own count of its evaluations
        # A new best without a count of its own was found by the next count that is stated.
        self._uncounted: list[Offer] = []
        self._found_by_count: dict[tuple[float, int | None], int | None] = {}
        self._overspent = False
        self._passed_over = 0  # solutions that break only the user's constraints

    @property
    def is_spent(self) -> bool:
        return not self.run.evaluations_left()

    def take(self, line: Line) -> bool:
        """Read a line, and say whether the limits allow another."""
        self._lines += 1
        text = line.text.decode("utf-8-sig", errors="replace").strip()
        if not text or text.startswith("#"):
            return True
        try:
            if len(line.text) >= LONGEST_LINE:
                raise InputError(f"it has over {LONGEST_LINE:,} bytes. Print one solution a line.")
            return self._take_data(_parsed(text), line)
        except (InputError, VerificationError) as error:  # the second is from a user's checker
            raise _ProgramError(
                f"printed {printable(quoted(text))} as its line {self._lines}: {_reason(error)}"
            ) from None

    def _take_data(self, data: object, line: Line) -> bool:
        has_count = isinstance(data, dict) and "evaluations" in data
        data = self._without_count(data)
        solution = None if data is None else as_solution(self.definition, self.problem, data)
        is_allowed = self._count(max(self._stated or 0, self.solutions + (data is not None)), line)
        if has_count:
            self._settle_uncounted()
        if not is_allowed:
            return False
        if data is not None:
            self.solutions += 1
            offer = Offer(solution, self._began + line.seconds, self.run.evaluations)
            if self._offer(offer) and not has_count:
                self._uncounted.append(offer)
        return self.solutions != self.run.limits.iterations

    def _settle_uncounted(self) -> None:
        """Charge the count just stated to the new bests that were printed without one."""
        if self._uncounted and self._overspent:
            raise _ProgramError(
                f"made {self._stated:,} evaluations on a budget of {self.run.limits.evaluations:,}"
                ', and did not say which solutions it found in time. Add "evaluations" to each.'
            )
        for offer in self._uncounted:
            self._found_by_count[offer.seconds, offer.evaluations] = self.run.evaluations
        self._uncounted.clear()

    def _without_count(self, data: object) -> object:
        """Note any count in a line, and return its solution, or None if it has only a count."""
        if not isinstance(data, dict) or "evaluations" not in data:
            return data
        stated, least = data.pop("evaluations"), self._stated or 0
        if type(stated) not in (int, float) or not least <= stated < 2**63 or stated % 1:
            raise InputError(
                f'"evaluations" is {quoted(stated)}. Give the number made so far, which is a '
                f"whole number and at least {least}."
            )
        self._stated = int(stated)
        return data or None

    def _count(self, evaluations: int, line: Line) -> bool:
        """Bring the run's count up to the program's, and say whether the budget allows that."""
        further, left = evaluations - (self.run.evaluations or 0), self.run.evaluations_left()
        if further:
            self.run.count(int(min(further, left)))
            self.counted_at = line.seconds
        self._overspent = further > left
        return not self._overspent

    def _offer(self, offer: Offer) -> bool:
        """Set aside a new best, and say whether it is one. The checker could not keep up."""
        if self.run.has_front:
            before = list(self.run.front)
            return self._judge(offer) and self.run.front != before
        rater = rater_for(self.problem, "solve")
        score = rater.score(*rater.read(offer.solution))
        is_better = self._best is None or replace(score, violation=0.0) < self._best
        if score.feasible and is_better:
            self._best = score
            self._records.append((offer, score))
        elif not score.feasible and (is_better or score.objective == math.inf):
            self._judge(offer)
        return score.feasible and is_better

    def hand_over(self) -> None:
        """Have the checker judge the best solution, and put those before it in the trace."""
        run, records = self.run, self._records
        while records:
            offer, best = records.pop()
            if self._judge(offer):
                run.trace[-1:-1] = [
                    Improvement(each.seconds, each.evaluations, 0.0 - run.sign * score.objective)
                    for each, score in records
                    if same(score.rank, best.rank)
                ]
                return

    def _judge(self, offer: Offer) -> bool:
        """Give a solution to the run, and say whether it is feasible."""
        verdict = judge(self.definition, self.problem, offer.solution)
        if 0 < len(verdict.broken) == len(verdict.violations):
            self._passed_over += 1
            return False
        if not keep_if_feasible(self.run, offer, verdict):
            faults = "; ".join(verdict.violations)
            raise _ProgramError(f"printed a solution that the checker rejects: {faults}.")
        return True

    def add_notes(self) -> None:
        run = self.run
        if counts := self._found_by_count:
            run.trace = [
                each._replace(evaluations=counts.get(each[:2], each.evaluations))
                for each in run.trace
            ]
            run.note(
                "The program printed solutions without their count, so each is charged the next "
                'count that it stated. Add "evaluations" to each.'
            )
        if self._stated is None and not run.has_budget:
            run.evaluations = None  # they are not known
            run.trace = [each._replace(evaluations=None) for each in run.trace]
        elif self._stated is None:
            run.note(
                "The program stated no evaluations, so only the solutions that it printed were "
                'counted. Add "evaluations" to its lines.'
            )
        elif self._overspent:
            run.note("The program went beyond its budget. What it found there was left out.")
        if self._passed_over:
            passed_over = counted(self._passed_over, "solution")
            run.note(f"Your constraints ruled out {passed_over} of the program's.")


def _reason(error: Exception) -> str:
    """Word why a line is refused. The advice for files of solutions does not fit a program."""
    if "--zero-based" not in str(error):
        return str(error)
    fault = str(error).partition(". ")[0]
    return f"{fault}. Print the ids, and not their places in the instance file's lists."


def _parsed(text: str) -> object:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict | list):
        raise InputError(
            "that is no JSON object or list. Print one solution a line, and all else to standard "
            "error."
        )
    return data
