"""Studies that are given as dictionaries, with problems and functions in them."""

import re
import threading
from pathlib import Path

import numpy as np
import pytest

import transitopt as to
from transitopt.studies.dictionaries import as_file_keys
from transitopt.studies.planning import plan_for, read_plan

RING = to.Tsp(distances=[[0, 1, 2], [2, 0, 1], [1, 2, 0]], name="ring")  # 3 one way, 6 the other


def planned(study):
    keys, objects = as_file_keys(study)
    return plan_for(keys, Path("study"), objects)


def test_a_dictionary_plans_the_runs_of_the_same_file(town):
    Path("s.toml").write_text(
        'format = 1\ninstances = ["coverage.toml"]\nseeds = [0, 1, 2]\niterations = [5, 10]\n'
        'methods = [{method = "dpso", options = {swarm_size = [4, 8]}}]'
    )
    method = {"method": "dpso", "options": {"swarm_size": np.array([4, 8])}}
    given = {"instances": Path(town), "seeds": range(3), "iterations": (5, np.int64(10))}
    plan, of_file = planned(given | {"methods": [method]}), read_plan(Path("s.toml"))
    assert plan.variants == of_file.variants
    assert plan.cases[0].problem.fingerprint == of_file.cases[0].problem.fingerprint


def holding_a_lock(lock):
    return lambda problem, rng, limits: lock


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"instances": [RING], "seed": 3}, "seeds"),
        ({"instances": [RING, RING]}, "two instances are called"),
        ({"instances": [RING], "overrides": {"tsp.metric": "GEO"}}, "is a problem already"),
        ({"instances": [RING], "methods": [lambda problem: 0]}, "function(problem, rng, limits)"),
        ({"instances": [RING], "methods": holding_a_lock(threading.Lock())}, "cannot be sent"),
        ({"instances": [RING], "seeds": range(10**20)}, "too long"),
        ({"instances": [3]}, "instances"),
        ({}, "instances"),
        ([RING], "or a dictionary"),
    ],
)
def test_a_wrong_dictionary_is_refused_before_any_run(folder, study, message):
    with pytest.raises(to.InputError, match=re.escape(message)):
        to.study(study)
    assert not list(folder.iterdir())


@pytest.mark.slow
def test_an_edited_function_or_predicate_is_run_again(folder):
    def run(order, allows):
        def fixed(problem, rng, limits):
            return {"order": order}

        problem = RING.with_constraint(allows, "mine")
        return to.study(
            {"name": "A ring", "instances": problem, "methods": fixed, "seeds": 2}, workers=1
        )

    def anything(plan):
        return True

    first = run(["1", "2", "3"], anything)
    assert (
        first.to_frame(runs=True)[["method", "objective"]].to_numpy().tolist() == [["fixed", 3]] * 2
    )
    assert (folder / "a-ring-results/paper/table.tex").is_file()
    assert first.instances[0].reference.to_frame().distance.sum() == 3
    assert run(["1", "2", "3"], anything).resumed == 2
    longer = run(["1", "3", "2"], anything)
    assert (longer.resumed, list(longer.to_frame().mean_gap)) == (0, [1])
    held = run(["1", "3", "2"], lambda plan: plan["order"][1] == "3")
    assert (held.resumed, list(held.to_frame().mean_gap)) == (0, [0])
