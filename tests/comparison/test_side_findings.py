"""Families and memory, which are reported beside the verdict."""

import numpy as np
import pandas as pd
import pytest
from projects import runs_frame
from scipy import stats

from pytest_solverbench.comparison.families import worse_families
from pytest_solverbench.comparison.memory import with_memory
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import Settings
from pytest_solverbench.verdict import Outcome, Verdict

FAMILIES = {f"i{index}": f"f{index // 10}" for index in range(200)}


def worse(factor, seed):
    old, new = 10 * np.random.default_rng(seed).lognormal(0, 0.2, (2, 200))
    table = RunTable.of(runs_frame(1000, old=old, new=new * factor), 1000)
    evidence = replay_table(table, "old", "new", Settings(rule="subset"), full=True).first.evidence
    return [each.name for each in worse_families(evidence, FAMILIES)]


def test_only_the_family_that_got_worse_is_named():
    assert worse(np.repeat([1, 2, 0.5, *[1] * 17], 10), 0) == ["f1"]


def test_twenty_unchanged_families_rarely_name_one():
    assert sum(bool(worse(1, seed)) for seed in range(30)) <= stats.binom.ppf(0.99, 30, 0.05)


@pytest.mark.parametrize(("factor", "warns"), [(1.5, True), (1.05, False)])
def test_memory_ratio(factor, warns):
    old = pd.Series(np.linspace(1e8, 1e9, 12))
    new = old * factor * np.random.default_rng(0).lognormal(0, 0.01, 12)
    result = Result(verdict=Verdict(outcome=Outcome.PASS), tolerance=0.1, confidence=0.95)
    result = with_memory(result, sides(old, new))
    expected = stats.ttest_1samp(np.log(new / old), 0).confidence_interval(0.9)
    assert np.log([result.memory.low, result.memory.high]) == pytest.approx(expected)
    assert bool(result.notes) == warns


def test_peaks_too_small_to_measure_do_not_warn():
    result = Result(verdict=Verdict(outcome=Outcome.PASS), tolerance=0.1, confidence=0.95)
    result = with_memory(result, sides([2e6] * 9, [15e6] * 9))
    assert (result.memory.ratio, result.memory.instances, result.notes) == (1, 0, ())


def sides(old, new):
    known = {"instance": "", "solver": "", "seed": 1, "cpu_seconds": 1, "wall_seconds": 1}
    return [
        [[Run(**known, status=Status.SOLVED, memory_bytes=peak)] for peak in pair]
        for pair in zip(old, new, strict=True)
    ]
