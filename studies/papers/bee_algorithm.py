"""The bee algorithm's ten rail tours, and its hundred random graphs."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from ...verification.gaps import MethodGaps
from ..report import StudyReport
from .comparing import STAND_IN, Comparison, Effort, Experiment, cells

CITATION = "Leong and others (2016): a bee algorithm for rail tours"
NOTES = (
    "The paper's travel times are unpublished. The stand-ins have its stations, with median times "
    "from the public timetables. It prints one total, and for the other cases only whether the "
    "optimum was matched. Its miss is case 3.",
    "We lack its 100 graphs. The stand-ins are twenty sets of random points in the plane for each "
    "size from 5 to 9.",
    "A count of optima is the mean over our seeds. The paper has one result a case, and does not "
    "say of how many tries, so we give one run and the best of 100.",
)

_MISSED = "kl-tour-3"  # the one tour on which the paper misses the optimum
_MATCHED_TOURS = 9
_MATCHED_GRAPHS = 80
_SECONDS = {"kl-tour-2": 3_212}
_METHODS = [
    "bee",
    {"method": "bee", "name": "bee, best of 100", "options": {"repeats": 100}},
    "greedy",
    "brute-force",
]


def experiments(effort: Effort) -> list[Experiment]:
    common = {"methods": _METHODS, "seeds": effort.seeds(full=10, quick=1)}
    tours = [f"kl-tour-{case}" for case in range(1, 11)]
    graphs = {
        "generate": "tsp",
        "size": [5, 6, 7, 8, 9],
        "seeds": 20,
        "overrides": {"tsp.matrix": ""},  # which leaves the straight distances
    }
    return [
        Experiment(
            "kuala-lumpur",
            "Ten tours of Kuala Lumpur (Table 9)",
            common | {"instances": tours},
            _tours,
        ),
        Experiment(
            "random-graphs",
            "100 random graphs (Figure 9)",
            common | {"instances": [graphs]},
            partial(_optima, printed=_MATCHED_GRAPHS),
        ),
    ]


def _tours(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        if cell.variant.base == "bee":
            tour = cell.case.base
            yield cell.compare_gaps(
                "mean",
                case=tour.replace("kl-tour-", "case "),
                figure="seconds",
                printed=_SECONDS.get(tour),
                printed_gap=None if tour == _MISSED else 0,
            )
    yield from _optima(report, _MATCHED_TOURS)


def _optima(report: StudyReport, printed: int) -> Iterator[Comparison]:
    measured: dict[str, list[MethodGaps]] = defaultdict(list)
    for cell in cells(report):
        measured[cell.variant.base].append(cell.gaps)
    for name, methods in measured.items():
        yield Comparison(
            case=name,
            figure="optima matched",
            printed=printed if name.startswith("bee") else None,
            ours=sum(method.hit_rate or 0 for method in methods),
            reference=len(methods),
            proven=all(each.gaps.proven for each in report.measured),
            runs=len(methods[0].runs),
            instance=STAND_IN,
            better="higher",
            decimals=1,
        )
