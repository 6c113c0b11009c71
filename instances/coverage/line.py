"""A line that exists, or that may be built."""

from dataclasses import dataclass

from ...core.errors import InputError, quoted
from ...core.schema import LARGEST


@dataclass(frozen=True)
class Line:
    """A path of distinct stops, run both ways. An existing line costs nothing.

    Parameters
    ----------
    id : str
        What solutions and rules call the line.
    stops : sequence of str
        The ids of its stops, in order. A link must join each to the next, both ways.
    cost : float, default 0
        What it costs to build, in the unit of the budget.
    existing : bool, default False
        Whether it runs already. Otherwise it is a candidate.
    """

    id: str
    stops: tuple[str, ...]
    cost: float = 0.0
    existing: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.stops, str):
            raise InputError(f"line {quoted(self.id)} has its stops as one text. Give a list.")
        if isinstance(self.cost, str) or not 0 <= self.cost <= LARGEST:
            raise InputError(f"line {quoted(self.id)} costs {self.cost!r}. Give 0 or more.")
        object.__setattr__(self, "id", str(self.id))
        object.__setattr__(self, "stops", tuple(map(str, self.stops)))
        object.__setattr__(self, "cost", 0.0 if self.existing else float(self.cost))
        object.__setattr__(self, "existing", bool(self.existing))
