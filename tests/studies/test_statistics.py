"""Statistics of made-up runs, against sums done by hand."""

import csv
import math

import pytest

from transitopt.studies import plots

from made_up_runs import measured, report


def test_intervals_and_efforts():
    (figures,) = measured({"a": [100, 100, 110, 130, None]}).estimates
    assert (figures.solved, figures.hit_rate, figures.mean_gap) == (4, 0.4, pytest.approx(0.1))
    assert figures.gap_sd == pytest.approx(math.sqrt(0.06 / 3))
    assert figures.gap_high == pytest.approx(0.1 + 3.1824 * figures.gap_sd / 2, abs=1e-5)
    assert figures.gap_low == 0
    assert (figures.hit_low, figures.hit_high) == pytest.approx((0.1176, 0.7693), abs=1e-4)
    assert (figures.seconds_to_optimum, figures.evaluations_to_optimum) == (0.5, 250)
    assert (figures.expected_seconds, figures.expected_evaluations) == (3.5, 1750)


def test_what_is_not_known_is_none():
    single, missing = measured({"a": [105], "b": [None, None]}).estimates
    assert (single.gap_sd, single.gap_low, single.expected_seconds) == (None, None, None)
    assert (missing.mean_gap, missing.best, missing.hit_rate) == (None, None, 0)


def test_rank_tests_on_one_instance_are_corrected_by_holm():
    methods = {
        "good": range(101, 106),
        "poor": range(111, 116),
        "mixed": [106, 107, 108, 109, None],
    }
    tests = {(t.first, t.second): t for t in report(measured(methods)).tests}
    apart = 2 / math.comb(10, 5)  # all five before all five, either way round
    assert tests["good", "poor"].p == pytest.approx(apart)
    assert tests["good", "poor"].adjusted_p == pytest.approx(3 * apart)
    assert tests["good", "mixed"].adjusted_p == pytest.approx(3 * apart)
    last = tests["mixed", "poor"]  # U is 5, and 19 of the 252 orders have that or less
    assert (last.effect, last.adjusted_p) == pytest.approx((0.8, 2 * 19 / 252))
    assert not last.significant


def test_equal_methods_never_differ_and_a_single_run_is_a_fixed_mark():
    assert [t.p for t in report(measured({"a": [100] * 9, "b": [100] * 9})).tests] == [1]
    (test,) = report(measured({"fixed": [110], "random": [101] * 6 + [110]})).tests
    assert (test.test, test.first, test.p) == ("sign", "random", pytest.approx(2 / 2**6))


def test_rank_tests_over_instances_count_each_instance_once():
    methods = {"a": [100], "b": [101], "c": [102]}
    instances = [measured(methods, f"i{n}", min(n, 7)) for n in range(1, 10)]
    friedman, *pairs = report(*instances).tests
    assert (friedman.size, friedman.p) == (7, pytest.approx(6 / 6**7))
    assert [t.p for t in pairs] == pytest.approx([2 / 2**7] * 3)
    assert [t.adjusted_p for t in pairs] == pytest.approx([6 / 2**7] * 3)


def test_the_profile_weighs_instances_alike():
    first = measured({"a": [100, 120], "b": [100]})
    profile = plots.profile([first, measured({"a": [100], "b": [None]}, "j", 2)])
    assert profile.ratios == {"a": [5, 1], "b": [1, math.inf]}
    assert profile.gaps == {"a": [(0, 0.5), (0.2, 0.5), (0, 1)], "b": [(0, 1), (math.inf, 1)]}


def test_names_stay_text_in_every_form(folder):
    name = r"=1+1 <script>$x_1$ & \input{50%} [#]"
    report(measured({name: [100, 101], "b": [102, None]}, name)).write(folder)
    page, latex = (folder / "report.html").read_text(), (folder / "summary.tex").read_text()
    assert "<script" not in page
    assert page.count("<svg") == 3
    escaped = r"\textless{}script\textgreater{}\$x\_1\$ \& \textbackslash{}input\{50\%\} {[}\#{]}"
    assert escaped in latex
    assert r"\input" not in latex + (folder / "tests.tex").read_text()
    for table in ("summary", "runs", "tests"):
        rows = list(csv.reader((folder / f"{table}.csv").read_text().splitlines()))
        assert rows[1][0] == f"'{name}"
        assert not any(cell.startswith("=") for row in rows for cell in row)
