"""The figures of a comparison, which its sentences, tables and files all draw on."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ...core.errors import InputError, warn
from ...core.json_data import JsonObject
from ...core.result import Status
from ...core.tolerance import same
from ...core.vocabulary import members_of
from ...instances.routes.line_changes import LineChange, line_changes
from ...instances.routes.today import NamedLine
from ...verification.before_and_after import BeforeAndAfter, planned_lines
from ...verification.checkers.routes import one_way_time
from ...verification.gains import Gain, Gains, gains_between


@dataclass(frozen=True)
class Changes:
    """All that follows from two checked plans."""

    compared: BeforeAndAfter

    @cached_property
    def gains(self) -> Gains:
        compared = self.compared
        return gains_between(compared.problem, compared.before.solution, compared.after.solution)

    @cached_property
    def lines(self) -> list[LineChange]:
        return line_changes(self.compared.problem.today, planned_lines(self.compared))

    @cached_property
    def by_group(self) -> dict[str, Gain]:
        """The gain of the trips that start in each of the instance's groups of stops."""
        gains = {}
        for group in self.compared.problem.additions.groups:
            try:
                stops = members_of(self.compared.problem, group, "stop")
            except InputError as error:  # the search is done, and is not to be lost over this
                warn(f"a group's gain is left out: {error}")
            else:
                gains[group] = self.gains.of_trips_from(stops)
        return gains

    @property
    def is_about_time(self) -> bool:
        """Whether the objective, and so its bound, is the passengers' time."""
        problem = self.compared.problem
        return problem.objective == "passenger" and not problem.changes_objective

    @property
    def bound(self) -> float | None:
        """The search's bound, if it covers the plans that leave as many trips unserved as this."""
        search, metrics = self.compared.search, self.compared.after.metrics
        is_comparable = same(search.metrics.get("unserved", 0), metrics.get("unserved", 0))
        return search.bound if is_comparable else None

    @property
    def is_proven(self) -> bool:
        """Whether no plan at the same cost is better, in the objective or in its tie-break."""
        return self._has_best_objective and not self.loses_tie_break

    @property
    def loses_tie_break(self) -> bool:
        """Whether the search's plan has the same objective, and is better in the next figure."""
        problem, search, after = self.compared.problem, self.compared.search, self.compared.after
        if search.objective is None or after.objective is None or self.bound is None:
            return False
        (_, found), (_, own) = problem.standing(search.metrics), problem.standing(after.metrics)
        return same(search.objective, after.objective) and found < own and not same(found, own)

    @property
    def _has_best_objective(self) -> bool:
        after, bound = self.compared.after, self.bound
        is_sound = self.compared.search.status == Status.OPTIMAL and after.feasible
        return is_sound and bound is not None and same(after.objective or 0, bound)

    def minutes_saved_at(self, objective: float | None) -> float | None:
        """Turn an objective into the minutes that the average trip saves against today.

        This is None unless today and the plan serve the same trips, as totals then do not compare.
        """
        overall, before = self.gains.overall, self.compared.before.objective
        if overall.trips_newly_served or overall.trips_no_longer_served:
            return None
        mean = overall.minutes_before
        if not self.is_about_time or objective is None or before is None or mean is None:
            return None
        # Today's objective is the mean, or the total, of the very minutes that are compared.
        return (1 - objective / before) * mean if before else 0.0

    @property
    def most_minutes_saved(self) -> float | None:
        """The most that the average trip could save under any plan at the same cost."""
        if self._has_best_objective and self.minutes_saved_at(self.bound) is not None:
            return self.gains.overall.minutes_saved
        return self.minutes_saved_at(self.bound)

    def line_record(self, line: LineChange) -> JsonObject:
        return {
            "line": line.name,
            "change": line.change,
            "before": self._version(line.before),
            "after": self._version(line.after),
            "stops_added": _only_in(line.after, line.before),
            "stops_dropped": _only_in(line.before, line.after),
        }

    def _version(self, line: NamedLine | None) -> JsonObject | None:
        if line is None:
            return None
        return {
            "name": line.name,
            "stops": list(line.stops),
            "minutes": one_way_time(self.compared.problem.network, line.stops),
            "headway": line.headway and round(line.headway, 9),
        }

    def stop_records(self) -> list[JsonObject]:
        names = self.compared.problem.network.names
        today, plan = (
            Counter(stop for route in each.solution["routes"] for stop in route)
            for each in (self.compared.before, self.compared.after)
        )
        return [
            {"stop": stop, "name": names.get(stop), **gain._asdict()}
            | {"lines_before": today[stop], "lines_after": plan[stop]}
            for stop, gain in self.gains.by_stop.items()
        ]

    def group_records(self) -> list[JsonObject]:
        return [{"group": group, **gain._asdict()} for group, gain in self.by_group.items()]


def _only_in(line: NamedLine | None, other: NamedLine | None) -> list[str]:
    return [] if line is None else [s for s in line.stops if not other or s not in other.stops]
