"""The ant colony's sweeps, on the paper's terminal with reconstructed separations."""

from collections.abc import Iterator

from ...core.result import gap
from ..report import StudyReport
from .comparing import Comparison, Effort, Experiment, cells

CITATION = "Gonsalves and Shiozaki (2015): an ant colony for terminal capacity"
NOTES = (
    "The paper's separations are unpublished. The stand-in is terminal-4, with the paper's trains "
    "and a reconstructed table. So gaps compare, and periods do not.",
    "A printed gap is to the paper's own best period of 555 s, which is not proven. Ours is to the "
    "optimum, and so is the harder test.",
)

_BEST = 555
# Table 3. The mean period of ten runs, by alpha, beta and rho.
_WEIGHTS = {
    (1, 1, 0.3): 560.3,
    (1, 1, 0.5): 558.5,
    (1, 3, 0.5): 557.2,
    (1, 5, 0.5): 557.3,
    (3, 1, 0.5): 556.6,
    (5, 1, 0.5): 557.0,
    (1, 1, 0.7): 557.9,
    (1, 3, 0.7): 558.3,
    (1, 5, 0.7): 558.0,
    (3, 1, 0.7): 556.9,
    (5, 1, 0.7): 556.8,
    (1, 1, 0.9): 559.0,
    (1, 3, 0.9): 556.6,
    (1, 5, 0.9): 558.0,
    (3, 1, 0.9): 557.0,
    (5, 1, 0.9): 557.9,
}
# Table 4. The mean period by alpha, beta, rho and the number of ants.
_ANTS = {(1, 5, 0.7, 100): 558, (1, 3, 0.7, 200): 558, (1, 5, 0.7, 300): 557}
_PERIODS: dict[tuple[object, ...], float] = dict([*_WEIGHTS.items(), *_ANTS.items()])
_NAMES = ("alpha", "beta", "rho", "ants")


def experiments(effort: Effort) -> list[Experiment]:
    common = {"instances": ["terminal-4"], "seeds": effort.seeds(full=10, quick=3)}
    rhos = [0.5, 0.7, 0.9]
    weights = [
        {"name": "aco, alpha 1", "options": {"alpha": 1, "beta": [1, 3, 5], "rho": rhos}},
        {"name": "aco, beta 1", "options": {"alpha": [3, 5], "beta": 1, "rho": rhos}},
        {"name": "aco, rho 0.3", "options": {"alpha": 1, "beta": 1, "rho": 0.3}},
    ]
    ants = {"alpha": 1, "beta": [3, 5], "rho": 0.7, "ants": [100, 200, 300]}
    return [
        Experiment(
            "weights",
            "Alpha, beta and rho (Table 3)",
            common | {"methods": [{"method": "aco"} | entry for entry in weights]},
            _periods,
        ),
        Experiment(
            "ants",
            "The number of ants (Table 4)",
            common | {"methods": ["aco"], "options": ants},
            _periods,
        ),
    ]


def _periods(report: StudyReport) -> Iterator[Comparison]:
    for cell in cells(report):
        options = cell.variant.options
        settings = {name: options[name] for name in _NAMES if name in options}
        if printed := _PERIODS.get(tuple(settings.values())):
            yield cell.compare_gaps(
                "mean",
                case=", ".join(f"{name} {value}" for name, value in settings.items()),
                figure="period",
                printed=printed,
                printed_gap=gap(printed, _BEST),
                decimals=1,
            )
