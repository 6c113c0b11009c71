"""Writes new instances: a commented sample, or a generated one."""

from collections.abc import Mapping
from pathlib import Path

from ..core.errors import InputError
from ..core.files import write_text
from ..verification.table import row_for


def write_sample(problem: str, folder: Path) -> list[Path]:
    if problem == "study":
        sample = Path(__file__).with_name("studies") / "sample"
    else:
        sample = Path(row_for(problem).part("instances.{}").__file__).with_name("sample")
    files = {path.name: path.read_text(encoding="utf-8") for path in sorted(sample.iterdir())}
    return _write_new(files, folder)


def write_generated(problem: str, size: int | None, seed: int, folder: Path) -> list[Path]:
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give a whole number, 0 or more.")
    generator = row_for(problem).part("instances.{}.generator")
    size = generator.USUAL_SIZE if size is None else size
    if size not in generator.SIZES:
        sizes = generator.SIZES
        raise InputError(f"the size is {size}. Give one from {sizes[0]} to {sizes[-1]:,}.")
    return _write_new(generator.generate(f"{problem}-{size}-{seed}", size, seed), folder)


def _write_new(files: Mapping[str, str], folder: Path) -> list[Path]:
    """Write all the files or none, and return their paths with the instance file first."""
    paths = sorted((folder / name for name in files), key=lambda path: path.suffix != ".toml")
    for path in paths:
        if path.exists():
            raise InputError(
                f"{path} exists, and is left as it is. Name another folder with --out."
            )
    for path in paths:
        write_text(path, files[path.name])
    return paths
