"""Spreads trips between zones over the stops, and accounts for those that reach none."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.errors import InputError, listed, quoted
from ...core.text import counted, number
from ..metrics import Matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Each zone's stops, with weights above 0. A zone without any loses its trips.
Weights = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Shares:
    """This says how each zone's trips divide among stops."""

    leaving: Weights  # for the trips that start in the zone
    arriving: Weights  # for those that end in it
    # For each zone that has no stop of its own, how far off the one that it takes is.
    distances: Mapping[str, float] = field(default_factory=dict)
    unit: str = ""  # of those distances, with its leading space


class Demand(NamedTuple):
    """The trips between stops, and sentences on any that were left out or moved."""

    trips: Matrix
    notes: tuple[str, ...] = ()


def spread(trips: Matrix, zones: Sequence[str], shares: Shares, stops: Sequence[str]) -> Demand:
    """Divide each pair of zones' trips among pairs of stops, by the product of their shares.

    `zones` labels the rows and columns of `trips`, and `stops` those of the result.
    """
    index = {stop: i for i, stop in enumerate(stops)}
    leaving = _share_matrix(shares.leaving, zones, index)
    arriving = _share_matrix(shares.arriving, zones, index)
    demand = np.ascontiguousarray(leaving.T @ trips @ arriving)
    total, within = float(trips.sum()), float(demand.trace())
    np.fill_diagonal(demand, 0)
    no_start = (leaving.sum(axis=1) == 0) & trips.any(axis=1)
    no_end = (arriving.sum(axis=1) == 0) & trips.any(axis=0)
    stranded = [zones[i] for i in np.flatnonzero(no_start | no_end).tolist()]
    if not demand.any():
        cause = (
            f"No stop serves {_named(stranded)}. The zones with stops are "
            f"{listed((quoted(z) for z, own in shares.leaving.items() if own), 4) or 'none'}. "
            "Use the same ids in both files."
            if stranded
            else "Each would start and end at the same stop. Give the zones more stops."
        )
        raise InputError(f"none of its trips runs between two stops. {cause}")

    def part(amount: float) -> str:
        percent = 100 * amount / total
        share = "under 0.1" if percent < 0.1 else f"{percent:.1f}"
        return f"{number(amount)} of {number(total)} trips ({share}%)"

    notes = []
    if stranded:
        lost = _touching(trips, no_start, no_end)
        notes.append(f"{part(lost)} are left out, as no stop serves {_named(stranded)}.")
    if within:
        notes.append(f"{part(within)} are left out, as they would start and end at the same stop.")
    in_use = trips.any(axis=0) | trips.any(axis=1)
    moved = np.array([zone in shares.distances for zone in zones]) & in_use
    if distant := {zones[i]: shares.distances[zones[i]] for i in np.flatnonzero(moved).tolist()}:
        farthest = sorted(distant, key=distant.__getitem__, reverse=True)
        notes.append(
            f"{part(_touching(trips, moved, moved))} use the nearest stop, up to "
            f"{number(distant[farthest[0]])}{shares.unit} away, as there is none in "
            f"{_named(farthest)}. zone_reach limits that distance."
        )
    return Demand(demand, tuple(notes))


def _share_matrix(weights: Weights, zones: Sequence[str], index: Mapping[str, int]) -> csr_array:
    """Make a sparse matrix of zones by stops, in which each row sums to 1 or is empty."""
    from scipy.sparse import csr_array

    rows, columns, shares = [], [], []
    for row, zone in enumerate(zones):
        own = weights.get(zone, {})
        total = sum(own.values())
        for stop, weight in own.items():
            rows.append(row)
            columns.append(index[stop])
            shares.append(weight / total)
    places = np.array([rows, columns], dtype=np.int32)
    return csr_array((np.array(shares, float), tuple(places)), shape=(len(zones), len(index)))


def _touching(trips: Matrix, origins: np.ndarray, destinations: np.ndarray) -> float:
    """Count the trips that start in one of the marked origins or end in a marked destination."""
    return float(trips[origins[:, None] | destinations].sum())


def _named(zones: Collection[str]) -> str:
    names = listed(map(quoted, zones), 4)
    return f"zone {names}" if len(zones) == 1 else f"{counted(len(zones), 'zone')} ({names})"
