"""The particle swarm's experiments, on a generated city of the size of Isfahan."""

from collections.abc import Iterator

from ...core.result import gap
from ..report import StudyReport
from .comparing import STAND_IN, Comparison, Effort, Experiment, against, best, cells, mean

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

# Table 3. For each budget: the optimum, and the evaluations of the two enumerations and the swarm.
_BUDGETS = {
    30: (1_444_856, 46, 34, 120),
    60: (1_499_122, 1_993, 956, 960),
    90: (1_558_164, 85_038, 10_870, 1_938),
    120: (1_586_499, 919_038, 31_077, 2_422),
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
_OPTIMUM = _BUDGETS[120][0]
_COUNTED = ("enumeration", "pruned enumeration", "dpso")


def experiments(effort: Effort) -> list[Experiment]:
    common = {
        "instances": ["city-coverage"],
        "overrides": {"coverage.budget": 120},
        "seeds": effort.seeds(full=10, quick=3),
    }
    budgets = {
        "overrides": {"coverage.budget": list(_BUDGETS)},
        "methods": [
            {"method": "enumerate", "name": _COUNTED[0]},
            {"method": "enumerate", "name": _COUNTED[1], "options": {"prune": True}},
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
    for each, variant, method in cells(report):
        budget = each.case.swept["coverage.budget"]
        optimum, *counts = _BUDGETS[budget]
        yield Comparison(
            case=f"budget {budget}",
            figure=f"evaluations, {variant.base}",
            printed=counts[_COUNTED.index(variant.base)],
            ours=method.mean_evaluations,
            runs=len(method.runs),
            instance=STAND_IN,
            better="lower" if variant.base == "dpso" else None,
        )
        if variant.base == "dpso":
            yield Comparison(
                case=f"budget {budget}",
                figure="trips covered, best",
                printed=optimum,
                ours=best(method),
                printed_gap=0,
                our_gap=method.best_gap,
                instance=STAND_IN,
                better="gap",
                **against(each, method),
            )


def _sizes(report: StudyReport) -> Iterator[Comparison]:
    for each, variant, method in cells(report):
        size = variant.swept["swarm_size"]
        trips, evaluations = _SIZES[size]
        yield Comparison(
            case=f"{size} particles",
            figure="trips covered, mean",
            printed=trips,
            ours=mean(method),
            printed_gap=gap(trips, _OPTIMUM),
            our_gap=method.mean_gap,
            instance=STAND_IN,
            better="gap",
            **against(each, method),
        )
        yield Comparison(
            case=f"{size} particles",
            figure="evaluations",
            printed=evaluations,
            ours=method.mean_evaluations,
            runs=len(method.runs),
            instance=STAND_IN,
        )


def _pulls(report: StudyReport) -> Iterator[Comparison]:
    for each, variant, method in cells(report):
        found = all(variant.options.values())
        yield Comparison(
            case=variant.base,
            figure="trips covered, best",
            printed=_OPTIMUM if found else None,
            ours=best(method),
            printed_gap=0 if found else None,
            our_gap=method.best_gap,
            instance=STAND_IN,
            better="gap",
            **against(each, method),
        )
