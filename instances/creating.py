"""Writes new instances: a commented sample, or a generated one."""

import inspect
from collections.abc import Mapping
from pathlib import Path

from ..core.errors import InputError
from ..core.files import write_bytes
from ..core.protocols import Generator
from ..core.registry import definition_for

_USUAL_SIZE, _SIZES = 10, range(1, 10**9 + 1)  # for a generator that is a bare function


def write_sample(problem: str, folder: Path) -> list[Path]:
    if (sample := definition_for(problem).sample) is None:
        raise InputError(f"{problem} has no sample. Its own manual describes its instance file.")
    return copy_sample(sample, folder)


def copy_sample(sample: Path, folder: Path) -> list[Path]:
    files = [path for path in sorted(sample.rglob("*")) if path.is_file()]
    if not files:
        raise InputError(f"{sample}: the sample is missing. Install its package with its data.")
    return _write_new({str(path.relative_to(sample)): path.read_bytes() for path in files}, folder)


def write_generated(
    problem: str, size: int | None, seed: int, folder: Path, *, for_study: bool = False
) -> list[Path]:
    """Write a random instance. One `for_study` stays the same from release to release."""
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give a whole number, 0 or more.")
    if (generator := definition_for(problem).generator) is None:
        raise InputError(f"{problem} has no generator. Give instances as files.")
    if isinstance(generator, Generator):
        generate, usual, sizes = generator.generate, generator.USUAL_SIZE, generator.SIZES
        if for_study:
            generate = getattr(generator, "generate_for_study", generate)
    else:
        default = getattr(inspect.signature(generator).parameters.get("size"), "default", None)
        generate, sizes = generator, _SIZES
        usual = default if isinstance(default, int) else _USUAL_SIZE
    size = usual if size is None else size
    if size not in sizes:
        raise InputError(f"the size is {size}. Give one from {sizes[0]} to {sizes[-1]:,}.")
    files = generate(name=f"{problem}-{size}-{seed}", size=size, seed=seed)
    return _write_new({name: text.encode() for name, text in files.items()}, folder)


def _write_new(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Write all the files or none, and return their paths with the instance file first."""
    names = sorted(files, key=lambda name: not name.endswith(".toml"))
    for name in names:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} exists, and is left as it is. Name another folder with --out."
            )
    for name in names:
        write_bytes(folder / name, files[name])
    return [folder / name for name in names]
