"""Settles what the terms of a rule refer to: ids, names, groups and the user's own functions."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import ClassVar, Protocol

from .errors import InputError, listed, quoted, suggest
from .part_terms import PartTerm
from .rule_parser import fault_at
from .rules import Objective
from .terms import OWN_OBJECTIVE, MeasuredTerm, Term, TermType, total

Weights = tuple[tuple[Term, float], ...]
_MOST_TERMS = 200_000  # that one term over groups may stand for


@dataclass(frozen=True)
class Additions:
    """What a user has added to an instance, besides constraints."""

    terms: Mapping[str, PartTerm] = field(default_factory=dict)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    objective: Objective | None = None


class Instance(Protocol):
    """The part of a problem that says what its rules may name."""

    terms: ClassVar[tuple[TermType, ...]]

    @property
    def additions(self) -> Additions: ...
    def ids_of(self, kind: str) -> Collection[str]: ...
    def names_of(self, kind: str) -> Mapping[str, str]: ...
    def term_fault(self, term: Term) -> tuple[int, str] | None: ...
    def column_term(self, name: str) -> PartTerm | None: ...


class TermError(Exception):
    """A fault in one part of a term: 0 for its name, 1 for its first id."""

    def __init__(self, part: int, cause: str) -> None:
        super().__init__(cause)
        self.part = part


def resolved(problem: Instance, weights: Weights, text: str) -> Weights:
    """The same sum with only ids in its terms, and with each of the user's functions attached."""
    summed: dict[Term, float] = {}
    for term, weight in weights:
        try:
            for each in _meant_by(problem, term):
                summed[each] = summed.get(each, 0.0) + weight
        except TermError as fault:
            raise fault_at(text, term.places[fault.part], str(fault)) from None
    return tuple(summed.items())


def _meant_by(problem: Instance, term: Term) -> list[Term]:
    if term.over is not None:
        return [replace(term, source=_user_term(problem, term.over))]
    if term == OWN_OBJECTIVE:
        return [term]
    declared = next((each for each in problem.terms if each.name == term.name), None)
    if declared is None and term.name == total.name and len(term.ids) == 1:
        return [_column_total(problem, term)]
    if declared is None and term.name in problem.additions.terms:
        raise TermError(0, f"it has a value for each part. Write sum({term.name}), max or min.")
    kinds = () if declared is None else kinds_for(declared.kinds, len(term.ids))
    choices: Sequence[Sequence[str]] = [[given] for given in term.ids]
    if len(kinds) == len(term.ids):
        places = enumerate(zip(term.ids, kinds, strict=True), 1)
        choices = [_ids_for(problem, given, kind, part) for part, (given, kind) in places]
    if math.prod(map(len, choices)) > _MOST_TERMS:
        raise TermError(0, f"its groups make over {_MOST_TERMS:,} terms. Use smaller groups.")
    # Of a sum over groups, only the terms that make sense count, such as stops with a link.
    kept: dict[tuple[str, ...], Term] = {}
    fault, term = None, replace(term, is_measured=isinstance(declared, MeasuredTerm))
    for ids in product(*choices):
        if declared is not None and declared.unordered and ids[::-1] in kept:
            continue
        if found := problem.term_fault(each := replace(term, ids=ids)):
            fault = fault or found
        else:
            kept[ids] = each
    if fault and not kept:
        raise TermError(*fault)
    return list(kept.values())


def kinds_for(kinds: tuple[str, ...], count: int) -> tuple[str, ...]:
    """The kind of each of `count` ids. A last "..." allows any more of the first kind."""
    if kinds[-1:] != ("...",):
        return kinds
    return kinds[:-1] + kinds[:1] * (count - len(kinds) + 1)


def _column_total(problem: Instance, term: Term) -> Term:
    """A column's total is the sum, over the parts, of a function that looks each up."""
    try:
        source = problem.column_term(term.ids[0])
    except InputError as error:
        raise TermError(1, str(error)) from None
    if source is None:
        raise TermError(0, "this problem has no table whose columns can be summed.")
    return Term("sum", (), over=source.name, source=source)


def _user_term(problem: Instance, name: str) -> PartTerm:
    known = problem.additions.terms
    if name not in known:
        hint = "Load its file with --terms, or in Python, pass it as load(terms=) or with_terms."
        raise TermError(
            1, f"there is no Python term {quoted(name)}. {suggest(name, known) if known else hint}"
        )
    return known[name]


def members_of(problem: Instance, group: str, kind: str) -> list[str]:
    """List the ids of a group's members, which may have been given by their names."""
    try:
        return _ids_for(problem, group, kind, 0)
    except TermError as error:
        raise InputError(str(error)) from None


def _ids_for(problem: Instance, given: str, kind: str, part: int) -> list[str]:
    """The ids of a group, or else one id. What is unknown is left for the term's own check."""
    groups = problem.additions.groups
    if given not in groups:
        return [_one_id(problem, given, kind, part)]
    known = problem.ids_of(kind)
    if given in known:
        raise TermError(part, f"{quoted(given)} is both a {kind} and a group. Rename the group.")
    members = [_one_id(problem, member, kind, part) for member in groups[given]]
    for member in members:
        if member not in known:
            hint = suggest(member, [*known, *problem.names_of(kind).values()])
            cause = f"the group {quoted(given)} has the unknown {kind} {quoted(member)}. {hint}"
            raise TermError(part, cause)
    return list(dict.fromkeys(members))


def _one_id(problem: Instance, given: str, kind: str, part: int) -> str:
    if not (names := problem.names_of(kind)) or given in problem.ids_of(kind):
        return given
    wanted = given.strip().casefold()
    ids = [id for id, name in names.items() if name.strip().casefold() == wanted]
    if len(ids) > 1:
        raise TermError(
            part, f"{len(ids)} of them are named {quoted(given)}. Give one id: {listed(ids)}."
        )
    return ids[0] if ids else given


def checked_groups(groups: Mapping[str, object]) -> dict[str, tuple[str, ...]]:
    """Groups with their members as text. Whether those exist is seen when a rule uses them."""
    checked = {}
    for name, members in groups.items():
        if not isinstance(members, list | tuple | set | frozenset | range) or not members:
            raise InputError(
                f'the group {quoted(name)} needs a list of members, such as ["1", "2"].'
            )
        checked[str(name)] = tuple(sorted(map(str, members)))
    return checked
