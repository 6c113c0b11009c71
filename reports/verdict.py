"""Results in plain words. Nothing is called optimal, or best possible, without a proof."""

from collections import defaultdict
from collections.abc import Sequence

from ..core.problem import Problem
from ..core.registry import definition_for
from ..core.result import Result, Status, is_disputed
from ..core.text import counted, number, percent
from ..verification.gaps import InstanceGaps, MethodGaps, rank


def standing(problem: Problem, result: Result) -> str:
    """What a result establishes."""
    score = (
        definition_for(result.problem).view.objective(problem)[1].format(number(result.objective))
    )
    if rank(result):
        score += f", with {number(rank(result))} trips {definition_for(result.problem).rank_metric}"
    if is_disputed(result):
        return f"Two proofs disagree, so neither holds. The best checked plan has {score}."
    beyond = "more" if result.sense == "max" else "less"
    limit = f"No plan can reach {beyond} than {number(result.bound)}"
    if result.front:
        plans = counted(len(result.front), "plan")
        if result.status == Status.OPTIMAL:
            return f"The whole front has {plans}, and the last has {score}. This is proven."
        return (
            f"The front from {result.method} has {plans}, and the last has {score}. "
            "Better ones may exist."
        )
    if result.status == Status.OPTIMAL:
        return f"The best possible plan has {score}. This is proven."
    if result.status == Status.INFEASIBLE:
        return f"No plan is possible. This is proven.{_conflict(result.conflict)}"
    if result.objective is None:
        bound = "" if result.bound is None else f" {limit}."
        return f"{result.method} found no plan, which does not prove that there is none.{bound}"
    found = f"The plan from {result.method} has {score}"
    if result.bound is None:
        return f"{found}. There is no bound, so a better plan may exist."
    within = "" if result.gap is None else f", and this one is within {percent(result.gap)} of that"
    return f"{found}, and a better one may exist. {limit}{within}."


def second_proof(result: Result) -> list[str]:
    """Say what came of confirming a result, if that was asked for."""
    return [] if result.confirmation is None else [result.confirmation["message"]]


def _conflict(names: list[str] | None) -> str:
    quoted = [
        f"\N{LEFT DOUBLE QUOTATION MARK}{n}\N{RIGHT DOUBLE QUOTATION MARK}" for n in names or []
    ]
    if len(quoted) > 1:
        return f" These rules cannot hold together: {', '.join(quoted)}. Relax or drop one."
    return f" The rule {quoted[0]} cannot be met. Relax or drop it." if quoted else ""


def verdict(entry: InstanceGaps) -> list[str]:
    """A sentence or two on the reference, then the same on each method."""
    if entry.refutations:
        return ["The exact method is refuted, so trust no gap below.", *entry.refutations]
    return [
        standing(entry.problem, entry.reference),
        *second_proof(entry.reference),
        *(_judge(method, entry) for method in entry.methods),
    ]


def tally(entries: Sequence[InstanceGaps]) -> list[str]:
    """For each method that ran on several proven instances of one problem, how many it solved."""
    measured = defaultdict(list)
    for entry in entries:
        for method in entry.methods if entry.proven else ():
            measured[entry.problem.kind, method.method].append(method)
    return [
        f"{name} matched the optimum on {sum(0.0 in each.gaps for each in methods)} of "
        f"{len(methods)} proven {kind} instances, and in "
        f"{sum(each.gaps.count(0.0) for each in methods)} of "
        f"{sum(len(each.runs) for each in methods)} runs."
        for (kind, name), methods in measured.items()
        if len(methods) > 1
    ]


def _judge(method: MethodGaps, entry: InstanceGaps) -> str:
    name, runs, solved = method.method, len(method.runs), len(method.ranked)
    if not solved:
        return f"{name} gave no feasible plan."
    unsolved = f" It gave no feasible plan in {runs - solved} of {runs} runs." * (solved < runs)
    if apart := sum(method.score(run) is None for run in method.ranked):
        figure = definition_for(entry.problem.kind).rank_metric
        unsolved += (
            f" In {counted(apart, 'run')}, {figure} differs from the reference's, "
            "so there is no gap."
        )
    if method.best_gap is None and method.hypervolume is not None:
        return (
            f"{name} has a hypervolume of {number(method.hypervolume)}; "
            f"its gap is unknown.{unsolved}"
        )
    if method.best_gap is None:
        return f"{name} reached {number(method.ranked[0].objective)}; its gap is unknown.{unsolved}"
    target = "the optimum" if entry.proven else "the bound"
    target = "the whole front" if entry.reference.front else target
    hits = method.gaps.count(0.0)
    if runs == 1:
        away = f"is {percent(method.best_gap)} from"
        return f"{name} {'reaches' if hits else away} {target}."
    if hits == runs:
        return f"{name} reached {target} in all {runs} runs."
    spread = f"{percent(method.mean_gap)} on average and {percent(method.worst_gap)} at worst"
    if hits:
        return f"{name} reached {target} in {hits} of {runs} runs. Its gap was {spread}.{unsolved}"
    best = percent(method.best_gap)
    return f"In {runs} runs, {name} came within {best} of {target} at best, {spread}.{unsolved}"
