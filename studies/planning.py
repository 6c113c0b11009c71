"""Expands a study file into its grid of runs. All bad input is found here, before any run."""

import glob
import hashlib
import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from ..core import progress
from ..core.code_digests import code_digest
from ..core.errors import InputError, quoted, suggest
from ..core.files import read_text
from ..core.problem import Problem
from ..core.registry import AnyDefinition, definition_for
from ..core.user_terms import UserTerm
from ..instances.creating import write_generated
from ..instances.formats.instance_file import blaming, parse_toml
from ..instances.loading import is_named, load
from ..instances.term_files import terms_from
from ..verification.commands import is_command
from ..verification.dispatch import name_of, option_keys, prepare, with_budget
from ..verification.user_methods import find
from .dictionaries import Objects
from .file import (
    MOST_INSTANCES,
    MOST_RUNS,
    InstanceEntry,
    MethodEntry,
    StudyFile,
    combinations,
    flattened,
    swept_names,
)
from .packing import pack_function
from .sources import Sources, sources_of

_DEFAULT_SEEDS = range(10)
_MOST_VARIANTS = 10_000


@dataclass(frozen=True)
class Case:
    """A case is an instance under one combination of overrides. `swept` holds those that vary."""

    problem: Problem
    base: str  # the instance's name without the swept values
    swept: dict[str, object]


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A variant is a method with one choice of options and limits. `swept` holds those varied."""

    base: str  # the method's label without the swept values
    swept: dict[str, object] = field(default_factory=dict)
    method: str
    options: dict[str, object] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    evaluations: int | None = None
    seeds: tuple[int, ...] = (0,)
    sources: Sources | None = None
    function: bytes | None = field(default=None, repr=False)  # one that a dictionary held, packed
    home: Path = Path()  # the study's folder, where an outside program runs
    code_digest: str = ""  # of a named method that is not ours
    all_options: dict[str, object] = field(default_factory=dict)  # with today's defaults

    @property
    def label(self) -> str:
        return labelled(self.base, self.swept)

    @property
    def is_users(self) -> bool:
        """Whether it is a Python function of the user's."""
        return self.sources is not None or self.function is not None

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides a run, besides the instance and the seed.

        Stored runs are found by it, so a change to this formula would repeat them all.
        """
        files = self.sources.files if self.sources else {}
        code = {name: hashlib.sha256(text).hexdigest() for name, text in files.items()}
        if self.code_digest:
            code["method"] = self.code_digest
        content = [self.method, self.options, self.time_limit, self.iterations, code]
        if self.evaluations is not None:
            content.append(self.evaluations)
        text = json.dumps(content, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class StudyPlan:
    """A study runs each variant on each case of its problem, and the reference once a case."""

    name: str
    cases: list[Case]
    variants: dict[str, list[Variant]]  # by problem
    reference: Variant

    @property
    def runs(self) -> int:
        each = {kind: sum(len(v.seeds) for v in listed) for kind, listed in self.variants.items()}
        return sum(each[case.problem.kind] for case in self.cases)


def shown(value: object) -> str:
    """Format a setting's value for a label or a table."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def labelled(base: str, settings: Mapping[str, object]) -> str:
    """Append the settings to a name, as in "dpso (swarm_size=60)"."""
    named = ", ".join(f"{key.rpartition('.')[2]}={shown(v)}" for key, v in settings.items())
    return f"{base} ({named})" if named else base


def read_plan(path: Path) -> StudyPlan:
    keys = parse_toml(read_text(path), path)
    if "problem" in keys:
        raise InputError(f"{path}: this is an instance. For a study file, run: init study.")
    return plan_for(keys, path)


def plan_for(keys: Mapping[str, object], path: Path, objects: Objects | None = None) -> StudyPlan:
    """Plan the study that a file at `path` would describe with these keys."""
    file, objects = StudyFile.read(keys, str(path)), objects or Objects()
    with blaming(path):
        cases, terms = [], terms_from(path.parent / name for name in file.terms)
        for entry in file.instances:
            for case in _cases(file, entry, path.parent, terms, objects):
                cases.append(case)
                if len(cases) > MOST_INSTANCES:
                    raise InputError(f"it has over {MOST_INSTANCES:,} instances. Split it up.")
        _refuse_duplicates([case.problem.name for case in cases], "instances")
        definitions = {case.problem.kind: definition_for(case.problem.kind) for case in cases}
        variants: dict[str, list[Variant]] = {kind: [] for kind in definitions}
        accepted: list[str] = []  # the keys that would set an option of some method
        for kind, definition in definitions.items():
            for method in file.methods:
                expanded, option_names = _variants(file, method, definition, path.parent, objects)
                variants[kind] += expanded
                accepted += [key for key in option_names if key not in accepted]
            _refuse_duplicates([variant.label for variant in variants[kind]], "methods")
        for key in flattened(file.options):
            if key not in accepted:
                hint = suggest(key, accepted)
                raise InputError(f"no method has the option {quoted(key)}. {hint}")
        reference = Variant(base="exact", method="exact", time_limit=file.exact_time_limit)
        plan = StudyPlan(file.name or path.stem, cases, variants, reference)
        if plan.runs > MOST_RUNS:
            raise InputError(f"it has {plan.runs:,} runs. Keep a study to {MOST_RUNS:,}.")
    return plan


