"""The particle swarm's experiments, on a generated city of the size of Isfahan."""

from collections.abc import Iterator

from ...core.result import gap
from ..report import StudyReport
from .comparing import STAND_IN, Comparison, Effort, Experiment, cells

CITATION = "Bagherian, Massah and Kermanshahi: a particle swarm for line coverage"
NOTES = (
    "We lack the Isfahan data. The stand-in is city-coverage, which also has 113 stops and 56 "
    "candidates. So gaps and counts compare, and trips do not.",
    "Isfahan's existing lines give 86% of its optimum, which makes its gaps small.",
    "The paper takes a particle's length from the known optimum. Ours is the most lines that the "
    "budget can buy.",
    "The paper plots five pairs of pulls. Its text says that three found the optimum, and that "
    "(4, 0) and (0, 4) did not. We take the three to be those between.",
)

# Table 3. The optimum for each budget, and each method's evaluations.
_OPTIMA = {30: 1_444_856, 60: 1_499_122, 90: 1_558_164, 120: 1_586_499}
_EVALUATIONS = {
    "enumeration": {30: 46, 60: 1_993, 90: 85_038, 120: 919_038},
    "pruned enumeration": {30: 34, 60: 956, 90: 10_870, 120: 31_077},
    "dpso": {30: 120, 60: 960, 90: 1_938, 120: 2_422},
}
# Table 2. For each swarm size: the mean of ten runs, and its evaluations.
_SIZES = {
    10: (1_584_560, 792),
    20: (1_585_087, 1_116),
    30: (1_586_387, 1_620),
    40: (1_585_916, 1_208),
    50: (1_586_415, 1_725),
    60: (1_586_499, 2_422),
    70: (1_586_499, 2_891),
    80: (1_586_499, 2_672),
    90: (1_586_415, 3_195),
}
_BUDGET = 120  # of the experiments that do not vary it
_OPTIMUM = _OPTIMA[_BUDGET]


def experiments(effort: Effort) -> list[Experiment]:
    common = {
        "instances": ["city-coverage"],
        "overrides": {"coverage.budget": _BUDGET},
        "seeds": effort.seeds(full=10, quick=3),
    }
    budgets = {
        "overrides": {"coverage.budget": list(_OPTIMA)},
        "methods": [
            {"method": "enumerate", "name": "enumeration"},
            {"method": "enumerate", "name": "pruned enumeration", "options": {"prune": True}},
            "dpso",
        ],
    }
    sizes = {"methods": ["dpso"], "options": {"swarm_size": list(_SIZES)}}
    pulls = [
        {
            "method": "dpso",
            "name": f"pulls ({pull}, {4 - pull})",
            "options": {"swarm_pull": pull, "own_pull": 4 - pull},
        }
        for pull in range(5)
    ]
    return [
        Experiment("budgets", "Four budgets (Table 3)", common | budgets, _budgets),
        Experiment("swarm-sizes", "Swarm sizes (Table 2)", common | sizes, _sizes),
        Experiment("pulls", "The two pulls (Figure 3)", common | {"methods": pulls}, _pulls),
    ]


def _budgets(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        budget, method = cell.swept("coverage.budget"), cell.variant.base
        yield Comparison(
            case=f"budget {budget}",
            figure=f"evaluations, {method}",
            printed=_EVALUATIONS[method][budget],
            ours=cell.gaps.mean_evaluations,
            runs=cell.runs,
            instance=STAND_IN,
            better="lower" if method == "dpso" else None,
        )
        if method == "dpso":
            yield cell.compare_gaps(
                "best",
                case=f"budget {budget}",
                figure="trips covered",
                printed=_OPTIMA[budget],
                printed_gap=0,
            )


def _sizes(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        size = cell.swept("swarm_size")
        trips, evaluations = _SIZES[size]
        yield cell.compare_gaps(
            "mean",
            case=f"{size} particles",
            figure="trips covered",
            printed=trips,
            printed_gap=gap(trips, _OPTIMUM),
        )
        yield Comparison(
            case=f"{size} particles",
            figure="evaluations",
            printed=evaluations,
            ours=cell.gaps.mean_evaluations,
            runs=cell.runs,
            instance=STAND_IN,
        )


def _pulls(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        found = all(cell.variant.options.values())  # the paper misses where either pull is 0
        yield cell.compare_gaps(
            "best",
            case=cell.variant.base,
            figure="trips covered",
            printed=_OPTIMUM if found else None,
            printed_gap=0 if found else None,
        )
