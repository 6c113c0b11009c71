"""Measures the bee algorithm in Kuala Lumpur, and times tours of New York and London."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import command, data_folder, table

import transitopt as to

RARELY_SERVED = ("138", "F03")  # a tour of 50 cannot fit them in


def kuala_lumpur() -> Iterator[list[object]]:
    problems = [to.load(f"kl-tour-{case}") for case in range(1, 11)]
    for name, method, options in (
        ("`bee`", "bee", {}),
        ("`bee`, best of 100", "bee", {"repeats": 100}),
        ("`greedy`", "greedy", {}),
        ("`bco`", "bco", {}),
        ("`search`", "search", {}),
    ):
        cases = [
            each.methods[0] for each in to.verify(problems, [method], options=options).instances
        ]
        matched, gap = (
            sum(case.hit_rate for case in cases),
            np.mean([case.mean_gap for case in cases]),
        )
        yield [name, f"{matched:.1f}", f"{gap:.1%}"]


def cities(cases: Path) -> Iterator[list[object]]:
    new_york, london = cases / "nyc-tour.toml", cases / "london-tour.toml"
    subway, tube = to.load(new_york), to.load(london)
    served = sorted(set(subway.railway.lines_at) - {subway.start})
    drawn = np.random.default_rng(0).permutation(
        [id for id in served if id[0] in "1234567ABDFGJLMNR"]
    )
    drawn = [id for id in drawn if id not in RARELY_SERVED]
    for name, instance, visits, flags in (
        ("New York, 6 visits, `auto`", new_york, subway.visit, ()),
        ("New York, 12 visits, `auto`", new_york, drawn[:12], ()),
        (
            "New York, 50 visits, `search`",
            new_york,
            drawn[:50],
            ("--method", "search", "--time-limit", 20),
        ),
        ("New York, 50 visits, `auto`", new_york, drawn[:50], ("--time-limit", 20)),
        (
            "London, all 302, `auto`",
            london,
            sorted({*tube.railway.stations} - {tube.start}),
            ("--time-limit", 20),
        ),
    ):
        listed = json.dumps(list(map(str, visits)))
        result, seconds, memory = command(
            "solve", instance, "--set", f"tour.visit={listed}", *flags
        )
        gap = "" if result["gap"] is None else f"{result['gap']:.1%}"
        yield [name, f"{result['objective']:,.0f}", gap, f"{seconds:.1f} s", f"{memory:.0f} MB"]


def main() -> None:
    cases = data_folder(__doc__) / "cases"
    table(["Kuala Lumpur", "Optima matched of ten, mean of ten seeds", "Mean gap"], kuala_lumpur())
    table(["Tour", "Seconds", "Gap", "Whole command", "Memory"], cities(cases))


if __name__ == "__main__":
    main()
