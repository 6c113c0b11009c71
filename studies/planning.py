"""Spreads a study file into its grid. All bad input is found here, before the first run."""

import glob
import hashlib
import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..core import progress
from ..core.errors import InputError, quoted, suggest
from ..core.files import read_text
from ..core.problem import Problem
from ..core.registry import AnyDefinition, definition_for
from ..instances.creating import write_generated
from ..instances.formats.instance_file import blaming, parse_toml
from ..instances.loading import is_named, load
from ..verification.dispatch import name_of, option_keys, prepare
from ..verification.user_methods import find
from .file import (
    MOST_INSTANCES,
    MOST_RUNS,
    InstanceEntry,
    MethodEntry,
    StudyFile,
    combinations,
    flattened,
    swept,
)
from .sources import Sources, sources_of

_SEEDS = range(10)
_MOST_VARIANTS = 10_000


@dataclass(frozen=True)
class Case:
    """An instance under one combination of overrides. `swept` holds those that vary."""

    problem: Problem
    base: str
    swept: dict[str, Any]


@dataclass(frozen=True)
class Variant:
    """A method under one combination of options and limits."""

    base: str
    swept: dict[str, Any]
    method: str
    options: dict[str, Any]
    time_limit: float | None
    iterations: int | None
    seeds: tuple[int, ...] = (0,)
    sources: Sources | None = None
    code_digest: str = ""  # of a named method that is not ours

    @property
    def label(self) -> str:
        return labelled(self.base, self.swept)

    @cached_property
    def digest(self) -> str:
        """Of all that decides a run, besides the instance and the seed. Stores rely on it."""
        files = self.sources.files if self.sources else {}
        code = {name: hashlib.sha256(text).hexdigest() for name, text in files.items()}
        code |= {"method": self.code_digest} if self.code_digest else {}
        content = [self.method, self.options, self.time_limit, self.iterations, code]
        text = json.dumps(content, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Plan:
    name: str
    cases: list[Case]
    variants: dict[str, list[Variant]]  # by problem
    reference: Variant

    @property
    def runs(self) -> int:
        each = {kind: sum(len(v.seeds) for v in listed) for kind, listed in self.variants.items()}
        return sum(each[case.problem.kind] for case in self.cases)


def shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def labelled(base: str, settings: Mapping[str, Any]) -> str:
    named = ", ".join(f"{key.rpartition('.')[2]}={shown(v)}" for key, v in settings.items())
    return f"{base} ({named})" if named else base


def read_plan(path: Path) -> Plan:
    keys = parse_toml(read_text(path), path)
    if "problem" in keys:
        raise InputError(f"{path}: this is an instance. For a study file, run: init study.")
    return plan_for(keys, path)


def plan_for(keys: Mapping[str, Any], path: Path) -> Plan:
    """The plan of a study file at `path` with these keys."""
    file = StudyFile.read(keys, str(path))
    with blaming(path):
        cases = []
        for entry in file.instances:
            for case in _cases(file, entry, path.parent):
                cases.append(case)
                if len(cases) > MOST_INSTANCES:
                    raise InputError(f"it has over {MOST_INSTANCES:,} instances. Split it up.")
        _refuse_twins([case.problem.name for case in cases], "instances")
        variants, offered = {}, dict[str, None]()
        for kind in dict.fromkeys(case.problem.kind for case in cases):
            variants[kind] = [
                variant
                for entry in file.methods
                for variant in _variants(file, entry, definition_for(kind), path.parent, offered)
            ]
            _refuse_twins([variant.label for variant in variants[kind]], "methods")
        for key in flattened(file.options).keys() - offered.keys():
            raise InputError(f"no method has the option {quoted(key)}. {suggest(key, offered)}")
        reference = Variant("exact", {}, "exact", {}, file.exact_time_limit, None)
        plan = Plan(file.name or path.stem, cases, variants, reference)
        if plan.runs > MOST_RUNS:
            raise InputError(f"it has {plan.runs:,} runs. Keep a study to {MOST_RUNS:,}.")
    return plan


def _refuse_twins(labels: list[str], noun: str) -> None:
    label, uses = Counter(labels).most_common(1)[0]
    if uses > 1:
        raise InputError(f"two {noun} are called {quoted(label)}. Remove one, or give it a name.")


def _cases(file: StudyFile, entry: InstanceEntry, home: Path) -> Iterator[Case]:
    overrides = flattened(file.overrides) | flattened(entry.overrides)
    varied = swept(overrides)
    for source in _generated(entry) if entry.generate else _files(entry.instance or "", home):
        for chosen in combinations(overrides, MOST_INSTANCES):
            with progress.activity(f"reading {Path(source).name}"):
                problem = load(source, chosen)
            for rule in (*file.constraints, *entry.constraints):
                problem = problem.with_constraint(rule)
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
                yield write_generated(entry.generate or "", size, seed, Path(folder))[0]


def _variants(
    file: StudyFile,
    entry: MethodEntry,
    definition: AnyDefinition,
    home: Path,
    offered: dict[str, None],
) -> Iterator[Variant]:
    """Also note in `offered` which of the study's options the method can take."""
    sources = sources_of(entry.method, home) if ":" in entry.method else None
    method = find(entry.method, home) if sources else entry.method
    name = sources.method if sources else name_of(definition, method)
    shared = flattened(file.options)
    keys = option_keys(definition, method, shared, entry.name, entry.method)
    offered |= dict.fromkeys(keys)
    options = {option: shared[key] for key, option in keys.items() if key in shared}
    options |= entry.options
    limits = {
        "time_limit": entry.time_limit or file.time_limit,
        "iterations": entry.iterations or file.iterations,
    }
    seeds = tuple(entry.seeds or file.seeds or _SEEDS)
    for chosen in combinations(options, _MOST_VARIANTS):
        procedure = prepare(definition, method, chosen)
        for limit in combinations(limits, _MOST_VARIANTS):
            yield Variant(
                base=entry.name or (entry.method if sources else name),
                swept={key: (chosen | limit)[key] for key in swept(options | limits)},
                method=name,
                options=chosen,
                seeds=seeds if procedure.random else (0,),
                sources=sources,
                code_digest=procedure.digest,
                **limit,
            )
