"""The cat swarm's experiments, on Mandl's and Mumford's networks."""

from collections.abc import Iterator, Mapping
from functools import partial

from ...core.errors import InputError
from ...instances import public
from ..report import StudyReport
from .comparing import Comparison, Effort, Experiment, Statistic, cells

CITATION = "Katsaragakis, Tassopoulos and Beligiannis (2020): a cat swarm for bus routes"
NOTES = (
    "The paper has 100 runs a case, which favours its best values unless you pass --runs 100.",
    "On Mandl's network a route has 3 to 8 stops and lasts at most 50 minutes. The paper does not "
    "say whether the time limit stays with 11 and 13 stops. We drop it there.",
    "With 11 stops the paper prints no average time, so the share of direct trips is compared. "
    "The last row of its Table 18 is cut off in our copy.",
    "For the operator, the paper's formula for F4 is garbled in our copy. Ours rewards no length "
    "below x4m, so our lengths rise with it. The paper's stay near 75.",
    "The Mumford rows need the networks: run `transitopt fetch mumford`, or pass --data DIR.",
)

# Tables 5 to 8: the best and the mean average time, by the number of routes.
_MANDL = {4: (10.54, 10.6765), 6: (10.22, 10.2655), 7: (10.12, 10.1895), 8: (10.08, 10.125)}
# Tables 9 to 12: the best set's average time and its share of direct trips, by stops and routes.
_LONGER: dict[int, dict[int, tuple[float | None, float]]] = {
    11: {4: (None, 93.77), 6: (None, 97.43), 7: (None, 98.27), 8: (None, 98.33)},
    13: {4: (10.31, 96.27), 6: (10.10, 98.84), 7: (10.06, 99.36), 8: (10.04, 99.61)},
}
# Tables 17 and 18: the mean total length of four routes, by stops and x4m.
_LENGTHS = 72.05, 71.6, 72.35, 73.55, 73.85, 74.15, 74.45, 76.1, 74.9, 75.35
_OPERATOR: dict[int, dict[int, float | None]] = {
    8: dict(zip(range(20, 201, 20), _LENGTHS, strict=True)),
    10: {80: 74.0, 100: 72.85, 120: 74.4, 140: 74.1, 160: None},
}
# Tables 13 to 16: the best average time.
_MUMFORD = {"mumford0": 15.23, "mumford1": 23.66, "mumford2": 27.72, "mumford3": 30.92}

_LIMITS = {"routes.min_stops": 3, "routes.max_time": 50}


def experiments(effort: Effort) -> list[Experiment]:
    def study(overrides: Mapping[str, object], seeds: int, **more: object) -> dict[str, object]:
        return {
            "instances": ["mandl-routes"],
            "methods": ["cso"],
            "exact_time_limit": 3 if effort.quick else 30,
            "overrides": overrides,
            "seeds": seeds,
            **more,
        }

    counts, few = {"routes.count": list(_MANDL)}, effort.seeds(full=10, quick=1)
    mandl = study(_LIMITS | counts, effort.seeds(full=20, quick=1), exact_time_limit=120)
    longer = study({"routes.min_stops": 3, "routes.max_stops": list(_LONGER)} | counts, few)
    listed = [
        Experiment("mandl", "Mandl's network (Tables 5 to 8)", mandl, _mandl),
        Experiment("longer-routes", "11 and 13 stops (Tables 9 to 12)", longer, _longer),
    ]
    for table, (stops, printed) in enumerate(_OPERATOR.items(), 17):
        operator = {"routes.count": 4, "routes.max_stops": stops, "routes.objective": "operator"}
        keys = study(_LIMITS | operator, few, options={"x4m": list(printed)}, exact_time_limit=120)
        title = f"For the operator, with {stops} stops (Table {table})"
        listed.append(Experiment(f"operator-{stops}", title, keys, partial(_operator, stops=stops)))
    if cities := _cities(effort):
        keys = study({}, effort.seeds(full=3, quick=1), instances=cities)
        title = "Mumford's networks (Tables 13 to 16)"
        if effort.quick:
            keys["iterations"] = 10
            title += ", with 10 iterations"
        listed.append(Experiment("mumford", title, keys, _mumford))
    return listed


def _cities(effort: Effort) -> list[dict[str, object]]:
    """List the instance entries of those of Mumford's networks that are on this machine."""
    cities: list[dict[str, object]] = []
    for name in _MUMFORD:
        if public.is_at_hand(f"{name}-routes", effort.data):
            keys = public.instance_keys(f"{name}-routes", effort.data)
            tables = {"network": keys["network"], "routes": keys["routes"]}
            cities.append({"instance": "mandl-routes", "name": name, "overrides": tables})
    if effort.data is not None and not cities:
        raise InputError(
            f"{effort.data}: it holds none of Mumford's networks. Name a folder with files such as "
            "mumford0/links.csv, mumford0_links.txt or Mumford0TravelTimes.txt."
        )
    return cities


def _mandl(report: StudyReport) -> Iterator[Comparison]:
    statistics: tuple[Statistic, ...] = ("best", "mean")
    for cell in cells(report):
        count = cell.swept("routes.count")
        for statistic, printed in zip(statistics, _MANDL[count], strict=True):
            yield cell.compare(
                case=f"{count} routes",
                figure=f"average time, {statistic}",
                printed=printed,
                ours=cell.objective(statistic),
                decimals=2,
            )


def _longer(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        stops, count = cell.swept("routes.max_stops"), cell.swept("routes.count")
        case, (minutes, direct) = f"{stops} stops, {count} routes", _LONGER[stops][count]
        yield cell.compare(
            case=case,
            figure="average time, best",
            printed=minutes,
            ours=cell.objective("best"),
            decimals=2,
        )
        yield Comparison(
            case=case,
            figure="% direct, best set",
            printed=direct,
            ours=cell.metric("d0"),
            runs=cell.runs,
            better="higher",
            decimals=2,
        )


def _operator(report: StudyReport, stops: int) -> Iterator[Comparison]:
    for cell in cells(report):
        x4m = cell.swept("x4m")
        yield cell.compare(
            case=f"x4m {x4m}",
            figure="total time, mean",
            printed=_OPERATOR[stops][x4m],
            ours=cell.objective("mean"),
            decimals=2,
        )


def _mumford(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        yield cell.compare(
            case=cell.case.base,
            figure="average time, best",
            printed=_MUMFORD[cell.case.base],
            ours=cell.objective("best"),
            decimals=2,
        )
