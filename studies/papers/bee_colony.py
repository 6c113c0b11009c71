"""The bee colony's two orders of objectives, on Mandl's network."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..report import StudyReport
from .comparing import Comparison, Effort, Experiment, cells

CITATION = "Nikolić and Teodorović (2014): a bee colony for routes and frequencies"
NOTES = (
    "The network and the limits are the paper's. Its equations are missing from our copy, so the "
    "assignment is a reconstruction. Under it, the paper's own sets score up to 1.8% off their "
    "printed times, and need up to 7 more buses. Smaller differences mean little.",
    "Each figure is that of the best run. The paper has ten.",
)

# Table 2: the total time and the buses, by the number of lines.
_PRINTED = {
    "passenger": {4: (186_368, 94), 6: (185_224, 99), 7: (185_405, 99)}
    | {8: (185_590, 99), 12: (187_919, 98)},
    "operator": {4: (197_624, 67), 6: (201_066, 66), 7: (204_006, 63)}
    | {8: (203_975, 63), 12: (208_355, 65)},
}
_MINIMISED = {"passenger": "total", "operator": "fleet"}
_INSTANCE = "the paper's, our assignment"


def experiments(effort: Effort) -> list[Experiment]:
    return [
        Experiment(
            order,
            f"Best for the {order} (Table 2)",
            {
                "instances": ["mandl-frequencies"],
                "overrides": {"frequencies.count": list(printed), "frequencies.objective": order},
                "methods": ["bco"],
                "seeds": effort.seeds(full=10, quick=1),
                "exact_time_limit": 2 if effort.quick else 10,
            },
            partial(_best_runs, order=order),
        )
        for order, printed in _PRINTED.items()
    ]


def _best_runs(report: StudyReport, order: str) -> Iterator[Comparison]:
    for cell in cells(report):
        count = cell.swept("frequencies.count")
        case, (time, buses) = f"{count} lines", _PRINTED[order][count]
        serves_all = cell.metric("unserved") == 0
        for figure, metric, printed in ("total time", "total", time), ("buses", "fleet", buses):
            ours = cell.metric(metric) if serves_all else None
            row = cell.compare(case=case, figure=figure, printed=printed, ours=ours)
            if metric != _MINIMISED[order]:  # it has no bound, and gets no verdict
                row = replace(row, reference=None, proven=False, better=None)
            yield replace(row, instance=_INSTANCE)
