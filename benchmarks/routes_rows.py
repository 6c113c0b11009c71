"""Times the route design methods, and sets the cat swarm beside its paper's figures."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from measuring import data_folder, table, time_to_reach

import transitopt as to

# Katsaragakis, Tassopoulos and Beligiannis (2020): the best and the mean of 100 runs.
PRINTED = {4: "10.54, 10.68", 6: "10.22, 10.27", 7: "10.12, 10.19", 8: "10.08, 10.125"}
PRINTED_MUMFORD = (15.23, 23.66, 27.72, 30.92)


def cats(problem: to.Problem, seeds: int) -> list[str]:
    runs = [to.solve(problem, "cso", seed=seed) for seed in range(seeds)]
    values = [run.objective or 0 for run in runs]
    return [
        f"{min(values):.2f}, {fmean(values):.2f}",
        f"{fmean(r.seconds or 0 for r in runs):.1f} s",
    ]


def mandl() -> Iterator[list[object]]:
    base = to.load("mandl-routes")
    variants = [(f"{n} routes", base.replace(count=n), PRINTED[n]) for n in PRINTED]
    variants.append(
        ("4 routes, operator", base.replace(count=4, objective="operator"), "mean 72.05")
    )
    for name, problem, printed in variants:
        exact = to.solve(problem, "exact")
        assert exact.status == "optimal"
        row = [name, f"{exact.objective:.6g}", f"{exact.seconds:.1f} s"]
        row.append(time_to_reach(problem, exact.objective, seconds=2))
        yield [*row, printed, *cats(problem.replace(min_stops=3, max_time=50), 10)]


def cities(cases: Path) -> Iterator[list[object]]:
    for name, printed in [
        *((f"mumford{n}", x) for n, x in enumerate(PRINTED_MUMFORD)),
        ("rivera", ""),
    ]:
        problem = to.load(cases / f"{name}-routes.toml")
        search = to.solve(problem, "search", time_limit=30)
        auto = to.solve(problem, time_limit=60)
        figures = [
            f"{search.objective:.4f}",
            f"{auto.objective:.4f}, {auto.bound:.4f}",
            f"{auto.gap:.2%}",
        ]
        yield [name, *figures, printed, *cats(problem, 3)]


def main() -> None:
    cases, swarm = data_folder(__doc__) / "cases", ["`cso`: best, mean", "A run"]
    table(
        ["Mandl", "Optimum", "`exact`", "`search` hits", "The paper: best, mean", *swarm], mandl()
    )
    ours = ["`search`, 30 s", "`auto`, 60 s: value, bound", "Gap"]
    table(["Network", *ours, "The paper's best", *swarm], cities(cases))


if __name__ == "__main__":
    main()
