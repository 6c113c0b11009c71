"""The capacity problem and its solutions."""

import numbers
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, TypedDict, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, InstanceOf

from ...core.errors import InputError, quoted, suggest
from ...core.problem import Problem, Sense
from ...core.schema import Schema
from ...core.terms import Term, TermType
from .events import EVENTS, arrival_of, departure_of
from .quantities import TimeBetween, term_quantities
from .terms import TERMS, CapacityTerm, Fault

LONGEST = 10**7  # seconds
MOST_TRAINS = 500

Seconds = Annotated[int, Field(ge=0, le=LONGEST)]
Move = tuple[str, str, str, str]  # an event and its platform, then a later event and its platform


class Call(TypedDict):
    """One visit of a train in a timetable. Its times are seconds from the period's start."""

    train: str
    platform: str
    arrival: int
    departure: int


class Timetable(TypedDict):
    """Calls that repeat every `period` seconds."""

    period: int
    trains: list[Call]


def whole(value: object, what: str, least: int = 0, most: int = LONGEST) -> int:
    """Return a whole number within limits as an int, and refuse anything else."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = cast(float, value)
        if least <= number <= most and number == int(number):
            return int(number)
    raise InputError(f"{what} is {value!r}. Give a whole number from {least} to {most:,}.")


@dataclass(frozen=True)
class Train:
    """A service that calls `count` times a period. Times are in seconds.

    Parameters
    ----------
    name : str
        What solutions and rules call the train. Rules call its visits "name#1", "name#2" and so on.
    platforms : sequence of str
        The platforms that it may use.
    min_dwell : int
        The least time from its arrival to its departure.
    max_dwell : int, optional
        The most such time.
    count : int, default 1
        How often it calls in a period.
    min_interval : int, default 0
        The least time from one of its arrivals to the next. With one call, that is the period.
    max_interval : int, optional
        The most such time.
    """

    name: str
    platforms: tuple[str, ...]
    min_dwell: int
    max_dwell: int | None = None
    count: int = 1
    min_interval: int = 0
    max_interval: int | None = None

    def __post_init__(self) -> None:
        train = f"train {quoted(self.name)}"
        if isinstance(self.platforms, str) or not len(self.platforms):
            raise InputError(f"{train} needs a list of the platforms that it may use.")
        checked: dict[str, object] = {
            "name": str(self.name),
            "platforms": tuple(dict.fromkeys(map(str, self.platforms))),
            "count": whole(self.count, f"{train}: count", 1, MOST_TRAINS),
        }
        for low, high in (("min_dwell", "max_dwell"), ("min_interval", "max_interval")):
            checked[low] = least = whole(getattr(self, low), f"{train}: {low}")
            if getattr(self, high) is not None:
                checked[high] = most = whole(getattr(self, high), f"{train}: {high}")
                if least > most:
                    raise InputError(
                        f"{train} is impossible: its {low} of {least} is above its {high} "
                        f"of {most}. Correct one of them."
                    )
        for key, value in checked.items():
            object.__setattr__(self, key, value)


class Visit(NamedTuple):
    """One of a train's calls in a period. `events.py` numbers its arrival and departure."""

    id: str
    train: Train


class CapacitySettings(Schema):
    """The settings that a `Capacity` shares with the table [capacity] of an instance file."""

    binding: Literal["all", "neighbours"] = "all"
    max_period: Annotated[int, Field(ge=1, le=LONGEST)] = 86_400
    standing_start: bool = False


