"""What every problem has: a name, a sense, terms, and the user's constraints."""

import hashlib
import json
from collections.abc import Callable, Collection
from functools import cached_property
from inspect import Parameter, Signature
from typing import ClassVar, Generic, Literal, Self

from pydantic import ConfigDict, InstanceOf, ValidationError
from typing_extensions import TypeVar

from .errors import InputError, quoted, suggest
from .fingerprints import canonical
from .json_data import JsonObject
from .json_data import Solution as Solution
from .rule_parser import fault_at
from .rules import Predicate, Rule
from .schema import Schema, as_declared, explain
from .terms import Relation, Term, TermType

Sense = Literal["min", "max"]
# Two figures to minimise: one that outranks the objective, and one that breaks its ties.
Standing = tuple[float, float]
SolutionT = TypeVar("SolutionT", default=Solution)


class _SignatureFromFields:
    """Shows a problem's fields as its constructor's keywords, in help() and in editors."""

    def __get__(self, _instance: object, owner: type[Schema]) -> Signature:
        keywords = [
            Parameter(
                name,
                Parameter.KEYWORD_ONLY,
                default=Parameter.empty if field.is_required() else field.default,
                annotation=field.annotation,
            )
            for name, field in owner.model_fields.items()
        ]
        return Signature(sorted(keywords, key=lambda each: each.default is not Parameter.empty))


