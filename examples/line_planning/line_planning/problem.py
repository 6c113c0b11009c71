"""The problem's data, and the terms that its rules may use."""

from collections.abc import Collection
from typing import TypedDict

import transitopt as to


class Plan(TypedDict):
    frequencies: dict[str, int]  # by line; one that is left out does not run


FREQUENCY = to.TermType(
    "frequency",
    ("line",),
    "how often the line runs in a period",
    measure=lambda problem, plan, line: plan["frequencies"].get(line, 0),
    in_model=lambda problem, model, line: model.frequency[line],
)
DEPARTURES = to.TermType(
    "departures",
    (),
    "the sum of all the lines' frequencies",
    measure=lambda problem, plan: sum(plan["frequencies"].values()),
    in_model=lambda problem, model: sum(model.frequency.values()),
)


class LinePlanning(to.Problem[Plan]):
    """Give each line of a pool a frequency, so that every link is served at the least cost."""

    kind = "line_planning"
    sense = "min"
    terms = (FREQUENCY, DEPARTURES)

    pool: dict[str, list[str]]  # each line's links; one that it uses twice is listed twice
    costs: dict[str, float]  # of running each line once
    limits: dict[str, tuple[int, int]]  # each link's least and most frequency

    def check_data(self) -> None:
        for line, links in self.pool.items():
            if self.costs.get(line, -1) < 0:
                raise to.InputError(f"line {line!r} needs a cost of 0 or more. Give it one.")
            if unknown := [link for link in links if link not in self.limits]:
                raise to.InputError(
                    f"link {unknown[0]!r} of line {line!r} has no limits. Add some."
                )

    def ids_of(self, kind: str) -> Collection[str]:
        return self.pool