def _refuse_duplicates(labels: list[str], noun: str) -> None:
    label, uses = Counter(labels).most_common(1)[0]
    if uses > 1:
        raise InputError(f"two {noun} are called {quoted(label)}. Remove one, or give it a name.")


def _cases(
    file: StudyFile, entry: InstanceEntry, home: Path, terms: list[UserTerm], objects: Objects
) -> Iterator[Case]:
    overrides = flattened(file.overrides) | flattened(entry.overrides)
    varied = swept_names(overrides)
    given = objects.problems.get(entry.instance or "")
    if given is not None and overrides:
        raise InputError(
            f"overrides are for files, and {quoted(given.name)} is a problem already. "
            "List a copy for each value, made with its replace()."
        )
    for source in _generated(entry) if entry.generate else _files(entry.instance or "", home):
        for chosen in combinations(overrides, MOST_INSTANCES):
            with progress.activity(f"reading {Path(source).name}"):
                problem = (
                    load(source, chosen, terms=terms) if given is None else given.with_terms(*terms)
                )
            for constraint in (*file.constraints, *entry.constraints):
                problem = constraint.added_to(problem)
            base, own = entry.name or problem.name, {key: chosen[key] for key in varied}
            yield Case(problem.replace(name=labelled(base, own)), base, own)


def _files(instance: str, home: Path) -> list[str | Path]:
    if (home / instance).is_file() or not glob.has_magic(instance):
        return [instance if is_named(instance, home) else home / instance]
    if found := sorted(glob.glob(instance, root_dir=home)):  # noqa: PTH207 (it may be absolute)
        return [home / name for name in found]
    raise InputError(f"no file matches {quoted(instance)}. Paths start from the study file.")


def _generated(entry: InstanceEntry) -> Iterator[Path]:
    sizes: Sequence[int | None] = entry.size or (None,)
    for size in sizes:
        for seed in entry.seeds or [0]:
            with tempfile.TemporaryDirectory() as folder:
                problem = entry.generate or ""
                yield write_generated(problem, size, seed, Path(folder), for_study=True)[0]


def _variants(
    file: StudyFile, entry: MethodEntry, definition: AnyDefinition, home: Path, objects: Objects
) -> tuple[list[Variant], list[str]]:
    """Expand a method's entry into its variants, and list the keys that would set its options."""
    is_function = ":" in entry.method and not is_command(entry.method)
    sources = sources_of(entry.method, home) if is_function else None
    given = objects.functions.get(entry.method)
    method = (
        find(entry.method, home) if sources else objects.functions.get(entry.method, entry.method)
    )
    packed, digest = (None, "") if given is None else (pack_function(given), code_digest(given))
    name = sources.method if sources else name_of(definition, method)
    shared = flattened(file.options)
    keys = option_keys(definition, method, shared, entry.name, entry.method)
    options = {option: shared[key] for key, option in keys.items() if key in shared}
    options |= entry.options
    limits: dict[str, object] = {
        "time_limit": entry.time_limit or file.time_limit,
        "iterations": entry.iterations or file.iterations,
    }
    # A method's own option may be called evaluations too. The budget is then labelled as such.
    budget_key = "budget" if "evaluations" in options else "evaluations"
    if budgets := entry.evaluations or file.evaluations:
        limits[budget_key] = budgets
    seeds = tuple(entry.seeds or file.seeds or _DEFAULT_SEEDS)
    varied = swept_names(options | limits)
    variants = []
    for chosen in combinations(options, _MOST_VARIANTS):
        for limited in combinations(limits, _MOST_VARIANTS):
            settings, limit = chosen | limited, cast("dict[str, Any]", limited)
            own = with_budget(definition, method, chosen, limit.get(budget_key))
            procedure = prepare(definition, method, own, home)
            variants.append(
                Variant(
                    base=entry.name or (entry.method if sources else name),
                    swept={key: settings[key] for key in varied},
                    method=name,
                    options=own,
                    time_limit=limit["time_limit"],
                    iterations=limit["iterations"],
                    evaluations=limit.get(budget_key),
                    seeds=seeds if procedure.random else (0,),
                    sources=sources,
                    function=packed,
                    home=home.absolute(),
                    code_digest=digest or procedure.digest,
                    all_options=procedure.options,
                )
            )
    return variants, list(keys)
