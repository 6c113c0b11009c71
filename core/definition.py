"""All that makes up a problem, wired together. The judge reaches a method only through this."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .errors import InputError, quoted
from .lazy import Lazy, loaded
from .methods import Method, Way
from .protocols import Checker, Decoder, Evaluator, Generator, Reader
from .view import PlainView, View

if TYPE_CHECKING:
    from .problem import Problem
    from .quick_scorers import QuickScorer
    from .result import Result
    from .run import Run

P = TypeVar("P", bound="Problem")
S = TypeVar("S")


class Definition(Generic[P, S]):
    """A problem as transitopt runs it. Pass it to `register`, or name it in an entry point.

    Parameters
    ----------
    problem : type
        A subclass of `Problem`, with `kind`, `sense`, its data as fields, and perhaps `terms`.
    checker : callable
        `checker(problem, solution)` returns `Findings`. It should share no code with a method.
    methods : sequence of Method
        The first model is the one that `exact` means. `auto` starts with the method "search", or
        else with the first heuristic.
    reader : callable, optional
        Makes a problem from the keys of its table in an instance file, which are its parameters.
        One that is annotated `Path` starts from that file's folder. By default, the keys are the
        problem's fields.
    view : View, optional
        The words, tables and picture of its reports. By default, they are plain.
    generator : callable, optional
        `generator(name, size, seed)` returns the text of each file of a random instance, by the
        file's name. `transitopt generate` calls it with keywords.
    evaluator : callable, optional
        `evaluator(problem)` returns a quick function from a solution to its objective, for
        `evaluate`. By default, that asks the checker.
    decoder : callable, optional
        `decoder(problem)` returns a size, and a function from so many numbers between 0 and 1 to a
        solution. `encoding` needs it.
    sample : path, optional
        A folder with an instance file and its data, which `transitopt init` copies.
    summary : str, optional
        What the problem decides, for `transitopt list`. By default, its docstring's first line.
    name : str, optional
        The problem's `kind`, which is the default.
    """

    # Only our own problems have these.
    swarm: str | None = None  # the published method
    rank_metric: str | None = None  # a metric that outranks the objective
    front_metric: str | None = None  # the metric that fronts trade against the objective
    demo: Sequence[str] = ()  # the bundled instances that `verify` runs by default

    def __init__(
        self,
        problem: type[P] | Lazy[type[P]],
        *,
        checker: Checker[P, S] | Lazy[Checker[P, S]],
        methods: Sequence[Method[P]],
        reader: Callable[..., P] | Lazy[Reader[P, S]] | None = None,
        view: View[P, S] | Lazy[View[P, S]] | None = None,
        generator: Callable[..., Mapping[str, str]] | Lazy[Generator] | None = None,
        evaluator: Evaluator[P, S] | Lazy[Evaluator[P, S]] | None = None,
        decoder: Decoder[P, S] | Lazy[Decoder[P, S]] | None = None,
        sample: str | Path | Lazy[Path] | None = None,
        summary: str | None = None,
        name: str | None = None,
    ) -> None:
        self._problem, self._checker, self._reader, self._view = problem, checker, reader, view
        self._generator, self._evaluator, self._sample = generator, evaluator, sample
        self._decoder = decoder
        self.methods = tuple(methods)
        if not isinstance(problem, Lazy):
            _check_problem_type(problem, name)
        self.name = name or self.problem.kind
        self.summary = summary or (self.problem.__doc__ or "").strip().partition("\n")[0]
        _check_methods(self.methods)
        if isinstance(view, type):
            raise InputError(f"the view is a class. Give an instance of it: {view.__name__}().")

    @cached_property
    def problem(self) -> type[P]:
        """The problem type."""
        return self._problem.load() if isinstance(self._problem, Lazy) else self._problem

    @cached_property
    def checker(self) -> Checker[P, S]:
        """The checker."""
        return loaded(self._checker)

    @cached_property
    def reader(self) -> Reader[P, S] | Callable[..., P] | None:
        """The reader, if the problem has one."""
        return self._reader.load() if isinstance(self._reader, Lazy) else self._reader

    @cached_property
    def view(self) -> View[P, S]:
        """The view, which may be the plain one."""
        return PlainView() if self._view is None else loaded(self._view)

    @property
    def generator(self) -> Generator | Callable[..., Mapping[str, str]] | None:
        """The generator, if the problem has one."""
        return self._generator.load() if isinstance(self._generator, Lazy) else self._generator

    @property
    def evaluator(self) -> Evaluator[P, S] | None:
        """The quick evaluator, if the problem has one."""
        return None if self._evaluator is None else loaded(self._evaluator)

    @property
    def decoder(self) -> Decoder[P, S] | None:
        """The decoder of vectors, if the problem has one."""
        return None if self._decoder is None else loaded(self._decoder)

    @property
    def sample(self) -> Path | None:
        """The folder of the sample instance, if the problem has one."""
        sample = self._sample.load() if isinstance(self._sample, Lazy) else self._sample
        return None if sample is None else Path(sample)

    # The rest is internal: the judge calls it, and our own problems override it.

    @property
    def quick_scorer(self) -> Callable[[P], QuickScorer[Any]] | None:
        """What makes an instance's compiled scorer. Without one, `score` asks the checker."""
        return None

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of our own."""
        return isinstance(self._problem, Lazy)

    def advise(self, problem: P, run: Run) -> None:
        """Add a note to a finished run, if the problem has advice for its outcome."""

    def can_mend(self, problem: P, start: S) -> bool:
        """Whether the heuristics can begin from a start that breaks the problem's own limits."""
        return False

    def with_names(self, problem: P, solution: S, start: S | None) -> S:
        """Name the parts of a result's solution after those of the instance, or of the start."""
        return solution

    def second_ways(self, problem: P, first: Result) -> Iterable[Way[P]]:
        """List the ways to prove a result again: by another model, or on another solver."""
        exact = [method for method in self.methods if method.is_exact]
        used = [method for method in exact if method.name == first.method] or exact[:1]
        yield from (Way(method) for method in exact if method not in used)
        for method in used:
            editable, first_solver = method.load().editable, str(first.options.get("solver", ""))
            if editable and (solver := editable.library.other_solver(first_solver)):
                yield Way(method, {"solver": solver}, solver)

    def __repr__(self) -> str:
        return f"<Definition of {self.name}>"


