"""The source of a user's heuristic, to notice a change and to send it to other machines."""

import ast
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..verification.user_methods import find


@dataclass(frozen=True)
class Sources:
    """`method` names the function from within `folder`. An installed library has no folder."""

    method: str
    folder: Path | None
    files: dict[str, bytes]  # by their paths in the folder

    def are_unchanged(self) -> bool:
        paths = {Path(self.folder or "", name): code for name, code in self.files.items()}
        return all(path.is_file() and path.read_bytes() == code for path, code in paths.items())


def sources_of(method: str, home: Path) -> Sources:
    """Read the file that a method names, and those beside it that it imports, however
    indirectly."""
    find(method, home)
    source, _, function = method.rpartition(":")
    if source.endswith(".py"):
        file = (home / source).resolve()
        folder, method = file.parent, f"{file.name}:{function}"
    elif origin := getattr(sys.modules[source], "__file__", None):
        file = Path(origin).resolve()
        module = file.parent if file.name == "__init__.py" else file
        folder = module.parents[source.count(".")]
    else:
        return Sources(method, None, {})
    if folder.name in ("site-packages", "dist-packages") or file.suffix != ".py":
        return Sources(method, None, {file.name: file.read_bytes()})
    files, waiting = {}, [file, *_files_for(source.removesuffix(".py").split("."), folder)]
    while waiting:
        file = waiting.pop()
        if (name := file.relative_to(folder).as_posix()) not in files:
            files[name] = file.read_bytes()
            waiting += _imports(files[name], list(file.relative_to(folder).parent.parts), folder)
    return Sources(method, folder, dict(sorted(files.items())))


def _imports(code: bytes, package: list[str], folder: Path) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):  # the run that imports it will say so
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            above: list[str] = []
            if isinstance(node, ast.ImportFrom):
                above = package[: len(package) + 1 - node.level] if node.level else []
                above += node.module.split(".") if node.module else []
            for alias in node.names:
                yield from _files_for(above + alias.name.split("."), folder)


def _files_for(parts: list[str], folder: Path) -> Iterator[Path]:
    """Yield the files in `folder` that importing a dotted name would run."""
    for part in parts:
        if not part.isidentifier():
            return
        yield from filter(Path.is_file, (folder / f"{part}.py", folder / part / "__init__.py"))
        folder /= part
