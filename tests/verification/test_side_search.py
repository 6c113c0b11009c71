"""`auto` runs the search beside the exact method, and loses nothing that either finds."""

import sys
import threading

import numpy as np
import pytest

import transitopt as to
from transitopt.core import cores
from transitopt.core.run import Run
from transitopt.verification.side_search import searching_beside

pytestmark = pytest.mark.skipif(cores.available() < 2, reason="it takes two cores")


@pytest.fixture
def run():
    return Run(to.load("asymmetric-40"), to.Limits(60), seed=7)


def until_stopped(run):
    while not run.should_stop():
        threading.Event().wait(0.001)


def test_the_search_works_as_it_would_alone_and_its_plan_completes_a_proof(run):
    seen, interval = {}, sys.getswitchinterval()

    def search(own):
        seen.update(draw=own.rng.random(), best=own.objective, cores=cores.available())
        own.count(5)
        with own.credited_to("search"):
            own.found("plan", 10)
        until_stopped(own)

    everything = cores.available()
    with searching_beside(run, search) as side:
        run.rng.random()
        run.found("worse plan", 12)
        run.bounded(10)
        side.share()
        until_stopped(run)
        assert run.proven
        assert cores.available() + seen["cores"] == everything
    assert (seen["draw"], seen["best"]) == (np.random.default_rng(7).random(), None)
    assert (run.solution, run.found_by, run.evaluations) == ("plan", "search", 5)
    assert sys.getswitchinterval() == interval


def test_the_search_goes_on_after_the_bound_has_ended(run):
    bound_done = threading.Event()

    def search(own):
        bound_done.wait()
        own.found("late plan", 11)

    with searching_beside(run, search):
        run.found("early plan", 12)
        bound_done.set()
    assert run.solution == "late plan"


def test_a_failure_of_the_search_stops_the_run_and_is_raised(run):
    def search(_own):
        raise to.VerificationError("broken")

    with pytest.raises(to.VerificationError, match="broken"), searching_beside(run, search):
        until_stopped(run)
    assert not run.limits.expired()


def test_a_function_of_the_user_stays_in_the_calling_thread(town):
    threads = set()

    def slow_predicate(_solution):
        if not threads:
            threading.Event().wait(0.2)
        threads.add(threading.current_thread())
        return True

    assert to.solve(to.load(town).with_constraint(slow_predicate)).status == "optimal"
    assert threads == {threading.current_thread()}
