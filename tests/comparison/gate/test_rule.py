"""Seeded simulations that guard the default gate's error rates."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from projects import runs_frame
from scipy.stats import binom

from pytest_solverbench import replay
from pytest_solverbench.engine import simulation
from pytest_solverbench.engine.decide import decide
from pytest_solverbench.settings import SCORES, Settings

CUTOFF = 1000.0
TRIALS = 40
# A rate of 5% exceeds this count in one simulation of a hundred.
MOST_ERRORS = binom.ppf(0.99, TRIALS, 0.05)


def suite(rng, size=150):
    return rng.lognormal(4.5, 2, size)


def gate(old, new, seed=0, **settings):
    runs = runs_frame(CUTOFF, old=old, new=new)
    return replay(runs, baseline="old", candidate="new", cutoff=CUTOFF, seed=seed, **settings)


def simulate(change, noise, trials=TRIALS, **settings):
    verdicts = []
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        times = suite(rng)
        verdicts.append(gate(times * noise(rng), change(times, rng) * noise(rng), seed, **settings))
    return Counter(verdict.outcome for verdict in verdicts), verdicts


def timing(rng):
    return rng.lognormal(0, 0.05, 150)


def sgm_ratio(old, new):
    counted = (old < CUTOFF) | (new < CUTOFF)
    old, new = (np.where(side < CUTOFF, side, 2 * CUTOFF)[counted] + 1 for side in (old, new))
    return np.exp(np.log(new / old).mean())


def test_unchanged_solver_passes_for_a_small_share_of_the_time():
    times = suite(np.random.default_rng(0), 1000)
    verdict = gate(times, times)
    spent = times.clip(max=CUTOFF)[[int(name[1:]) for name in verdict.instances]].sum()
    assert verdict.outcome == "pass"
    assert spent < 0.1 * times.clip(max=CUTOFF).sum()


@pytest.mark.parametrize(
    "noise", [lambda rng: rng.lognormal(0, 0.5, 150), lambda rng: 1 + rng.pareto(1.0, 150)]
)
def test_heavy_tailed_solver_against_itself_rarely_alarms(noise):
    outcomes, verdicts = simulate(lambda times, rng: times, noise)
    assert outcomes["regression"] <= MOST_ERRORS
    assert sum(verdict.low > 1 for verdict in verdicts) <= MOST_ERRORS


def test_strict_gate_keeps_its_promise_where_noise_could_hide_the_tolerance():
    arguments = lambda times, rng: times * 1.1, lambda rng: rng.lognormal(0, 0.5, 150)
    assert simulate(*arguments, strict=True)[0]["pass"] <= MOST_ERRORS
    passes = [each for each in simulate(*arguments)[1] if each.outcome == "pass"]
    assert sum("so noisy" not in each.message for each in passes) <= MOST_ERRORS < len(passes)


def test_trade_off_that_gains_overall_rarely_alarms():
    outcomes, _ = simulate(lambda times, rng: times * np.where(times > 300, 0.4, 1.15), timing)
    assert outcomes["regression"] <= MOST_ERRORS


@pytest.mark.parametrize(
    "change",
    [
        lambda times, rng: times * np.where(times > 150, 2.5, 0.9),
        lambda times, rng: np.where(rng.random(150) < 0.1, np.inf, times),
        lambda times, rng: times * 1.12,
    ],
)
def test_harmful_changes_rarely_pass(change):
    outcomes, _ = simulate(change, timing)
    assert outcomes["pass"] <= MOST_ERRORS
    assert outcomes["regression"] >= 0.7 * TRIALS


@pytest.mark.parametrize("selector", ["auto", "random", "discrimination"])
@pytest.mark.parametrize("where", [slice(None), slice(None, None, -1)])
def test_worst_case_loss_just_past_the_tolerance_rarely_passes(selector, where):
    """Nothing changes but a few lost instances, the hardest case for any sample."""
    old = np.sort(suite(np.random.default_rng(1), 80))
    new = old.copy()
    for index in np.arange(old.size)[where]:
        if sgm_ratio(old, new) < 1.1:
            new[index] = np.inf
    verdicts = [gate(old, new, seed, selector=selector, shift=1) for seed in range(TRIALS)]
    assert sum(verdict.outcome == "pass" for verdict in verdicts) <= MOST_ERRORS
    assert sum(verdict.high < sgm_ratio(old, new) - 1e-9 for verdict in verdicts) <= MOST_ERRORS


@pytest.mark.parametrize("score", SCORES)
def test_every_score(score):
    times = suite(np.random.default_rng(2), 300)
    same, slower, faster = (gate(times, times * factor, score=score) for factor in (1, 8, 1 / 8))
    assert (same.outcome, slower.outcome, faster.outcome) == ("pass", "regression", "pass")
    assert max(len(same.instances), len(slower.instances)) < 250
    assert faster.ratio <= 1 < slower.low


@pytest.mark.parametrize(
    ("score", "expected"),
    [
        ("par1", 2010 / 1510),
        ("par2", 4010 / 2510),
        ("par10", 20010 / 10510),
        ("solved", 2 / 1),
        ("sgm", (2001 / 501) ** 0.5),
    ],
)
def test_scores_by_hand(score, expected):
    verdict = gate([10, 500, CUTOFF], [10, CUTOFF, CUTOFF], score=score, shift=1, tolerance=0)
    assert verdict.ratio == pytest.approx(expected)


def test_sample_without_unsolved_instances_still_estimates_the_whole_par_score():
    old = suite(np.random.default_rng(3), 2000)
    new = np.where(old < 800, old * 1.1, old)
    full = (
        np.where(new < CUTOFF, new, 2 * CUTOFF).sum()
        / np.where(old < CUTOFF, old, 2 * CUTOFF).sum()
    )
    verdict = gate(old, new, score="par2")
    assert verdict.outcome == "pass"
    assert verdict.ratio == pytest.approx(full, abs=0.02)


def test_generous_limit_does_not_hide_a_slowdown_of_short_runs():
    times = np.random.default_rng(0).uniform(0.02, 0.1, 40)
    assert gate(times, times * 1.5).outcome == "regression"


def test_repeats_of_few_instances_are_not_many_instances():
    rng = np.random.default_rng(0)
    effect = np.array([1.5, 0.7, 1.4, 0.8, 1.3, 0.95])
    parts = [
        runs_frame(CUTOFF, old=50 * rng.lognormal(0, 0.01, 6), new=50 * effect).assign(seed=seed)
        for seed in range(50)
    ]
    verdict = replay(pd.concat(parts), baseline="old", candidate="new", cutoff=CUTOFF)
    assert 1.05 < verdict.ratio < 1.1
    assert verdict.outcome == "pass"


def paired(factor, noise, seed, size=60):
    rng = np.random.default_rng(seed)
    times = rng.lognormal(1, 1, size)

    def world(task, turn):
        each = factor if turn.solver == "main" else 1
        return times[task.index] * each * rng.lognormal(0, noise), 1

    return decide(
        simulation.simulate(world, size, Settings(cpu_limit=CUTOFF), seed, paired=True).findings
    ).outcome


def test_paired_gate_keeps_both_promises_over_further_rounds():
    assert [paired(1, 0.3, seed) for seed in range(TRIALS)].count("regression") <= MOST_ERRORS
    assert [paired(1.1, 0.3, seed) for seed in range(TRIALS)].count("pass") <= MOST_ERRORS
