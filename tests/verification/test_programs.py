"""Programs in other languages, run as exec:COMMAND."""

import json
import shlex
import shutil
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import pytest

import transitopt as to
from transitopt.verification import programs

from support import COMMAND, cli, cli_json, refusal

EXAMPLE = Path(__file__).parents[2] / "examples" / "anneal_routes.c"
RELEASED = Path(__file__).parents[1] / "released"
KINDS = ("coverage", "routes", "frequencies", "capacity", "tour", "tsp")


def script(text, name="program"):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return f"exec:./{name}"


def printing(*lines, then=""):
    return script("\n".join([*(f"echo {shlex.quote(json.dumps(each))}" for each in lines), then]))


def failure(problem, method, **limits):
    with pytest.raises(to.VerificationError) as raised:
        to.solve(problem, method, **limits)
    return str(raised.value)


def wait_for(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def has_ended(pid_file):
    command = ["ps", "-o", "stat=", "-p", Path(pid_file).read_text().strip()]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()[:1] in ("", "Z")


@pytest.fixture
def problem(town):
    return to.load(town)


def exported(kind, *flags):
    cli("export", RELEASED / f"{kind}.toml", "instance.json", *flags)
    data = json.loads(Path("instance.json").read_text(), parse_constant=pytest.fail)
    return to.load(RELEASED / f"{kind}.toml"), data


@pytest.mark.parametrize("kind", KINDS)
def test_a_program_gets_the_exported_file_and_its_solution_is_checked(folder, kind):
    problem, data = exported(kind)
    solution = json.loads((RELEASED / f"{kind}.json").read_text())["solution"]
    result = to.solve(problem, printing(solution, then='cp "$1" received.json'))
    assert json.loads(Path("received.json").read_text()) == data
    assert (data["problem"], data["fingerprint"]) == (kind, problem.fingerprint)
    assert (result.status, result.evaluations) == ("feasible", None)
    assert result.objective == to.check(problem, solution).objective
    manual = (EXAMPLE.parents[1] / "docs" / "programs.md").read_text()
    assert [key for key in data if f"`{key}`" not in manual] == []


def test_the_file_of_a_tour_is_enough_to_time_an_order(folder):
    problem, data = exported("tour")
    order = [0, 2, 1, 3]
    by_hand = sum(data["direct"][a][b] + data["stay"][b] for a, b in pairwise([*order, 0]))
    assert to.check(problem, [data["places"][place] for place in order]).objective == by_hand


def test_the_file_has_the_rules_and_null_for_no_way(folder):
    rule = 'built("A") <= 0'
    assert exported("coverage", "--constraint", rule)[1]["constraints"][0]["rule"] == rule
    inf = float("inf")
    cycle = to.Tsp(distances=[[9, 1, inf], [2, 9, 3], [4, 5, 9]])
    to.solve(cycle, script('cp "$1" got.json'), start=[1, 2, 3])
    data = json.loads(Path("got.json").read_text())
    assert data["distances"] == [[0, 1, None], [2, 0, 3], [4, 5, 0]]
    assert data["start"] == {"order": ["1", "2", "3"]}


def test_arguments_arrive_as_typed_with_no_shell_between(problem):
    method = script('printf "%s\\n" "$@" > words')
    result = to.solve(problem, f"{method} 'a b' $HOME *", seed=7, time_limit=20, evaluations=9)
    words = Path("words").read_text().splitlines()
    assert words[:3] + words[4:] == ["a b", "$HOME", "*", "7", "20", "9", "0"]
    assert not Path(words[3]).exists()
    assert result.status == "unknown"
    to.solve(problem, method + " --seed={seed} {option.heat} {other}", seed=3, heat=0.5)
    assert Path("words").read_text().split() == ["--seed=3", "0.5", "{other}"]


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("exec:", "needs a command"),
        ("exec:./absent", "no such program"),
        ("exec:program", "write exec:./program"),
        ("exec:./coverage.toml", "not executable"),
        ("exec:./program 'open", "Mend its quotes"),
        ("exec:./program > out", "without a shell"),
        ("exec:./program --seed={seeds}", "Did you mean {seed}?"),
        ("exec:./program {evals}", "Did you mean {evaluations}?"),
        ("exec:./program {option.heat}", "Give that option a value"),
    ],
)
def test_a_faulty_command_is_bad_input(town, method, message):
    script("")
    assert message in refusal("solve", town, "--method", method)


