"""The problems and methods that are known: ours, those registered, and those of packages.

Packages are looked for only when a name is unknown, or when everything is listed.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from .definition import Definition
from .errors import InputError, quoted, suggest, warn
from .methods import Method

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from .problem import Problem

PROBLEMS_GROUP, METHODS_GROUP = "transitopt.problems", "transitopt.methods"

# Which problem a definition is for is known only when the program runs. Each definition's own
# module is where mypy sees that its parts fit together.
AnyDefinition: TypeAlias = Definition[Any, Any]

_definitions: dict[str, AnyDefinition] = {}
_added: dict[str, dict[str, Method[Problem]]] = {}  # by problem, then by name
_everywhere: list[object] = []  # ours and those of packages, which any process finds by itself
_RESERVED = ("format", "problem", "name", "encoding", "constraints", "objective", "groups", "study")


def register(part: AnyDefinition | Method[Any], problem: str | None = None) -> None:
    """Add a problem, or add a method to a problem, for as long as this process runs.

    Registering a name again replaces it, as when a notebook's cell is run twice. Our own
    problems and their methods cannot be replaced.

    Parameters
    ----------
    part : Definition or Method
        What to add.
    problem : str, optional
        For a method, the kind of problem that it solves, such as "tsp".

    Raises
    ------
    InputError
        If the name is taken, or the problem is unknown.
    """
    if isinstance(part, Definition) and problem in (None, part.name):
        known = _definitions.get(part.name, part)
        if part.name in _RESERVED or (known is not part and known.is_built_in):
            raise InputError(f"the name {quoted(part.name)} is taken. Choose another kind.")
        _definitions[part.name] = part
        if part.is_built_in:
            _everywhere.append(part)
    elif isinstance(part, Method) and problem is not None:
        if part.name in (method.name for method in definition_for(problem).methods):
            raise InputError(f"{problem} has a method {quoted(part.name)}. Choose another name.")
        _added.setdefault(problem, {})[part.name] = part
    else:
        raise InputError(
            'register takes a Definition, or a method and its problem, as in problem="tsp".'
        )


def definition_for(kind: str) -> AnyDefinition:
    """The definition of a kind of problem."""
    if kind not in _definitions:
        installed = _entry_points(PROBLEMS_GROUP)
        if kind not in installed:
            hint = suggest(kind, dict.fromkeys([*_definitions, *installed]))
            raise InputError(
                f"unknown problem {quoted(kind)}. {hint} "
                "A problem from elsewhere must be installed or registered first."
            )
        definition = _load(installed[kind])
        if not isinstance(definition, Definition) or definition.name != kind:
            raise _unfit(installed[kind], f"the Definition of a problem of the kind {quoted(kind)}")
        register(definition)
        _everywhere.append(definition)
    return _definitions[kind]


def known_definitions() -> list[AnyDefinition]:
    """Those that need no package to be imported."""
    return list(_definitions.values())


def all_definitions() -> list[AnyDefinition]:
    """Every problem. A package that cannot be loaded draws a warning, and is left out."""
    for kind in _entry_points(PROBLEMS_GROUP):
        try:
            definition_for(kind)
        except InputError as error:
            warn(str(error))
    return known_definitions()


def method_for(definition: AnyDefinition, name: str) -> Method[Problem]:
    """A method by its own name, or by its role: exact, swarm or search."""
    known: dict[str, Method[Problem]] = {method.name: method for method in definition.methods}
    known |= _added.get(definition.name, {})
    known |= {role: known[own] for role, own in roles_of(definition).items() if role not in known}
    if name in known:
        return known[name]
    installed = _installed_methods(definition.name)
    if name not in installed:
        hint = suggest(name, [*known, *installed, "auto"])
        raise InputError(f"{definition.name} has no method {quoted(name)}. {hint}")
    method = _load(installed[name])
    if not isinstance(method, Method) or method.name != name:
        raise _unfit(installed[name], f"a method with the name {quoted(name)}")
    register(method, definition.name)
    _everywhere.append(method)
    return method


def roles_of(definition: AnyDefinition) -> dict[str, str]:
    """The names of the methods that exact, swarm and search stand for, where there are any."""
    exact = [method.name for method in definition.methods if method.is_exact]
    others = [method.name for method in definition.methods if not method.is_exact]
    candidates = {
        "exact": exact,
        "swarm": [definition.swarm] if definition.swarm else [],
        "search": ["search"] if "search" in others else others,
    }
    return {role: names[0] for role, names in candidates.items() if names}


def all_methods(definition: AnyDefinition) -> list[Method[Problem]]:
    """Every method of a problem. One that cannot be loaded draws a warning, and is left out."""
    for name in _installed_methods(definition.name):
        try:
            method_for(definition, name)
        except InputError as error:
            warn(str(error))
    return [*definition.methods, *_added.get(definition.name, {}).values()]


def registrations(kind: str) -> list[tuple[AnyDefinition | Method[Problem], str]]:
    """The arguments of `register` that another process needs, to know a problem as this does."""
    definition = definition_for(kind)
    parts: list[AnyDefinition | Method[Problem]] = [definition, *_added.get(kind, {}).values()]
    return [(part, kind) for part in parts if not any(part is other for other in _everywhere)]


def _installed_methods(kind: str) -> dict[str, EntryPoint]:
    """An entry point of a method is named after its problem and itself, as in tsp.two_opt."""
    entries = _entry_points(METHODS_GROUP).items()
    return {name.partition(".")[2]: e for name, e in entries if name.partition(".")[0] == kind}


@cache
def _entry_points(group: str) -> Mapping[str, EntryPoint]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=group)}


def _load(entry: EntryPoint) -> object:
    try:
        return entry.load()
    except Exception as error:
        raise InputError(
            f"cannot load {entry.name} from {entry.value}: {type(error).__name__}: {error}. "
            "Mend its package, or uninstall it."
        ) from error


def _unfit(entry: EntryPoint, wanted: str) -> InputError:
    return InputError(f"the entry point {entry.name} names {entry.value}. It should name {wanted}.")
