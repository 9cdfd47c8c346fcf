"""The hard instances, lost instances, and suites that are drawn in batches."""

from collections import Counter

import numpy as np
import pytest
from projects import runs_frame
from scipy.stats import binom, binomtest

from pytest_solverbench import replay
from pytest_solverbench.comparison.losses import chance_of_losses
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.comparison.whole_suite import whole_suite
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.engine.summary import verdict_of
from pytest_solverbench.settings import Settings

CUTOFF = 100.0


def gate(old, new, seed=0, **settings):
    runs = runs_frame(CUTOFF, old=old, new=new)
    return replay(runs, baseline="old", candidate="new", cutoff=CUTOFF, seed=seed, **settings)


def table(old, new):
    return RunTable.of(runs_frame(CUTOFF, old=old, new=new), CUTOFF)


def full(old, new, **settings):
    return verdict_of(replay_table(table(old, new), "old", "new", Settings(**settings), full=True))


def suite(trivial, hard, unsolved=0, seed=0):
    rng = np.random.default_rng(seed)
    parts = rng.uniform(0.02, 0.3, trivial), 40 ** rng.uniform(0.1, 1, hard), [CUTOFF] * unsolved
    return np.concatenate(parts)


def test_hard_ratio_by_hand():
    old, new = [0.1, 0.5, 4, 10, CUTOFF, CUTOFF, 1], [0.9, 2, 0.1, CUTOFF, 50, CUTOFF, 1]
    hard = whole_suite(table(old, new), "old", "new", Settings()).hard
    assert hard.instances == 5
    assert hard.ratio == pytest.approx((2 / 1 * 1 / 4 * 200 / 10 * 50 / 200 * 1) ** (1 / 5))


def test_trivial_instances_do_not_hide_a_slowdown_of_the_hard_ones():
    old = suite(1500, 40)
    new = np.where(old > 1, old * 1.5, old)
    verdict = gate(old, new)
    assert (verdict.outcome, verdict.causes) == ("regression", ("hard",))
    assert "on the hard instances" in verdict.message
    assert verdict.hard.ratio == pytest.approx(1.5)
    assert verdict.ratio < 1.05
    for settings in ({"hard": False}, {"score": "solved"}):
        verdict = gate(old, new, **settings)
        assert (verdict.outcome, verdict.hard) == ("pass", None)


def test_a_slowdown_of_trivial_instances_names_the_typical_ratio():
    old = suite(200, 40)
    verdict = gate(old, np.where(old < 1, old * 2, old))
    assert (verdict.outcome, verdict.causes) == ("regression", ("typical",))


@pytest.mark.parametrize("hard", [0, 1, 3])
def test_few_hard_instances_neither_block_a_pass_nor_hide_a_loss(hard):
    old = suite(200, hard)
    new = old * np.random.default_rng(1).lognormal(0, 0.1, old.size)
    assert gate(old, new).outcome == "pass"
    new[[3, 7]] = CUTOFF
    verdict = gate(old, new)
    assert verdict.outcome == "inconclusive"
    assert sorted(verdict.lost) == ["i3", "i7"]
    assert "i3" in verdict.message
    assert "nois" not in verdict.message


def test_lost_trivial_instances_just_past_the_tolerance_rarely_pass():
    """The worst case for a sample, here one that is drawn in batches."""
    old = suite(900, 300)
    new = old.copy()
    new[:6] = CUTOFF
    assert 1.1 < whole_suite(table(old, new), "old", "new", Settings()).hard.ratio < 1.11
    outcomes = Counter(gate(old, new, seed).outcome for seed in range(30))
    assert outcomes["pass"] <= binom.ppf(0.99, 30, 0.05)


def test_search_that_wins_as_much_as_it_loses_rarely_alarms():
    """A sample meets the losses first, since the wins are among the costly instances."""
    outcomes = Counter()
    for seed in range(20):
        old, new = suite(200, 30, 40, seed), suite(200, 30, 40, seed)
        old[:15] = new[15:30] = CUTOFF
        outcomes[gate(old, new, seed).outcome] += 1
    assert outcomes["regression"] <= binom.ppf(0.99, 20, 0.05)


def test_two_seeds_of_a_chaotic_solver_rarely_alarm():
    """What was lucky in the baseline is cheap, so it is drawn first, and looks worse."""
    outcomes = Counter()
    for seed in range(40):
        rng = np.random.default_rng([seed, 1])
        old, new = rng.lognormal(-0.7, 1.3, 1500) * rng.exponential(size=(2, 1500))
        outcomes[gate(old, new, seed).outcome] += 1
    assert outcomes["regression"] <= binom.ppf(0.99, 40, 0.05)


@pytest.mark.parametrize(
    ("seconds", "wins", "outcome"), [(20, 0, "regression"), (20, 6, "pass"), (80, 0, "pass")]
)
def test_losses_fail_a_full_comparison_unless_offset_or_near_the_limit(seconds, wins, outcome):
    old, new = suite(0, 900), suite(0, 900)
    old[:8], new[:8] = seconds, CUTOFF
    old[8 : 8 + wins], new[8 : 8 + wins] = CUTOFF, seconds
    verdict = full(old, new)
    assert (verdict.outcome, len(verdict.lost), len(verdict.won)) == (outcome, 8, wins)
    assert verdict.causes == (("lost",) if outcome == "regression" else ())
    assert full(old, new, hard=False).outcome == "pass"


def test_the_sign_test_agrees_with_scipy():
    old, new = [1] * 9 + [CUTOFF] * 3, [CUTOFF] * 9 + [1] * 3
    evidence = replay_table(table(old, new), "old", "new", Settings(), full=True).first.evidence
    expected = binomtest(9, 12, alternative="greater").pvalue
    assert chance_of_losses(evidence.old, evidence.new, CUTOFF) == pytest.approx(expected)


def test_a_budget_ends_within_a_batch():
    old = np.full(5000, 2.0)
    assert len(gate(old, old, budget=15).instances) == 8