class Problem(Schema, Generic[SolutionT]):
    """An instance of a problem. It never changes: methods return altered copies.

    For a problem of your own, subclass it, set `kind`, `sense` and perhaps `terms`, and annotate
    its data as fields. `Problem[Plan]` tells a type checker that its solutions are of type `Plan`.

    Attributes
    ----------
    kind : str
        The problem's name in instance files, such as "coverage".
    sense : {"min", "max"}
        Whether a lower or a higher objective is better.
    terms : tuple of TermType
        What its rules may speak of.
    name : str
        The instance's name in results and reports.
    constraints : tuple
        The user's rules and predicates, each with a `name`.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)

    kind: ClassVar[str]
    sense: ClassVar[Sense]
    terms: ClassVar[tuple[TermType, ...]] = ()
    has_tie_break: ClassVar[bool] = False  # whether `standing` ranks equal objectives

    name: str = "unnamed"
    constraints: tuple[InstanceOf[Rule] | InstanceOf[Predicate], ...] = ()

    __signature__ = _SignatureFromFields()

    def __class_getitem__(cls, solution_type: object) -> type[Self]:
        return cls  # the solution's type is for type checkers, and pydantic would copy the class

    def __init__(self, **fields: object) -> None:
        declared = {name: field.annotation for name, field in type(self).model_fields.items()}
        fields = {name: as_declared(value, declared.get(name)) for name, value in fields.items()}
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(f"{self.kind}: {explain(type(self), error, 'argument')}") from None
        self.check_data()
        for constraint in self.constraints:
            if isinstance(constraint, Rule):
                self._check_rule(constraint)

    def replace(self, **changes: object) -> Self:
        """Make a copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            The new values, such as budget=120.

        Returns
        -------
        Problem
        """
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(fields | changes))

    def with_constraint(
        self, rule: str | Relation | Callable[[SolutionT], object], name: str | None = None
    ) -> Self:
        """Make a copy that also obeys a rule or a predicate.

        Parameters
        ----------
        rule : str, comparison of terms, or callable
            A rule such as 'built("A") + built("G") <= 1', or a function that says whether a
            solution is allowed.
        name : str, optional
            What results call it. By default, the rule's text or the function's name.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If the rule cannot be read, or names a term or an id that the instance lacks.
        """
        added: Rule | Predicate
        if isinstance(rule, str | Relation):
            added = Rule.parse(str(rule), name)
        elif callable(rule):
            added = Predicate(name or str(getattr(rule, "__name__", "predicate")), rule)
        else:
            raise InputError(f"{quoted(rule)} is not a rule. Compare it by <=, >= or ==.")
        if added in self.constraints:
            return self
        if any(added.name == other.name for other in self.constraints):
            raise InputError(f"two constraints are named {quoted(added.name)}. Rename one.")
        return self.replace(constraints=(*self.constraints, added))

    @property
    def front_cost(self) -> str | None:
        """The metric that is traded against the objective, if the answer is a front."""
        return None

    def standing(self, metrics: JsonObject) -> Standing:
        """Where solutions are ranked by more than the objective."""
        return 0, 0

    def obstacle(self) -> str | None:
        """Say why there can be no solution, if that is plain without a search."""
        return None

    def caveats(self) -> list[str]:
        """Sentences on what was left out of the input, which every result carries as notes."""
        return []

    def own_limits(self) -> list[str]:
        """The names of any limits besides the constraints that may be part of a conflict."""
        return []

    def keeping(self, names: Collection[str]) -> Self:
        """A copy with only some of the constraints and its own limits."""
        return self.replace(constraints=[c for c in self.constraints if c.name in names])

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The constraints that are linear rules."""
        return tuple(c.sized(self._reach) for c in self.constraints if isinstance(c, Rule))

    @property
    def predicates(self) -> tuple[Predicate, ...]:
        """The constraints that are Python functions."""
        return tuple(c for c in self.constraints if isinstance(c, Predicate))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that decides the answer. A predicate counts by its name alone."""
        return self.current_fingerprint()

    def current_fingerprint(self) -> str:
        """Work the fingerprint out afresh, to see whether the data was edited in place."""
        rules = sorted(
            (sorted((str(t), w) for t, w in rule.weights), rule.comparison, rule.limit)
            for rule in self.rules
        )
        predicates = sorted(predicate.name for predicate in self.predicates)
        content = json.dumps(
            [self.kind, self.fingerprint_data(), rules, predicates], sort_keys=True
        )
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    def term_type(self, term: Term) -> TermType:
        """The declaration of a term that a rule of this instance uses."""
        for declared in self.terms:
            if declared.name == term.name:
                return declared
        raise NotImplementedError(term)

    def _check_rule(self, rule: Rule) -> None:
        for term, _ in rule.weights:
            if fault := self._term_fault(term):
                part, cause = fault
                error = fault_at(rule.text, term.places[part], cause)
                raise InputError(f"rule {quoted(rule.name)}, {error}")

    def _term_fault(self, term: Term) -> tuple[int, str] | None:
        """What is wrong with a term, and in which part: 0 for its name, 1 for its first id."""
        types = {each.name: each for each in self.terms}
        if term.name not in types:
            return 0, f"{self.kind} has no term {quoted(term.name)}. {suggest(term.name, types)}"
        kinds = types[term.name].kinds
        if kinds[-1:] == ("...",):  # any more of the same kind
            kinds = kinds[:-1] + kinds[:1] * (len(term.ids) - len(kinds) + 1)
        if len(term.ids) != len(kinds):
            return 0, f"the number of ids is wrong. Write {types[term.name]}."
        for part, (given, kind) in enumerate(zip(term.ids, kinds, strict=True), 1):
            if given not in (known := self.ids_of(kind)):
                return part, f"unknown {kind} {quoted(given)}. {suggest(given, known)}"
        return None

    def _reach(self, term: Term) -> float:
        """About the most that a term can be. It only sizes the rounding that a rule allows."""
        return 1000.0

    def check_data(self) -> None:
        """Raise an `InputError` if the fields do not fit together. The constructor calls this."""

    def ids_of(self, kind: str) -> Collection[str]:
        """List the ids that rules may use for a kind of thing.

        Parameters
        ----------
        kind : str
            One of the `kinds` of a term, such as "line".

        Returns
        -------
        collection of str
            A problem whose terms take ids must override this.
        """
        raise InputError(
            f"{type(self).__name__} does not say which ids a {kind} can have. "
            "Give it a method ids_of(kind)."
        )

    def fingerprint_data(self) -> object:
        """Give all the data that decides the answer.

        Returns
        -------
        object
            Lists, text and numbers. By default, these are the problem's own fields.
        """
        own = (name for name in type(self).model_fields if name not in Problem.model_fields)
        return canonical({name: getattr(self, name) for name in own})

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    __str__ = __repr__
