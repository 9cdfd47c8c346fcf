"""Seeded gates on a simulated machine, through the whole engine."""

import math
from collections import Counter

import numpy as np
import pytest

from pytest_solverbench.comparison.drift import Drift, Spacing
from pytest_solverbench.engine.simulation import RECORDING, simulate
from pytest_solverbench.engine.summary import summarise
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Verdict

LIMIT = 20


def gate(
    seed,
    change,
    machine,
    *,
    noise=0.05,
    size=60,
    spread=0.8,
    checked=True,
    budget=None,
    full=False,
    unit=1,
):
    """`machine` gives the slowness after so many draws. Returns the result, its cost and the gate."""
    rng = np.random.default_rng(seed)
    true = unit * rng.lognormal(0, spread, size).clip(max=LIMIT / 3)
    tasks = set()

    def world(task, turn):
        factor = 1
        if task.take != RECORDING:
            tasks.add(task)
            factor = machine(len(tasks) - 1) * (change if turn.solver == "main" else 1)
        return true[task.index] * factor * rng.lognormal(0, noise), None

    settings = Settings(cpu_limit=LIMIT, budget=budget)
    done = simulate(world, size, settings, seed, full=full, drifts=checked)
    return summarise(done), done.bench.seconds, done


def outcomes(trials, *arguments, **options):
    return Counter(gate(k, *arguments, **options)[0].verdict.outcome for k in range(trials))


@pytest.mark.parametrize(
    "machine",
    [lambda _: 1.3, lambda _: 0.7, lambda n: 1.3 if n > 4 else 1, lambda n: 1.3 if n < 9 else 1],
    ids=["slower", "faster", "starts", "ends"],
)
def test_drift_raises_no_alarm(machine):
    assert outcomes(8, 1, machine) == {"pass": 8}


@pytest.mark.parametrize(
    "machine",
    [lambda _: 0.7, lambda _: 0.95, lambda _: 0.89, lambda n: 0.85 if n > 4 else 1],
    ids=["faster", "slightly", "as much", "starts"],
)
def test_a_faster_machine_hides_no_slowdown_beyond_the_tolerance(machine):
    assert outcomes(10, 1.13, machine) == {"regression": 10}


def test_without_the_check_the_same_drift_misleads():
    assert outcomes(5, 1, lambda _: 1.3, checked=False) == {"regression": 5}
    assert outcomes(5, 1.13, lambda _: 0.89, checked=False) == {"pass": 5}


def test_a_steady_machine_pays_little():
    costs = [
        np.median([gate(seed, 1, lambda _: 1, checked=checked)[1] for seed in range(7)])
        for checked in (False, True)
    ]
    assert 1.05 < costs[1] / costs[0] < 1.3


def test_slight_drift_is_not_called_a_gain():
    options = {"noise": 0.005, "size": 30, "full": True}
    assert gate(0, 1, lambda _: 0.97, checked=False, **options)[0].verdict.improved
    assert gate(0, 0.9, lambda _: 0.97, **options)[0].verdict.improved
    verdict = gate(0, 1, lambda _: 0.97, **options)[0].verdict
    assert (verdict.outcome, verdict.improved) == ("pass", False)


@pytest.mark.parametrize("slowness", [1, 0.7])
def test_checks_and_both_comparisons_share_the_budget(slowness):
    needed = gate(0, 1, lambda _: slowness)[1]
    result, cost, _ = gate(0, 1, lambda _: slowness, budget=0.8 * needed)
    assert (result.verdict.outcome, cost < needed) == ("inconclusive", True)
    assert "budget ended" in result.verdict.message


def test_checks_that_find_nothing_because_they_are_noisy_uphold_nothing():
    verdict = Verdict(outcome="pass", ratio=1.0, instances=("i",) * 50)
    noisy, exact = Drift.of([-0.2, 0, 0.2]), Drift.of([-0.01, 0, 0.01])
    assert not noisy.is_found(Settings())
    assert not noisy.upholds(verdict, Settings())
    assert not Drift.of([0, 0]).upholds(verdict, Settings())
    assert exact.upholds(verdict, Settings())
    assert exact.width(0.05) == pytest.approx(2.920 * 0.01 / math.sqrt(3), rel=1e-3)


def test_checks_avoid_trivial_unsolved_and_nearly_unsolved_instances():
    stored = np.array([0.002] * 50 + [1.0] * 10 + [9.0, np.nan])
    assert np.flatnonzero(Spacing(stored, 10, timed=True).telling).tolist() == [*range(50, 60)]


@pytest.mark.parametrize(("slowness", "paired"), [(1.15, False), (3, True)])
def test_drift_that_the_shift_damps_away_is_not_worth_a_second_run(slowness, paired):
    result, _, check = gate(0, 1, lambda _: slowness, spread=0.2, unit=0.001)
    assert (result.verdict.outcome, check.first.problem.paired) == ("pass", paired)
