"""Runs that are cut short save time, and decide nothing."""

import numpy as np
import pytest
from projects import runs_frame

from pytest_solverbench import replay
from pytest_solverbench.engine.simulation import RECORDING, simulate
from pytest_solverbench.engine.summary import summarise, verdict_of
from pytest_solverbench.settings import Settings

LIMIT, SIZE = 100.0, 100
OLD = np.where(np.arange(SIZE) % 5, np.geomspace(0.05, 5, SIZE), np.inf)
HOPELESS = np.isinf(OLD)


def gate(new, seed=0, guide=OLD, **setup):
    def world(task, turn):
        times = guide if task.take == RECORDING else new if turn.solver == "main" else OLD
        return times[task.index], None

    return simulate(world, SIZE, Settings(cpu_limit=LIMIT), seed, **setup)


def replayed(new, **settings):
    runs = runs_frame(LIMIT, old=OLD, new=new)
    return replay(runs, baseline="old", candidate="new", cutoff=LIMIT, **settings)


def test_a_pass_does_not_wait_for_what_the_old_build_did_not_solve():
    short, whole = gate(OLD, paired=True), gate(OLD, paired=True, limit_seconds=None)
    result = summarise(short)
    cut = {name for name, _ in result.verdict.cut_short}
    assert result.verdict.outcome == "pass"
    assert {seconds for _, seconds in result.verdict.cut_short} == {1.0}
    assert not cut & {*result.verdict.instances, *(pair.instance for pair in result.pairs)}
    assert short.bench.seconds < 0.85 * whole.bench.seconds


def test_slow_wins_are_waited_for_before_a_regression():
    verdict = replayed(np.where(HOPELESS, 30, OLD * 1.2), hard=False)
    assert verdict.cut_short
    assert (verdict.outcome, bool(verdict.won)) == ("pass", True)


def test_a_large_suite_with_many_runs_near_the_limit_does_not_hide_its_wins():
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(3, 2, 4000)
    old, new = (sizes * rng.lognormal(0, 0.5, sizes.size) for _ in range(2))
    runs = runs_frame(LIMIT, old=old, new=new)
    verdict = replay(runs, baseline="old", candidate="new", cutoff=LIMIT, seed=3)
    assert (verdict.outcome, bool(verdict.won)) == ("pass", True)
    assert {name for name, _ in verdict.cut_short} <= set(verdict.instances)


def test_a_run_far_beyond_its_old_time_is_stopped_and_is_no_loss():
    verdict = replayed(np.where(np.arange(SIZE) % 2, np.inf, OLD * 3))
    stopped = {name for name, _ in verdict.cut_short} - set(verdict.instances)
    assert (verdict.outcome, "was stopped" in verdict.message) == ("regression", True)
    assert stopped
    assert not stopped & set(verdict.lost)


@pytest.mark.parametrize("settings", [{"published": True, "rule": "wilcoxon"}, {"rule": "subset"}])
def test_other_rules_get_whole_runs(settings):
    assert not replayed(OLD * 3, selector="random", **settings).cut_short


def test_watched_instances_and_full_runs_keep_the_whole_limit():
    assert not verdict_of(gate(OLD, paired=True, full=True)).cut_short
    watching = gate(OLD, paired=True, watched=np.flatnonzero(HOPELESS).tolist())
    assert not verdict_of(watching).cut_short


def test_a_guide_that_is_seen_to_be_wrong_is_dropped():
    guide = np.where(np.arange(SIZE) % 2, np.inf, OLD / 2)
    done = gate(OLD / 2, guide=guide, paired=True, guided=True)
    assert verdict_of(done).outcome == "pass"
    assert done.first.problem.floor is None
