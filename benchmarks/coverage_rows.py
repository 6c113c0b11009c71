"""Times the coverage methods, and what rules cost the search."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from measuring import command, data_folder, table, time_to_reach

import transitopt as to

FIVE_RULES = (
    "lines_built() <= 4",
    'built("L5") + built("L38") <= 1',
    'lines_at("11") >= 1',
    "cost() >= 20",
    " + ".join(f'covered_from("{stop}")' for stop in range(1, 21)) + " >= 100",
)


def known_optima(cases: Path) -> Iterator[list[object]]:
    for network in ("rivera", "mumford2"):
        for budget in (30, 60, 90, 120):
            problem = to.load(cases / f"{network}-coverage.toml", {"coverage.budget": budget})
            report = to.verify(problem, ["dpso"]).instances[0]
            exact, (swarm,) = report.reference, report.methods
            whole, pruned = (to.solve(problem, "enumerate", prune=p) for p in (False, True))
            optimum = round(exact.objective or 0, 6)
            assert optimum == round(whole.objective or 0, 6) == round(pruned.objective or 0, 6)
            yield [
                f"{network}, {budget}",
                f"{optimum:,.4f}".removesuffix(".0000"),
                f"{exact.seconds:.1f} s",
                *(f"{run.evaluations:,} in {run.seconds:.1f} s" for run in (whole, pruned)),
                time_to_reach(problem, optimum, seconds=1),
                f"{swarm.gaps.count(0)}/10, {swarm.mean_gap:.2%}",
                f"{swarm.mean_evaluations:,.0f} in {swarm.mean_seconds:.2f} s",
            ]


def cost_of_rules(cases: Path) -> Iterator[list[object]]:
    for network in ("rivera", "mumford2"):
        free = ruled = to.load(cases / f"{network}-coverage.toml")
        for rule in FIVE_RULES:
            ruled = ruled.with_constraint(rule)
        row: list[object] = [network]
        for problem in (free, ruled):
            runs = [to.solve(problem, "search", seed=s, iterations=1000) for s in range(5)]
            seconds = median(run.seconds or 0 for run in runs)
            each = median(1e6 * (run.seconds or 0) / (run.evaluations or 1) for run in runs)
            row.append(f"{seconds:.2f} s, {each:.0f} µs an evaluation")
        yield row


def main() -> None:
    cases = data_folder(__doc__) / "cases"
    exact = ["Network, budget", "Optimum", "`mip`", "`enumerate`", "with `prune`"]
    heuristic = ["`search` hits", "`dpso` hits, mean gap", "`dpso` evaluations"]
    table([*exact, *heuristic], known_optima(cases))
    table(["1,000 iterations of `search`", "No rule", "Five rules"], cost_of_rules(cases))
    result, seconds, memory = command("solve", cases / "mumford3-coverage.toml", "--time-limit", 60)
    figures = [f"{result['objective']:,.0f}", f"{result['bound']:,.0f}", f"{result['gap']:.1%}"]
    row = ["mumford3, 400 candidates", *figures, f"{seconds:.1f} s", f"{memory:.0f} MB"]
    table(["`auto` for 60 s", "Objective", "Bound", "Gap", "Whole command", "Memory"], [row])


if __name__ == "__main__":
    main()
