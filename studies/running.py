"""Does the runs that a study's store lacks, and gathers all into a report."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..core import interrupts, progress
from ..core.code_digests import code_digest
from ..core.errors import InputError
from ..core.problem import Problem
from ..core.registry import definition_for, method_for
from ..core.result import Result, Status, about
from ..core.text import file_stem
from ..verification.gaps import InstanceGaps, MethodGaps
from .dictionaries import as_file_keys
from .jobs import Job
from .packing import pack, predicates_of
from .planning import StudyPlan, Variant, plan_for, read_plan
from .pools import Pool, pool_for
from .report import StudyReport
from .results import InstanceRuns
from .store import REFERENCE, Key, Store, opened


@dataclass(frozen=True)
class _Task:
    problem: Problem
    variant: Variant
    seed: int


def study(
    path: str | Path | Mapping[str, object],
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
) -> StudyReport:
    """Run a study, or go on with it, and write its report.

    Each run is stored as it ends, and a stored run is never repeated. After Ctrl-C, the report
    covers the finished runs and has `interrupted` set.

    Parameters
    ----------
    path : str, Path or dict
        The study file, which lists instances, methods, options and seeds, or a dictionary of its
        keys. There, an instance may be a `Problem` and a method a function.
    out : str or Path, optional
        The folder for the runs and the report. For NAME.toml, the default is NAME-results,
        and a dictionary's NAME is its key "name", or else "study".
    workers : int, optional
        The number of runs at a time on this machine. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run on its cluster. Give this or `workers`.
    retry : bool, default False
        Whether to repeat the stored runs that failed.

    Returns
    -------
    StudyReport
        The runs and their statistics. A run that fails is listed in `failures`.

    Raises
    ------
    InputError
        If the study file or an argument is wrong, which is found before any run, or if the store
        or the cluster cannot be used.
    """
    if isinstance(path, Mapping):
        keys, objects = as_file_keys(path)
        plan = plan_for(keys, Path("study"), objects)
        folder = folder_for(Path(file_stem(plan.name) or "study"), out)
    elif isinstance(path, str | Path):
        plan, folder = read_plan(Path(path)), folder_for(Path(path), out)
    else:
        raise InputError("study takes the path of a study file, or a dictionary of its keys.")
    (report,) = run_plans([plan], folder, workers=workers, scheduler=scheduler, retry=retry)
    with progress.activity("writing the report"):
        report.write(folder)
    return report


def folder_for(path: Path, out: str | Path | None) -> Path:
    return path.with_name(f"{path.stem}-results") if out is None else Path(out)


def run_plans(
    plans: Sequence[StudyPlan],
    folder: Path,
    *,
    workers: int | None,
    scheduler: str | None,
    retry: bool,
) -> list[StudyReport]:
    """Do the runs that the store in `folder` lacks. What the plans share is run only once."""
    pool = pool_for(workers, scheduler)
    with opened(folder) as store, interrupts.deferred():
        tasks = dict(_tasks(plans))
        stored = {key: result for key in tasks if (result := store.get(key)) is not None}
        results = {
            key: result
            for key, result in stored.items()
            if _is_reusable(result, key, tasks[key].variant, retry=retry)
        }
        reused, unused = set(results), len(store) - len(stored)
        if missing := {key: each for key, each in tasks.items() if key not in results}:
            with (
                progress.activity(
                    lambda: f"{len(results):,} of {len(tasks):,} runs and references"
                ),
                pool as started,
            ):
                _perform(missing, started, store, results)
        interrupted = len(results) < len(tasks)
        return [
            _report(plan, results, reused=reused, unused=unused, interrupted=interrupted)
            for plan in plans
        ]


def _tasks(plans: Sequence[StudyPlan]) -> Iterator[tuple[Key, _Task]]:
    """List every run under its key, with the references first because they take longest.

    Where plans share a reference, the longest time limit comes last and so prevails.
    """
    for plan in sorted(plans, key=lambda plan: plan.reference.time_limit or 0):
        for case in plan.cases:
            yield _reference_key(case.problem), _Task(case.problem, plan.reference, 0)
    for plan in plans:
        for case in plan.cases:
            for variant in plan.variants[case.problem.kind]:
                for key in _keys(case.problem, variant):
                    yield key, _Task(case.problem, variant, key.seed)


def _reference_key(problem: Problem) -> Key:
    """Key a reference by the exact method's code, so that editing a user's model voids it."""
    exact = method_for(definition_for(problem.kind), "exact")
    return Key(_identity(problem), REFERENCE + exact.digest, 0)


def _keys(problem: Problem, variant: Variant) -> list[Key]:
    identity = _identity(problem)
    return [Key(identity, variant.digest, seed) for seed in variant.seeds]


def _identity(problem: Problem) -> str:
    """Give the fingerprint, and a digest of any predicates, of which it knows only the names."""
    predicates = predicates_of(problem)
    return problem.fingerprint + (code_digest(*predicates) if predicates else "")


def _is_reusable(result: Result, key: Key, variant: Variant, *, retry: bool) -> bool:
    """Decide whether a stored run is kept. An unproven reference is not, if it has more time."""
    if result.error:
        return not retry
    is_proven = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if is_proven or not key.variant.startswith(REFERENCE):
        return True
    return bool(result.limits.get("time_limit", 0) >= variant.time_limit)


def _perform(
    missing: dict[Key, _Task], pool: Pool, store: Store, results: dict[Key, Result]
) -> None:
    """Do the missing runs, and add each to the store and to `results` as it ends.

    On Ctrl-C, runs under way are dropped, because cutting them short would bias the statistics.
    """
    packed = lru_cache(maxsize=1)(pack)
    waiting = list(missing.items())[::-1]
    under_way: dict[Future[Result], Key] = {}
    while (waiting or under_way) and not interrupts.requested():
        for _ in range(min(len(waiting), pool.capacity() - len(under_way))):
            key, each = waiting.pop()
            job = Job(key.fingerprint + each.problem.name, each.variant, each.seed)
            under_way[pool.submit(job, packed(each.problem))] = key
        for future in wait(under_way, timeout=0.1, return_when=FIRST_COMPLETED).done:
            key, result = under_way.pop(future), future.result()
            if not result.interrupted:
                store.put(key, result)
                results[key] = result


def _report(
    plan: StudyPlan, results: dict[Key, Result], *, reused: set[Key], unused: int, interrupted: bool
) -> StudyReport:
    measured, resumed = [], 0
    for case in plan.cases:
        problem = case.problem
        if (reference := results.get(_reference_key(problem))) is None:
            continue
        reference = _as_of(problem, reference)
        variants, methods = [], []
        for variant in plan.variants[problem.kind]:
            if keys := [key for key in _keys(problem, variant) if key in results]:
                runs = tuple(_as_of(problem, results[key]) for key in keys)
                variants.append(variant)
                methods.append(MethodGaps(variant.label, runs, reference))
                resumed += len(reused.intersection(keys))
        measured.append(
            InstanceRuns(case, variants, InstanceGaps(problem, reference, tuple(methods)))
        )
    return StudyReport(
        name=plan.name,
        measured=measured,
        planned=plan.runs,
        resumed=resumed,
        unused=unused,
        interrupted=interrupted,
    )


def _as_of(problem: Problem, stored: Result) -> Result:
    """The same run may serve instances of several names."""
    return replace(about(stored, problem), instance=problem.name)
