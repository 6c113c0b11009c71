"""Loads a user's Python terms from the files that they name."""

import runpy
import sys
from collections.abc import Iterable
from pathlib import Path

from ..core.errors import InputError, describe, quoted
from ..core.user_terms import UserTerm

TermSource = UserTerm | str | Path


def terms_from(given: TermSource | Iterable[TermSource]) -> list[UserTerm]:
    """The terms themselves, and those of each file."""
    found: dict[str, UserTerm] = {}
    for source in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(source, TermSource):
            raise InputError(f"{quoted(source)} is no term. Decorate it with @transitopt.term.")
        for term in [source] if isinstance(source, UserTerm) else _terms_in(Path(source)):
            if found.setdefault(term.name, term) != term:
                raise InputError(f"two terms are named {quoted(term.name)}. Rename one.")
    return list(found.values())


def _terms_in(path: Path) -> list[UserTerm]:
    if path.suffix != ".py" or not path.is_file():
        raise InputError(f"{path}: there is no such Python file. Name one that defines terms.")
    if (folder := str(path.parent.resolve())) not in sys.path:
        sys.path.insert(0, folder)  # so that it can import its neighbours
    try:
        names = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {path}: {describe(error)}. Mend it there.") from error
    if not (terms := [value for value in names.values() if isinstance(value, UserTerm)]):
        raise InputError(f"{path} defines no term. Decorate a function with @transitopt.term.")
    return terms