def test_the_best_solution_is_kept_whatever_their_order(problem):
    plans = [[], ["A"], ["B"], []]
    result = to.solve(problem, printing(*plans, then="echo; echo '# done'"))
    assert result.objective == max(to.check(problem, plan).objective for plan in plans)


def test_the_trace_has_each_new_best_and_a_better_start_is_kept(problem):
    plans = sorted([[], ["A"], ["B"]], key=lambda plan: to.check(problem, plan).objective)
    objectives = [to.check(problem, plan).objective for plan in plans]
    result = to.solve(problem, printing(plans[0], plans[1], plans[0], plans[2]))
    assert [step.objective for step in result.trace] == objectives
    result = to.solve(problem, printing(*plans[:2]), start=plans[2])
    assert (result.found_by, [step.objective for step in result.trace]) == ("start", objectives[2:])


def test_it_is_stopped_at_the_limit_with_its_children_and_its_best_is_kept(problem):
    stubborn = "trap '' TERM; sleep 600 & echo $! > child; printf '[\"B\", '; wait"
    result = to.solve(problem, printing(["A"], then=stubborn), time_limit=0.5)
    assert result.solution == {"lines": ["A"]}
    wait_for(lambda: has_ended("child"))


def test_a_program_may_answer_when_it_is_told_to_stop(problem):
    method = script("trap 'echo [\\\"A\\\"]; exit' TERM; sleep 600 & wait")
    assert to.solve(problem, method, time_limit=0.5).solution == {"lines": ["A"]}