def _check_problem_type(problem: object, name: str | None) -> None:
    from .problem import Problem  # pydantic is slow to import
    from .terms import TermType

    if not (isinstance(problem, type) and issubclass(problem, Problem)):
        raise InputError(f"{quoted(problem)} is no problem type. Give a subclass of Problem.")
    kind = getattr(problem, "kind", None)
    if not (isinstance(kind, str) and kind.isidentifier()):
        raise InputError(f'{problem.__name__} needs a one-word name, such as kind = "my_problem".')
    if name not in (None, kind):
        raise InputError(f"the name {quoted(name)} is not the problem's kind. Leave it out.")
    if getattr(problem, "sense", None) not in ("min", "max"):
        raise InputError(f'{problem.__name__} needs sense = "min" or sense = "max".')
    terms: object = problem.terms
    if not isinstance(terms, tuple | list) or not all(isinstance(t, TermType) for t in terms):
        raise InputError(f"{problem.__name__}.terms should be a tuple of TermType, such as (one,).")
    taken = {*dir(Problem), "kind", "sense"} - set(Problem.model_fields)
    taken -= {"plot", "to_frame"}  # these methods give way to a field
    for field in sorted(taken.intersection(problem.model_fields)):
        raise InputError(
            f"{problem.__name__} has a field {quoted(field)}, and every problem uses that name. "
            "Rename it, or if it sets the kind, the sense or the terms, drop its annotation."
        )
    if any(term.name == "objective" for term in problem.terms):
        raise InputError("every problem has the term objective() already. Rename yours.")


def _check_methods(methods: Sequence[object]) -> None:
    if not methods:
        raise InputError("a problem needs a method. Give a model, a heuristic or both.")
    names = set()
    for method in methods:
        if not isinstance(method, Method):
            raise InputError(
                f"{quoted(method)} is no method. Make one with pyomo_method, cpsat_method or "
                "heuristic_method."
            )
        if method.name in names:
            raise InputError(f"two methods are named {quoted(method.name)}. Rename one.")
        names.add(method.name)
