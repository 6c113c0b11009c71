"""The variables of the CP-SAT model, with the rows that define the derived ones."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import permutations, product
from typing import NamedTuple, assert_never

from ...core.limits import Limits
from ...instances.capacity.events import (
    ARRIVALS,
    DEPARTURES,
    EVENTS,
    arrival_of,
    departure_of,
    is_arrival,
    kind_of,
    movement,
    partner_of,
    visit_of,
)
from ...instances.capacity.problem import Capacity
from ...instances.capacity.quantities import OnPlatform, Period, Quantity, TimeBetween
from ..algebra import Linear
from ..cpsat_models import Model
from .bound import least_separations


class Circuit(NamedTuple):
    """Some events in order of time, round the period."""

    follows: dict[tuple[int, int], Linear]  # [e, f]: the literal that f is the next after e
    until_next: dict[int, Linear]  # [e]: the seconds from e to the next


class TerminalModel(Model):
    """A CP-SAT model of a timetable whose period is from `shortest` to `longest` seconds.

    Attributes
    ----------
    period : IntVar
        The problem's own objective.
    arrival, departure, dwell : dict
        Seconds, by a train's name in rules, such as "L7#1".
    uses : dict
        A literal for each such name and each platform that the train may use.
    time : list
        The same arrivals and departures, by the number of the event.
    """

    subsolvers = ("no_lp", "default_lp", "quick_restart_no_lp", "max_lp")

    def __init__(
        self, problem: Capacity, shortest: int, longest: int, limits: Limits | None
    ) -> None:
        super().__init__(limits)
        self.problem, self.longest, self.limits = problem, longest, limits
        self.least = least_separations(problem).tolist()
        # Times of hours or days would otherwise be improved one second at a time.
        dwells = [train.min_dwell for train in problem.trains]
        self.bisects = max(int(problem.separation.max()), *dwells) > 3600
        self.bisects |= problem.changes_objective  # its bound, too, would rise in small steps
        ids = [visit.id for visit in problem.visits]
        self.period = self.new_int_var(shortest, longest, "period")
        self.time = [self._within_period(f"{event}[{id}]") for id in ids for event in EVENTS]
        self.arrival = dict(zip(ids, self.time[ARRIVALS], strict=True))
        self.departure = dict(zip(ids, self.time[DEPARTURES], strict=True))
        self.uses: dict[tuple[str, str], Linear] = {
            (id, platform): self.new_bool_var(f"uses[{id},{platform}]")
            for id, train in problem.visits
            for platform in train.platforms
        }
        self.before: dict[tuple[int, int], Linear] = {}
        self.gaps: dict[TimeBetween, Linear] = {}  # each that has a variable so far
        self.free_times: dict[int, Linear] = {}  # likewise, by platform
        self.dwell = {id: self.gap(arrival_of(v), departure_of(v)) for v, id in enumerate(ids)}
        self.minimize(self.period)

    @contextmanager
    def naming_rows(self, family: str) -> Iterator[None]:
        """Give a family's name to each row that the block adds without a name of its own."""
        rows = self.proto.constraints
        start = len(rows)
        yield
        for number in range(start, len(rows)):
            row = rows[number]
            row.name = row.name or family

    def _within_period(self, name: str) -> Linear:
        variable = self.new_int_var(0, self.longest - 1, name)
        self.add(variable < self.period).with_name("within_period")
        return variable

    def first_of(self, e: int, f: int) -> Linear:
        """Return the literal that e comes before f within the period. At a tie it is free."""
        if (e, f) not in self.before:
            self.before[e, f] = literal = self.new_bool_var(f"before[{e},{f}]")
            self.before[f, e] = ~literal
            self.add(self.time[e] <= self.time[f]).with_name("order").only_enforce_if(literal)
            self.add(self.time[f] <= self.time[e]).with_name("order").only_enforce_if(~literal)
        return self.before[e, f]

    def gap(self, e: int, f: int) -> Linear:
        """Add a variable for (time[f] - time[e]) mod period, and return it."""
        gap = self.gaps[TimeBetween(e, f)] = self._within_period(f"gap[{e},{f}]")
        apart = self.time[f] - self.time[e]
        never_tied = _is_dwell(e, f) and self.problem.visits[visit_of(e)].train.min_dwell > 0
        direct = self.first_of(e, f) if never_tied else self.new_bool_var(f"direct[{e},{f}]")
        self.add(gap == apart).with_name("gap").only_enforce_if(direct)
        self.add(gap == apart + self.period).with_name("gap").only_enforce_if(~direct)
        return gap

    def on(self, visit: int, platform: int) -> Linear:
        """Return the literal of `uses` for a visit and a platform, given by their numbers."""
        return self.uses[self.problem.visits[visit].id, self.problem.platforms[platform]]

    def separations(self, e: int, f: int) -> Iterator[tuple[int, list[Linear]]]:
        """Yield each separation that may bind from e to f, with the literals under which it does.

        The least comes first, and binds whatever the platforms.
        """
        self.keep_to_limits()
        yield self.least[e][f], []
        v, w, choices = visit_of(e), visit_of(f), self.problem.choices
        from_kind, to_kind = kind_of(e), kind_of(f)
        for p, q in product(choices[v], choices[w]):
            seconds = int(self.problem.separation[movement(p, from_kind), movement(q, to_kind)])
            if seconds > self.least[e][f] and (v != w or p == q):
                yield seconds, [self.on(v, p), self.on(w, q)]

    def cycle(self, events: Sequence[int]) -> Circuit:
        """Add a circuit through two or more events in order of time.

        Its steps sum to the period. The step into the `first` event passes the period's end.
        """
        arcs = {pair: self.new_bool_var(f"next{list(pair)}") for pair in permutations(events, 2)}
        node = {event: position for position, event in enumerate(events)}
        self.add_circuit([(node[e], node[f], arc) for (e, f), arc in arcs.items()])
        first = {e: self.new_bool_var(f"first[{e}]") for e in events}
        self.add_exactly_one(first.values())
        until_next = {e: self.new_int_var(0, self.longest, f"until_next[{e}]") for e in events}
        self.add(sum(until_next.values()) == self.period)
        for (e, f), arc in arcs.items():
            self.keep_to_limits()
            apart = self.time[f] - self.time[e]
            self.add(until_next[e] == apart).only_enforce_if(arc, ~first[f])
            self.add(until_next[e] == apart + self.period).only_enforce_if(arc, first[f])
        return Circuit(arcs, until_next)

    def quantity(self, quantity: Quantity) -> Linear:
        """Return the variable for a quantity in a rule, adding it if need be."""
        match quantity:
            case Period():
                return self.period
            case OnPlatform(visit, platform):
                return self.on(visit, platform) if platform in self.problem.choices[visit] else 0
            case TimeBetween(start, end):
                if _is_dwell(start, end):
                    return self.dwell[self.problem.visits[visit_of(start)].id]
                return self.gap(start, end)
        assert_never(quantity)


def _is_dwell(e: int, f: int) -> bool:
    return is_arrival(e) and f == partner_of(e)
