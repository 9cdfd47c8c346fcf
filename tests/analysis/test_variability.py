"""Variability, against Hurley and O'Sullivan's Table 1, SciPy and exact probabilities."""

import itertools
import math
import statistics

import numpy as np
import pytest
from projects import seeded_frame
from scipy import stats

from pytest_solverbench.analysis.reruns import rerun
from pytest_solverbench.analysis.samples import Samples
from pytest_solverbench.analysis.variability import variability
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.settings import Settings

INF = math.inf


def test_table_1_of_the_paper():
    table = {"Lingeling": (231, 214, 248), "SWDiA5BY": (228, 211, 245), "Riss": (226, 209, 243)}
    runs = seeded_frame(
        {name: [1] * row[0] + [INF] * (300 - row[0]) for name, row in table.items()}
    )
    found = variability(runs, cutoff=5000)
    assert list(found.solved) == list(table)
    for name, count in found.solved.items():
        assert (count.expected, round(count.low), round(count.high)) == table[name]
        assert round(count.deviation / 300, 4) == 0.0289
    assert (found.survival, found.reruns, found.distributions.tests) == ((), None, 0)


def test_repeats_narrow_the_bounds_to_the_true_deviation():
    rng = np.random.default_rng(0)
    p = rng.beta(0.3, 0.3, 2000)
    runs = seeded_frame({"a": np.where(rng.random((p.size, 3)) < p[:, None], 1, INF)})
    count = variability(runs, cutoff=10).solved["a"]
    # Without the correction for three runs, it would be 18% too small.
    assert count.deviation == pytest.approx(math.sqrt((p * (1 - p)).sum()), rel=0.06)
    assert count.worst_low < count.low < p.sum() < count.high < count.worst_high


def test_bounds_with_unequal_seeds_stay_within_the_suite():
    found = variability(
        seeded_frame({"a": [[1, 1, 1], [1, INF, INF, INF], 1], "b": [1]}), cutoff=10
    )
    a = found.solved["a"]
    assert (a.instances, a.expected, a.high) == (3, 2.25, 3)
    assert a.deviation**2 == pytest.approx(statistics.variance([1, 0, 0, 0]) + 1 / 4)
    assert found.solved["b"].instances == 1


def test_survival_figures_and_the_most_varying_instance():
    found = variability(seeded_frame({"a": [[5, 5], [8, 1, INF, 3], [INF, INF], 2]}), cutoff=10)
    first, *rest = found.survival
    assert (first.instance, first.runs, first.times) == ("i1", 4, (1, 3, 8))
    assert (first.fastest, first.median, first.slowest) == (1, 5.5, 10)
    assert first.area == pytest.approx(1 * 1 + 2 * 0.75 + 5 * 0.5 + 2 * 0.25)
    assert first.deviation == pytest.approx(statistics.stdev([1, 3, 8, 10]))
    assert {each.instance: (each.area, each.spread) for each in rest} == {
        "i0": (5, 0),
        "i2": (10, 0),
    }


def test_kolmogorov_smirnov_agrees_with_scipy():
    rng = np.random.default_rng(1)
    times = {
        name: [rng.lognormal(mean, 0.6, rng.integers(6, 10)).round(1) for _ in range(12)]
        for name, mean in {"a": 0, "b": 0.7, "c": 2}.items()
    }
    found = variability(seeded_frame(times), cutoff=8).distributions
    tests = {
        (f"i{row}", *pair): stats.ks_2samp(*(times[name][row].clip(max=8.05) for name in pair))
        for pair in itertools.combinations(times, 2)
        for row in range(12)
    }
    adjusted = stats.false_discovery_control([each.pvalue for each in tests.values()])
    expected = {
        key: pytest.approx((test.statistic, p))
        for (key, test), p in zip(tests.items(), adjusted, strict=True)
        if p <= 0.05
    }
    assert 0 < len(expected) < found.tests == 36
    assert {
        (each.instance, each.faster, each.slower): (each.statistic, each.p_value)
        for each in found.differences
    } == expected


def test_the_correction_removes_chance_differences():
    rng = np.random.default_rng(2)
    runs = seeded_frame({name: rng.exponential(1, (150, 20)) for name in "abc"})
    found = variability(runs, cutoff=50).distributions
    assert found.uncorrected > 5
    assert not found.differences


def test_ranking_probabilities_match_enumeration():
    times = {"a": [[1, 9], [2, 4, 6.5]], "b": [[3, 5.1], 4.2], "c": [[0.3, 7, INF], [1.1, 8]]}
    totals = [
        [
            sum(min(time, 20) for time in runs)
            for runs in itertools.product(*map(np.atleast_1d, own))
        ]
        for own in times.values()
    ]
    orders = [tuple("abc"[k] for k in np.argsort(each)) for each in itertools.product(*totals)]
    found = variability(seeded_frame(times), cutoff=10, score="par2").reruns
    assert found.resampled == "runs"
    # Three standard errors of 2,000 draws are at most 0.034.
    assert {each.solvers: each.probability for each in found.orders} == pytest.approx(
        {order: orders.count(order) / len(orders) for order in orders}, abs=0.034
    )
    first = sum(order[0] == "c" for order in orders) / len(orders)
    assert found.places["c"][0] == pytest.approx(first, abs=0.034)


def test_time_breaks_a_tie_in_the_solved_count_and_chance_breaks_the_rest():
    times = {"slow": [[5, 6]], "twin": [[1, 1]], "other twin": [[1, 1]]}
    places = variability(seeded_frame(times), cutoff=10, score="solved").reruns.places
    assert places["slow"] == (0, 0, 1)
    assert places["twin"] == pytest.approx((0.5, 0.5, 0), abs=0.034)


def test_single_runs_resample_the_instances():
    table = RunTable.of(seeded_frame({"a": [1, 1, 2], "b": [2, 2, 1]}), 10)
    found = rerun(Samples.of(table), Settings(), seed=0)
    assert found.resampled == "instances"
    assert found.places["a"][0] == pytest.approx(stats.binom.sf(1, 3, 2 / 3), abs=0.034)


@pytest.mark.parametrize(("wrong", "ranked"), [("a", {"b", "c"}), ("abc", set())])
def test_a_wrong_answer_is_unsolved_and_bars_from_rankings(wrong, ranked):
    runs = seeded_frame({name: [[1, 2]] for name in "abc"})
    runs.loc[runs["solver"].isin(list(wrong)) & (runs["seed"] == 0), "status"] = "wrong"
    found = variability(runs, cutoff=10)
    assert found.solved["a"].expected == 0.5
    assert set(found.reruns.places if found.reruns else ()) == ranked


def test_a_bad_score_is_named():
    with pytest.raises(SolverbenchError, match="Did you mean 'par2'"):
        variability(seeded_frame({"a": [1]}), cutoff=10, score="par-2")