def test_a_child_that_outlives_its_program_is_ended_too(problem):
    to.solve(problem, printing(["A"], then="sleep 600 & echo $! > child"), time_limit=600)
    wait_for(lambda: has_ended("child"))


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_program_does_not_outlive_transitopt(town, how):
    method = printing(["A"], then="sleep 600 & echo $! > draft; mv draft child; wait")
    words = [*COMMAND, "solve", town, "--method", method, "--time-limit", "600", "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as ours:
        wait_for(Path("child").exists)
        ours.send_signal(how)
        output = ours.stdout.read()
    wait_for(lambda: has_ended("child"))
    if how == signal.SIGINT:
        assert (ours.returncode, json.loads(output)["solution"]) == (130, {"lines": ["A"]})


@pytest.mark.slow
def test_a_flood_of_output_ends_at_the_limit(problem):
    method = script("yes noise >&2 & yes '[\"A\"]'")
    assert to.solve(problem, method, time_limit=0.5).solution == {"lines": ["A"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("echo '[]'; exit 3", "the exit code 3"),
        ("echo '[]'; kill -SEGV $$", "crashed"),
        ("sleep 600", "no solution within its time limit"),
        ("echo '[]'; echo Best so far; sleep 600", '"Best so far" as its line 2'),
        ("printf '\\377\\033[2J\\n'", "no JSON"),
        ("echo 42", "no JSON"),
        ("echo '[\"Z\"]'", 'unknown line "Z"'),
        ('echo \'["A", "B", "C", "D", "E"]\'', "the checker rejects"),
        ("echo '{\"evaluations\": 1.5}'", "whole number"),
        ("echo '{\"evaluations\": 5}'; echo '{\"evaluations\": 4}'", "at least 5"),
    ],
)
def test_a_failure_says_why_and_gives_the_last_error_lines(problem, text, message):
    method = script(f"seq 100 >&2; echo out of luck >&2; {text}")
    error = failure(problem, method, time_limit=0.5 if text == "sleep 600" else 600)
    assert message in error
    assert error.endswith("\n  99\n  100\n  out of luck")
    assert "\n  1\n" not in error
    assert "\033" not in error


def test_a_file_that_is_no_program_fails_its_run(problem):
    method = script("")
    Path("program").write_text("no first line")
    assert "could not be started" in failure(problem, method)


def test_a_hang_is_ended_even_without_a_time_limit(problem, monkeypatch):
    monkeypatch.setattr(programs, "_STALLED_SECONDS", 0.1)
    assert "no higher count" in failure(problem, script("sleep 600"), evaluations=10)


def test_a_failed_run_leaves_the_others_alone(problem):
    method = script('[ "$2" = 1 ] && { echo unlucky seed >&2; exit 1; }; echo \'["A"]\'')
    runs = to.verify(problem, [method], runs=3).instances[0].methods[0].runs
    assert [run.status for run in runs] == ["feasible", "unknown", "feasible"]
    assert "unlucky seed" in runs[1].error


def test_solutions_that_break_only_the_users_rules_are_passed_over(problem):
    result = to.solve(problem.with_constraint('built("A") <= 0'), printing(["A"], []))
    assert result.solution == {"lines": []}
    assert "ruled out 1 solution" in result.notes[-1]


def test_what_a_program_finds_beyond_its_budget_is_left_out(problem):
    lines = {"evaluations": 4, "lines": []}, {"evaluations": 11, "lines": ["A"]}
    method = printing(*lines, {"evaluations": 30})
    result = to.solve(problem, method, evaluations=10)
    assert (result.solution, result.evaluations) == ({"lines": []}, 10)
    assert "beyond its budget" in result.notes[-1]
    assert to.solve(problem, method, evaluations=11).solution == {"lines": ["A"]}
    result = to.solve(problem, method)
    assert (result.evaluations, [step.evaluations for step in result.trace]) == (30, [4, 11])


def test_a_solution_without_a_count_is_charged_the_next_that_is_stated(problem):
    method = printing({"evaluations": 4, "lines": []}, ["A"], {"evaluations": 30})
    result = to.solve(problem, method, evaluations=30)
    assert [step.evaluations for step in result.trace] == [4, 30]
    assert "30 evaluations on a budget of 10" in failure(problem, method, evaluations=10)
    repeated = printing({"evaluations": 4, "lines": ["A"]}, ["A"], {"evaluations": 30})
    assert [step.evaluations for step in to.solve(problem, repeated, evaluations=10).trace] == [4]


def test_a_program_that_prints_places_is_told_to_print_ids(folder):
    ring = to.Tsp(distances=[[0, 1, 2], [2, 0, 1], [1, 2, 0]])
    assert 'unknown city "0". Print the ids, and not' in failure(ring, printing([0, 1, 2]))


def test_without_a_stated_count_each_solution_is_one_evaluation_or_iteration(problem):
    method = printing([], [], ["A"], then="sleep 600")
    result = to.solve(problem, method, evaluations=2)
    assert (result.solution, result.evaluations) == ({"lines": []}, 2)
    assert "stated no evaluations" in result.notes[-1]
    assert to.solve(problem, method, iterations=3).solution == {"lines": ["A"]}


@pytest.mark.slow
def test_a_study_runs_a_program_in_its_own_folder_and_sees_it_change(town, monkeypatch):
    home = Path.cwd()
    method = f"exec:{shlex.quote(sys.executable)} mine.py {{option.line}}"
    Path("mine.py").write_text("import json, sys; print(json.dumps([sys.argv[1]]))")
    Path("study.toml").write_text(
        f'format = 1\nseeds = 1\nevaluations = 5\n[[instances]]\ninstance = "{town}"\n'
        f'[[methods]]\nmethod = "{method}"\nname = "mine"\noptions.line = ["A", "B"]\n'
    )
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    words = "study", home / "study.toml", "--out", "out", "--workers", 1
    assert "mine (line=B)" in cli(*words).stdout
    assert "2 of them were stored" in cli(*words).stdout
    (home / "mine.py").write_text("raise SystemExit('changed')")
    assert "changed" in cli(*words, code=1).output


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_example_in_c_comes_near_the_optimum_within_its_budget(folder):
    flags = "-O1", "-std=c11", "-Wall", "-Wextra", "-Werror"
    subprocess.run(["cc", *flags, "-o", "anneal", EXAMPLE, "-lm"], check=True)
    words = "solve", "mandl-routes", "--method", "exec:./anneal", "--evaluations", 10_000
    result = cli_json(*words)
    assert result["evaluations"] == 10_000
    assert 10.1798 <= result["objective"] < 10.3  # the optimum is proven
    assert cli_json(*words)["solution"] == result["solution"]
    cli("init", "routes")
    operator = to.load("routes.toml").replace(objective="operator")
    assert to.solve(operator, "exec:./anneal", time_limit=0.1).status == "feasible"
    front = to.solve(operator.replace(objective="pareto"), "exec:./anneal", evaluations=2000).front
    assert len(front) > 1
    assert "solves only routes" in failure(to.load("asymmetric-40"), "exec:./anneal")
