"""Reads the method "exec:COMMAND", and fills in the command for one run."""

import difflib
import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeGuard

from ..core.errors import InputError, quoted, suggest

_PREFIX = "exec:"
_ARGUMENTS = ("instance", "seed", "seconds", "evaluations", "iterations")
_ARGUMENT = re.compile(r"\{(" + "|".join(_ARGUMENTS) + r")\}")
_OPTION = re.compile(r"\{option\.(\w+)\}")
_BRACED_ARGUMENT = re.compile(r"[\w=-]*\{(\w+)\}")  # such as {seed} or --seed={seed}
_PLACEHOLDER = re.compile(f"{_ARGUMENT.pattern}|{_OPTION.pattern}")


def is_command(method: object) -> TypeGuard[str]:
    """Whether a method is an outside program."""
    return isinstance(method, str) and method.startswith(_PREFIX)


@dataclass(frozen=True)
class Command:
    """The words of a command, and the folder that it runs in."""

    words: tuple[str, ...]
    folder: Path

    @classmethod
    def parse(cls, method: str, folder: Path = Path()) -> "Command":
        """Split a method into words, with quotes read as a shell would read them."""
        try:
            words = shlex.split(method.removeprefix(_PREFIX))
        except ValueError as error:
            raise InputError(f"cannot read {quoted(method)}: {error}. Mend its quotes.") from None
        if not words or "\0" in method:
            raise InputError("exec: needs a command after it, as in 'exec:./my_program'.")
        return cls(tuple(words), folder.absolute())

    @property
    def option_names(self) -> list[str]:
        return list(dict.fromkeys(name for word in self.words for name in _OPTION.findall(word)))

    def check(self, options: Mapping[str, object]) -> None:
        """Refuse a program that cannot be started, and options that the command does not name."""
        if os.name != "posix":
            raise InputError("exec: needs Linux or macOS. On Windows, run transitopt under WSL.")
        self._check_program()
        for word in set(self.words) & {"|", "<", ">", ">>", "2>", "2>&1", "&&", "||"}:
            raise InputError(
                f"the command has {quoted(word)}, but it runs without a shell. Put it in a script."
            )
        self._check_placeholders()
        for name in options:
            if name not in (known := self.option_names):
                hint = suggest(name, known) if known else f"Put {{option.{name}}} in the command."
                raise InputError(f"{self.words[0]}: unknown option {quoted(name)}. {hint}")
        for name in self.option_names:
            if name not in options:
                raise InputError(f"the command has {{option.{name}}}. Give that option a value.")

    def _check_placeholders(self) -> None:
        """Refuse one that seems misspelt. Other braces may be the program's own, and pass."""
        for word in self.words:
            if (match := _BRACED_ARGUMENT.fullmatch(word)) and match[1] not in _ARGUMENTS:
                for meant in difflib.get_close_matches(match[1].lower(), _ARGUMENTS, n=1):
                    raise InputError(
                        f"the command has {{{match[1]}}}, which is no placeholder. "
                        f"Did you mean {{{meant}}}?"
                    )

    def _check_program(self) -> None:
        program = self.words[0]
        file, has_folder = self.folder / program, "/" in program
        if shutil.which(file if has_folder else program):
            return
        if not _is_file(file):
            where = f"from {self.folder}" if has_folder else "on the PATH"
            fault = f"there is no such program {where}. Check its name, or compile it first."
        elif not os.access(file, os.X_OK):
            fault = "it is not executable. Compile it, name its interpreter, or use chmod +x."
        else:
            fault = f"it is not on the PATH. For the file in this folder, write exec:./{program}."
        raise InputError(f"cannot run {quoted(program)}: {fault}")

    def filled(self, arguments: Mapping[str, object], options: Mapping[str, object]) -> list[str]:
        """Put values in place of the placeholders. Without any, the arguments go at the end."""
        words = list(self.words)
        if not any(map(_ARGUMENT.search, words)):
            words += [f"{{{name}}}" for name in _ARGUMENTS]

        def value(match: re.Match[str]) -> str:
            given = arguments[match[1]] if match[1] else options[match[2]]
            return str(given).lower() if isinstance(given, bool) else str(given)

        return [_PLACEHOLDER.sub(value, word) for word in words]

    def digest(self) -> str:
        """Hash the files that the command names, so that a study sees when they change."""
        digest = hashlib.sha256()
        for word in self.words:
            if _is_file(file := self.folder / word) and os.access(file, os.R_OK):
                with file.open("rb") as content:
                    digest.update(hashlib.file_digest(content, "sha256").digest())
        return digest.hexdigest()[:32]


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises if a word is too long for a name)
