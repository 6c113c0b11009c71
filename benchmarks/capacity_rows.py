"""Times the capacity methods, and measures the ant colony's three variants."""

from collections.abc import Iterator
from pathlib import Path

from measuring import command, data_folder, table, time_to_reach

import transitopt as to

VARIANTS = ("as", "acs", "mmas")


def known_optima(cases: Path) -> Iterator[list[object]]:
    for name in ("terminal-4", "terminal-5"):
        problem = to.load(cases / f"{name}.toml")
        exact = to.solve(problem, "exact")
        assert exact.status == "optimal"
        row = [name, exact.objective, f"{exact.seconds:.1f} s"]
        row.append(time_to_reach(problem, exact.objective, seconds=2))
        for variant in VARIANTS:
            report = to.verify(problem, ["aco"], options={"variant": variant})
            (ants,) = report.instances[0].methods
            row.append(f"{ants.best_gap:.1%}, {ants.mean_gap:.1%}")
        yield row


def main() -> None:
    cases = data_folder(__doc__) / "cases"
    ants = [f"`{variant}`: best gap, mean gap" for variant in VARIANTS]
    table(["Terminal", "Optimum", "`exact`", "`search` hits", *ants], known_optima(cases))
    result, seconds, memory = command("solve", cases / "terminal-8.toml", "--time-limit", 60)
    figures = [result["objective"], f"{result['bound']:.0f}", f"{result['gap']:.1%}"]
    row = ["terminal-8, 20 trains", *figures, f"{seconds:.1f} s", f"{memory:.0f} MB"]
    table(["`auto` for 60 s", "Period", "Bound", "Gap", "Whole command", "Memory"], [row])


if __name__ == "__main__":
    main()
