"""Does the runs that a study's store lacks, and gathers all into a report."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..core import interrupts, progress
from ..core.errors import InputError
from ..core.problem import Problem
from ..core.registry import definition_for, method_for
from ..core.result import Result, Status
from ..verification.gaps import InstanceGaps, MethodGaps
from .figures import Measured
from .jobs import Job
from .packing import pack
from .planning import Plan, Variant, read_plan
from .pools import Pool, pool_for
from .report import StudyReport
from .store import REFERENCE, Key, Store, opened


@dataclass(frozen=True)
class _Wanted:
    problem: Problem
    variant: Variant
    seed: int


def study(
    path: str | Path,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
) -> StudyReport:
    """Run a study file, or go on with it. Its runs and its report go into the folder `out`.

    With `retry`, runs that failed before are done again.
    """
    if not isinstance(path, str | Path):
        raise InputError("study takes the path of a study file.")
    folder = folder_for(Path(path), out)
    (report,) = run_plans([read_plan(Path(path))], folder, workers, scheduler, retry)
    with progress.activity("writing the report"):
        report.write(folder)
    return report


def folder_for(path: Path, out: str | Path | None) -> Path:
    return path.with_name(f"{path.stem}-results") if out is None else Path(out)


def run_plans(
    plans: Sequence[Plan], folder: Path, workers: int | None, scheduler: str | None, retry: bool
) -> list[StudyReport]:
    """The plans share a store, so what they have in common is run once."""
    pool = pool_for(workers, scheduler)
    with opened(folder) as store, interrupts.deferred():
        wanted = dict(_wanted(plans))
        stored = {key: result for key in wanted if (result := store.get(key)) is not None}
        results = {k: r for k, r in stored.items() if _stands(r, k, wanted[k].variant, retry)}
        kept, unused = set(results), len(store) - len(stored)
        if missing := {key: each for key, each in wanted.items() if key not in results}:
            with (
                progress.activity(
                    lambda: f"{len(results):,} of {len(wanted):,} runs and references"
                ),
                pool as started,
            ):
                _perform(missing, started, store, results)
        interrupted = len(results) < len(wanted)
        return [_report(plan, results, kept, unused, interrupted) for plan in plans]


def _wanted(plans: Sequence[Plan]) -> Iterator[tuple[Key, _Wanted]]:
    """References come first, since they take longest. Of two, the longer limit is the later."""
    for plan in sorted(plans, key=lambda plan: plan.reference.time_limit or 0):
        for case in plan.cases:
            yield _reference_key(case.problem), _Wanted(case.problem, plan.reference, 0)
    for plan in plans:
        for case in plan.cases:
            for variant in plan.variants[case.problem.kind]:
                for key in _keys(case.problem, variant):
                    yield key, _Wanted(case.problem, variant, key.seed)


def _reference_key(problem: Problem) -> Key:
    """A proof by a user's own model stands only until that model changes."""
    exact = method_for(definition_for(problem.kind), "exact")
    return Key(problem.fingerprint, REFERENCE + exact.digest, 0)


def _keys(problem: Problem, variant: Variant) -> list[Key]:
    return [Key(problem.fingerprint, variant.digest, seed) for seed in variant.seeds]


def _stands(result: Result, key: Key, variant: Variant, retry: bool) -> bool:
    """A reference without a proof is solved again if it may now take longer."""
    if result.error:
        return not retry
    if not key.variant.startswith(REFERENCE) or result.status in (
        Status.OPTIMAL,
        Status.INFEASIBLE,
    ):
        return True
    return bool(result.limits.get("time_limit", 0) >= variant.time_limit)


def _perform(
    missing: dict[Key, _Wanted], pool: Pool, store: Store, results: dict[Key, Result]
) -> None:
    """On Ctrl-C, runs under way are dropped: cut short, they would bias the figures."""
    packed = lru_cache(maxsize=1)(pack)
    waiting = list(missing.items())[::-1]
    under_way: dict[Future[Result], Key] = {}
    while (waiting or under_way) and not interrupts.requested():
        for _ in range(min(len(waiting), pool.room() - len(under_way))):
            key, each = waiting.pop()
            job = Job(key.fingerprint + each.problem.name, each.variant, each.seed)
            under_way[pool.submit(job, packed(each.problem))] = key
        for future in wait(under_way, 0.1, FIRST_COMPLETED).done:
            key, result = under_way.pop(future), future.result()
            if not result.interrupted:
                store.put(key, result)
                results[key] = result


def _report(
    plan: Plan, results: dict[Key, Result], kept: set[Key], unused: int, interrupted: bool
) -> StudyReport:
    measured, resumed = [], 0
    for case in plan.cases:
        problem = case.problem
        if (reference := results.get(_reference_key(problem))) is None:
            continue
        reference = replace(reference, instance=problem.name)
        variants, methods = [], []
        for variant in plan.variants[problem.kind]:
            if keys := [key for key in _keys(problem, variant) if key in results]:
                runs = tuple(replace(results[key], instance=problem.name) for key in keys)
                variants.append(variant)
                methods.append(MethodGaps(variant.label, runs, reference))
                resumed += len(kept.intersection(keys))
        measured.append(Measured(case, variants, InstanceGaps(problem, reference, tuple(methods))))
    return StudyReport(plan.name, measured, plan.runs, resumed, unused, interrupted)
