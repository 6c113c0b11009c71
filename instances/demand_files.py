"""Reads the trips between stops, from a file that gives them by stop or by zone."""

from collections.abc import Sequence
from pathlib import Path

from ..core.errors import InputError, warn
from .formats.instance_file import blaming
from .metrics import Matrix
from .pair_files import Places, in_order, read_pairs
from .zones.spreading import Demand, Shares, spread

_ZONES_ADVICE = "name a table of shares, or the zones' points or polygons, as zones in [network]"
_FEWEST_STOPS = 10  # in a smaller network, a handful of trips is no sign of a mistake


def read_demand(
    path: Path,
    stops: Sequence[str],
    shares: Shares | None = None,
    *,
    omx_mapping: str | None = None,
    zone_nodes: Sequence[str] = (),
) -> Demand:
    """Read a list, a matrix, a workbook, TNTP or OMX as trips between `stops`, in their order.

    With `shares`, which `zones.files.read_zones` gives, the file holds trips between zones, and
    they are spread over the stops. Each note of the result is also given as a warning.

    `zone_nodes` are the nodes that the network itself declares to be zones. Where there are some,
    the trips are meant to reach few stops, and an unknown id is an error.
    """
    if shares is None or zone_nodes:
        ids = list(stops if shares is None else shares.leaving)
        index = {id: i for i, id in enumerate(ids)}
        advice = "" if zone_nodes else f" If the trips are by zone, {_ZONES_ADVICE}."
        places = Places(index, orders=[ids, zone_nodes], advice=advice)
    else:
        places = zone_places(shares)
    trips = read_trips(path, places, omx_mapping)
    if shares is None:
        if not zone_nodes:
            _warn_of_few_stops(trips, path)
        return Demand(trips)
    with blaming(path):
        demand = spread(trips, list(places.index), shares, stops)
    for note in demand.notes:
        warn(note)
    return demand


def zone_places(shares: Shares) -> Places:
    """List the zones that have shares. A file may add others, whose trips then reach no stop."""
    ids = list(shares.leaving)
    return Places({id: i for i, id in enumerate(ids)}, "zone", [in_order(ids)], is_open=True)


def read_trips(path: Path, places: Places, omx_mapping: str | None = None) -> Matrix:
    """Read the trips between some places, and refuse a file without any."""
    trips = read_pairs(path, places, ("demand",), missing=0.0, omx_mapping=omx_mapping)
    if not trips.any():
        raise InputError(f"{path}: it has no trips. Add some.")
    return trips


def stops_reached_if_few(trips: Matrix) -> int | None:
    """Count the stops that have trips, if they are so few that the ids may be those of zones."""
    reached = int((trips.any(axis=0) | trips.any(axis=1)).sum())
    return reached if len(trips) >= _FEWEST_STOPS and 3 * reached < len(trips) else None


def _warn_of_few_stops(trips: Matrix, path: Path) -> None:
    if reached := stops_reached_if_few(trips):
        warn(
            f"{path}: its trips reach only {reached:,} of the {len(trips):,} stops. If its ids are "
            f"those of zones, {_ZONES_ADVICE}, or set first_thru_node if they are centroids."
        )
