"""transitopt tour"""

import datetime
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import arguments
from .solve import solve_and_show


def tour(
    feeds: Annotated[list[Path], Argument(metavar="FEED...", help="GTFS feeds: zips or folders.")],
    start: Annotated[str, Option("--from", metavar="NAME", help="See `list --stations FEED`.")],
    visit: Annotated[list[str], Option(metavar="NAME", help="A station to visit. Repeatable.")],
    end: Annotated[
        str | None, Option("--to", "--end", metavar="NAME", help="End here, and not at the start.")
    ] = None,
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="By default, today.")] = None,
    depart: Annotated[str, Option(metavar="HH:MM", help="When the clock starts.")] = "08:00",
    stay: Annotated[str, Option(metavar="TIME", help="At each visit: 30m, 1h, or seconds.")] = "0",
    transfer_time: Annotated[
        str | None, Option(metavar="TIME", help="For a change, unless the feed says. Default: 2m.")
    ] = None,
    walk_radius: Annotated[
        float | None, Option(metavar="M", help="The longest walk, in metres. Default: 400.")
    ] = None,
    method: arguments.Method = "auto",
    seed: arguments.Seed = 0,
    time_limit: arguments.TimeLimit = None,
    settings: arguments.Settings = None,
    constraint: arguments.Constraints = None,
    out: arguments.ResultFolder = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Plan the quickest tour of some stations, straight from GTFS feeds."""

    def load() -> Any:
        from ..instances.loading import from_keys

        keys = {"gtfs": list(map(str, feeds)), "start": start, "visit": visit, "end": end}
        keys |= {"date": date or str(datetime.date.today()), "depart": depart, "stay": stay}
        table = keys | {"transfer_time": transfer_time, "walk_radius": walk_radius}
        given = {key: value for key, value in table.items() if value is not None}
        data = {"format": 1, "problem": "tour", "name": f"Tour from {start}", "tour": given}
        problem = from_keys(data, Path("tour"), arguments.assignments(settings, "--set"))
        return arguments.with_rules(problem, constraint)

    solve_and_show(load, method, None, (seed, time_limit, None), False, out, as_json)
