"""The capacity problem, its terms and its solutions."""

import numbers
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, InstanceOf

from ...core.errors import InputError, quoted, suggest
from ...core.problem import Problem, Sense
from ...core.schema import Schema
from ...core.terms import Term, TermType

EVENTS = ("arrival", "departure")
LONGEST = 10**7  # seconds
MOST_TRAINS = 500

Seconds = Annotated[int, Field(ge=0, le=LONGEST)]
Move = tuple[str, str, str, str]  # an event and its platform, then a later event and its platform

TERMS = (
    TermType("dwell", ("train",), "the seconds from the train's arrival to its departure"),
    TermType("uses", ("train", "platform"), "1 if the train is on the platform, else 0"),
    TermType("period", (), "the seconds after which the timetable repeats"),
    TermType(
        "gap",
        ("train", "event", "train", "event"),
        'the seconds forward from the first event to the second: "arrival" or "departure"',
    ),
)


class Call(TypedDict):
    train: str
    platform: str
    arrival: int
    departure: int


class Timetable(TypedDict):
    period: int
    trains: list[Call]


def whole(value: Any, what: str, least: int = 0, most: int = LONGEST) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value == int(value)):
        raise InputError(f"{what} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(value)


@dataclass(frozen=True)
class Train:
    """A service that calls `count` times a period. Times are in seconds."""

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
        checked: dict[str, Any] = {
            "name": str(self.name),
            "platforms": tuple(dict.fromkeys(map(str, self.platforms))),
            "count": whole(self.count, f"{train}: count", 1, MOST_TRAINS),
        }
        for low, high in (("min_dwell", "max_dwell"), ("min_interval", "max_interval")):
            checked[low] = whole(getattr(self, low), f"{train}: {low}")
            if getattr(self, high) is not None:
                checked[high] = whole(getattr(self, high), f"{train}: {high}")
                if checked[low] > checked[high]:
                    raise InputError(
                        f"{train} is impossible: its {low} of {checked[low]} is above its {high} "
                        f"of {checked[high]}. Correct one of them."
                    )
        for key, value in checked.items():
            object.__setattr__(self, key, value)


class Visit(NamedTuple):
    """One of a train's calls in a period. Visit v has the events 2v (arrival) and 2v + 1."""

    id: str
    train: Train


class CapacitySettings(Schema):
    binding: Literal["all", "neighbours"] = "all"
    max_period: Annotated[int, Field(ge=1, le=LONGEST)] = 86_400


class Capacity(Problem[Timetable], CapacitySettings):
    """Give each train a platform and times, so that the timetable repeats as soon as it can."""

    kind: ClassVar[str] = "capacity"
    sense: ClassVar[Sense] = "min"
    terms: ClassVar[tuple[TermType, ...]] = TERMS

    trains: tuple[InstanceOf[Train], ...]
    separations: Any  # seconds by Move; what is missing is 0

    @cached_property
    def platforms(self) -> tuple[str, ...]:
        """Those that some train may use."""
        used = {platform for train in self.trains for platform in train.platforms}
        return tuple(sorted(used, key=lambda name: (len(name), name)))

    @cached_property
    def visits(self) -> tuple[Visit, ...]:
        return tuple(
            Visit(train.name if train.count == 1 else f"{train.name}#{copy}", train)
            for train in self.trains
            for copy in range(1, train.count + 1)
        )

    @cached_property
    def visit_index(self) -> Mapping[str, int]:
        """By every name that a rule may use."""
        index = {visit.id: v for v, visit in enumerate(self.visits)}
        return {f"{t.name}#1": index[t.name] for t in self.trains if t.count == 1} | index

    @cached_property
    def choices(self) -> list[list[int]]:
        """Each visit's platforms, by their place in `platforms`."""
        return [list(map(self.platforms.index, visit.train.platforms)) for visit in self.visits]

    @cached_property
    def separation(self) -> NDArray[np.int64]:
        """Seconds by [from, to], where 2p is an arrival on platform p and 2p + 1 a departure."""
        ends = [(event, platform) for platform in self.platforms for event in EVENTS]
        return np.array([[self.separations.get(a + b, 0) for b in ends] for a in ends], np.int64)

    def events_of(self, term: Term) -> tuple[int, int]:
        """The events that a dwell or a gap lies between."""
        if term.name == "dwell":
            return 2 * self.visit_index[term.ids[0]], 2 * self.visit_index[term.ids[0]] + 1
        if term.name != "gap":
            raise NotImplementedError(term)
        a, first, b, second = term.ids
        index = self.visit_index
        return 2 * index[a] + EVENTS.index(first), 2 * index[b] + EVENTS.index(second)

    def timetable(self, period: int, platforms: list[int], times: list[int]) -> Timetable:
        """The solution with a platform for each visit and a time for each event."""
        calls: list[Call] = [
            {
                "train": visit.train.name,
                "platform": self.platforms[platforms[v]],
                "arrival": times[2 * v] % period,
                "departure": times[2 * v + 1] % period,
            }
            for v, visit in enumerate(self.visits)
        ]
        return {"period": period, "trains": calls}

    def check_data(self) -> None:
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
            if not (isinstance(move, tuple) and len(move) == 4 and {*move[::2]} <= {*EVENTS}):
                raise InputError(f'{shape}, with events "arrival" or "departure", unlike {move!r}.')
            checked[tuple(map(str, move))] = whole(seconds, f"the separation {move!r}")
        object.__setattr__(self, "separations", checked)

    def _reach(self, term: Term) -> float:
        return 1 if term.name == "uses" else self.max_period

    def ids_of(self, kind: str) -> Collection[str]:
        if kind == "train":
            return self.visit_index
        return EVENTS if kind == "event" else self.platforms

    def _term_fault(self, term: Term) -> tuple[int, str] | None:
        fault = super()._term_fault(term)
        if fault and fault[0] % 2:
            name = term.ids[fault[0] - 1]
            if f"{name}#2" in self.visit_index:
                hint = suggest(f"{name}#1", self.visit_index)
                return fault[0], f"train {quoted(name)} calls more than once a period. {hint}"
        if not fault and term.name == "gap" and len(set(self.events_of(term))) == 1:
            return 3, "a gap lies between two different events. Name another."
        return fault

    def fingerprint_data(self) -> object:
        trains = list(map(astuple, self.trains))
        return [trains, self.separation.tolist(), self.binding, self.max_period]
