"""Reads any source of an import, and gives it trips."""

from ...core.errors import InputError, listed
from ..formats.lintim import find_data_set
from .demand import add_gravity_demand
from .draft import Draft
from .given_demand import add_given_demand
from .gtfs import draft_from_feed
from .lintim import draft_from_data_set
from .request import Request

_RARE = 120  # minutes of headway


def read_source(request: Request) -> Draft:
    """Read a LinTim data set if the source holds one, and else a GTFS feed."""
    if not request.source.exists():
        raise InputError(f"{request.source}: there is no such feed or data set. Check the path.")
    if data_set := find_data_set(request.source):
        draft = draft_from_data_set(data_set, request)
    else:
        draft = draft_from_feed(request)
    draft.name = request.source.resolve().stem or draft.name
    _note_rare_lines(draft)
    if request.demand:
        add_given_demand(draft, request.demand, request)
    elif not draft.demand.any():
        if request.demand_hours is not None:
            raise InputError("--demand-hours describes the trips of --demand. Add that file.")
        add_gravity_demand(draft)
    draft.demand_hours = request.demand_hours or draft.demand_hours
    return draft


def _note_rare_lines(draft: Draft) -> None:
    if rare := [line.name for line in draft.today if line.headway > _RARE]:
        draft.note(
            "rare_lines",
            f"Less often than every two hours: {listed(rare, 6)}. In frequencies.toml, passengers "
            "take a direct line however rare, and wait half its headway, so a comparison overrates "
            "the gain of replacing these. Consider deleting them from today.csv, and lowering "
            "count to match.",
        )
