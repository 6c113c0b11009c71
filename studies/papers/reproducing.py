"""Runs the papers' experiments as studies."""

from pathlib import Path

from ...core import progress
from ...core.errors import InputError, quoted, suggest
from ..planning import plan_for
from ..running import run_plans
from . import ant_colony, bee_algorithm, bee_colony, cat_swarm, particle_swarm
from .comparing import Effort, Paper
from .report import ExperimentReport, PaperReport, Reproduction, rows_of

PAPERS: dict[str, Paper] = {
    "particle-swarm": particle_swarm,
    "ant-colony": ant_colony,
    "bee-algorithm": bee_algorithm,
    "cat-swarm": cat_swarm,
    "bee-colony": bee_colony,
}
_METHODS = ("dpso", "aco", "bee", "cso", "bco")
_AUTHORS = ("bagherian", "gonsalves", "leong", "katsaragakis", "nikolic")
_NAMES = {
    alias: name
    for aliases in (PAPERS, _METHODS, _AUTHORS)
    for alias, name in zip(aliases, PAPERS, strict=True)
}


def reproduce(
    papers: list[str],
    effort: Effort,
    folder: Path,
    *,
    workers: int | None,
    scheduler: str | None,
    retry: bool,
) -> Reproduction:
    """Run the experiments of some papers, or of all if none is named, and write the report.

    A paper goes by its name, its method or its first author.
    """
    for paper in papers:
        if paper.lower() not in _NAMES:
            raise InputError(f"unknown paper {quoted(paper)}. {suggest(paper, PAPERS)}")
    if effort.runs is not None and not 0 < effort.runs <= 1000:
        raise InputError(f"the number of runs is {effort.runs}. Give 1 to 1,000.")
    names = dict.fromkeys(_NAMES[paper.lower()] for paper in papers) or PAPERS
    experiments = [(name, each) for name in names for each in PAPERS[name].experiments(effort)]
    plans = [
        plan_for({"format": 1, "name": f"{name}: {each.title}", **each.study}, folder / each.key)
        for name, each in experiments
    ]
    reports = run_plans(plans, folder, workers=workers, scheduler=scheduler, retry=retry)
    by_paper: dict[str, list[ExperimentReport]] = {name: [] for name in names}
    for (name, each), report in zip(experiments, reports, strict=True):
        by_paper[name].append(
            ExperimentReport(each.key, each.title, list(each.compare(report)), report)
        )
    reproduction = Reproduction([_summed_up(name, by_paper[name]) for name in names], effort.quick)
    with progress.activity("writing the reports"):
        reproduction.write(folder)
    return reproduction


def _summed_up(name: str, experiments: list[ExperimentReport]) -> PaperReport:
    paper = PAPERS[name]
    verdict = paper.verdict(rows_of(experiments))
    return PaperReport(name, paper.CITATION, paper.NOTES, experiments, verdict, paper.CHART)