class Capacity(Problem[Timetable], CapacitySettings):
    """Give each train a platform and times, so that the timetable repeats as soon as it can.

    Parameters
    ----------
    trains : sequence of Train
        The services that call in each period.
    separations : mapping
        The least seconds from one event to a later one, by (from_event, from_platform, to_event,
        to_platform). An event is "arrival" or "departure". A separation that is absent is 0.
    binding : {"all", "neighbours"}, default "all"
        Whether separations hold between every two events, or only between successive ones.
    max_period : int, default 86400
        The longest period that is allowed, in seconds.
    standing_start : bool, default False
        Whether there must be a second in which a train stands at every platform that is in use.
    name : str, default "unnamed"
        The instance's name in results and reports.
    constraints : tuple, optional
        Rules and predicates. Add them with `with_constraint`.
    """

    kind: ClassVar[str] = "capacity"
    sense: ClassVar[Sense] = "min"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    trains: tuple[InstanceOf[Train], ...]
    separations: Any  # checked by `check_data`, which leaves a dict[Move, int]

    @cached_property
    def platforms(self) -> tuple[str, ...]:
        """The platforms that some train may use, with shorter names first."""
        used = {platform for train in self.trains for platform in train.platforms}
        return tuple(sorted(used, key=lambda name: (len(name), name)))

    @cached_property
    def visits(self) -> tuple[Visit, ...]:
        """Every call in a period, train by train."""
        return tuple(
            Visit(train.name if train.count == 1 else f"{train.name}#{copy}", train)
            for train in self.trains
            for copy in range(1, train.count + 1)
        )

    @cached_property
    def visit_index(self) -> Mapping[str, int]:
        """Each visit's place in `visits`, under every name that a rule may use for it."""
        index = {visit.id: v for v, visit in enumerate(self.visits)}
        return {f"{t.name}#1": index[t.name] for t in self.trains if t.count == 1} | index

    @cached_property
    def choices(self) -> list[list[int]]:
        """Each visit's platforms, by their place in `platforms`."""
        return [list(map(self.platforms.index, visit.train.platforms)) for visit in self.visits]

    @cached_property
    def separation(self) -> NDArray[np.int64]:
        """The separations as a matrix. Index 2p is an arrival on platform p, 2p + 1 a departure."""
        ends = [(event, platform) for platform in self.platforms for event in EVENTS]
        return np.array([[self.separations.get(a + b, 0) for b in ends] for a in ends], np.int64)

    def events_of(self, term: Term) -> tuple[int, int]:
        """Return the numbers of the two events that a term such as a dwell lies between."""
        match list(term_quantities(self, term)):
            case [(TimeBetween(start, end), _)]:
                return start, end
        raise NotImplementedError(term)

    def timetable(self, period: int, platforms: list[int], times: list[int]) -> Timetable:
        """Make a solution from each visit's place in `platforms` and each event's time."""
        calls: list[Call] = [
            {
                "train": visit.train.name,
                "platform": self.platforms[platforms[v]],
                "arrival": times[arrival_of(v)] % period,
                "departure": times[departure_of(v)] % period,
            }
            for v, visit in enumerate(self.visits)
        ]
        return {"period": period, "trains": calls}

    def check_data(self) -> None:
        """Refuse too many trains, repeated names and malformed separations."""
        count = sum(train.count for train in self.trains)
        if not 0 < count <= MOST_TRAINS:
            raise InputError(f"there are {count:,} trains a period. Give 1 to {MOST_TRAINS}.")
        if len(self.platforms) > MOST_TRAINS:
            raise InputError(f"there are over {MOST_TRAINS} platforms. List only those in use.")
        for names in ([train.name for train in self.trains], [visit.id for visit in self.visits]):
            name, uses = Counter(names).most_common(1)[0]
            if uses > 1:
                raise InputError(f"two trains are named {quoted(name)}. Rename one, or use count.")
        shape = "separations maps (from_event, from_platform, to_event, to_platform) to seconds"
        if not isinstance(self.separations, Mapping):
            raise InputError(f"{shape}. Give a dictionary.")
        checked = {}
        for move, seconds in self.separations.items():
            if not _is_move(move):
                raise InputError(f'{shape}, with events "arrival" or "departure", unlike {move!r}.')
            checked[tuple(map(str, move))] = whole(seconds, f"the separation {move!r}")
        object.__setattr__(self, "separations", checked)

    def _reach(self, term: Term) -> float:
        declared = self.term_type(term)
        if isinstance(declared, CapacityTerm):
            return declared.reach(self, *term.ids)
        return self.max_period

    def ids_of(self, kind: str) -> Collection[str]:
        """List the ids that rules may use for a "train", an "event" or a "platform"."""
        if kind == "train":
            return self.visit_index
        return EVENTS if kind == "event" else self.platforms

    def parts_of(self, solution: Timetable) -> list[tuple[str, str]]:
        """List the train's name and the platform of each call."""
        return [(call["train"], call["platform"]) for call in solution["trains"]]

    def term_fault(self, term: Term) -> Fault | None:
        if fault := super().term_fault(term):
            part, _ = fault
            if part > 0:  # an id is unknown, and not the term's name
                kinds = dict(enumerate(self.term_type(term).kinds, 1))
                kind, id = kinds.get(part), term.ids[part - 1]
                if kind == "train" and f"{id}#2" in self.visit_index:
                    hint = suggest(f"{id}#1", self.visit_index)
                    return part, f"train {quoted(id)} calls more than once a period. {hint}"
            return fault
        declared = self.term_type(term)
        if isinstance(declared, CapacityTerm) and declared.fault is not None:
            return declared.fault(self, *term.ids)
        return None

    def fingerprint_data(self) -> object:
        """Give the trains, the separations and the settings as plain data."""
        trains = list(map(astuple, self.trains))
        data = [trains, self.separation.tolist(), self.binding, self.max_period]
        return [*data, "standing_start"] if self.standing_start else data


def _is_move(key: object) -> bool:
    match key:
        case tuple((from_event, _, to_event, _)):
            return from_event in EVENTS and to_event in EVENTS
    return False
