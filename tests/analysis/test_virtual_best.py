"""The virtual best solver, mostly on copies of one exponential solver.

With mean 1, the fastest of k runs has mean 1 / k, while no choice of a copy can beat 1.
"""

import itertools
import math

import numpy as np
import pytest
from projects import seeded_frame
from scipy import stats

from pytest_solverbench.analysis.virtual_best import virtual_best
from pytest_solverbench.errors import SolverbenchError

INF = math.inf


def copies(solvers, seeds, instances):
    times = np.random.default_rng(0).exponential(1, (solvers, instances, seeds))
    return virtual_best(seeded_frame(dict(enumerate(times))), cutoff=100, samples=2000)


@pytest.fixture(scope="module")
def five_copies():
    return copies(solvers=5, seeds=10, instances=400)


def test_only_the_cross_fitted_estimate_finds_no_gain_in_copies(five_copies):
    least_mean = stats.gamma(10, scale=0.1).sf(np.arange(0.0005, 5, 0.001)) ** 5
    assert five_copies.usual.par.value == pytest.approx(1 / 5, rel=0.05)
    assert five_copies.star.par.value == pytest.approx(least_mean.sum() * 0.001, rel=0.04)
    assert five_copies.cross_fitted.par.value == pytest.approx(1, rel=0.06)
    assert five_copies.cross_fitted.gap.low < 0 < five_copies.cross_fitted.gap.high
    assert five_copies.usual.gap.low > 0.6
    assert not five_copies.warnings


def test_intervals_have_the_width_of_a_mean_of_exponentials(five_copies):
    for portfolio, deviation in ((five_copies.usual, 1 / 5), (five_copies.single_best, 1)):
        width = portfolio.par.high - portfolio.par.low
        assert width == pytest.approx(2 * 1.96 * deviation / math.sqrt(400), rel=0.12)


def test_bands_hold_the_true_curves(five_copies):
    for portfolio, rate in ((five_copies.usual, 5), (five_copies.cross_fitted, 1)):
        for time, share in zip(five_copies.times, portfolio.solved, strict=True):
            if 0.05 < (true := 1 - math.exp(-rate * time)) < 0.95:
                assert share.low < true < share.high
                assert share.high - share.low < 0.11


def test_the_bias_grows_with_solvers_and_shrinks_with_seeds():
    best = copies(solvers=3, seeds=200, instances=60)
    by_solvers = [each.median for each in best.bias_by_solvers]
    assert by_solvers == pytest.approx([1, 2, 3], rel=0.1)
    by_seeds = [each.median for each in best.bias_by_seeds]
    assert by_seeds[0] == pytest.approx(3, rel=0.1)
    assert by_seeds[0] > by_seeds[3] > by_seeds[15] > by_seeds[-1] > 1
    assert by_seeds[-1] < 1.15
    assert best.star.par.value == pytest.approx(1, abs=0.08)


def test_unequal_seeds_and_timeouts_match_enumeration():
    times = {"a": [[1, 4, INF], [INF, INF], 3], "b": [[2, 4], INF, [1, 6]], "c": [5, INF, [2, 9]]}
    best = virtual_best(seeded_frame(times), cutoff=10, penalty=10, samples=10)
    cells = [
        [np.minimum(np.atleast_1d(own[row]), 100) for own in times.values()] for row in range(3)
    ]
    usual = np.mean([np.min(list(itertools.product(*row)), axis=1).mean() for row in cells])
    assert best.usual.par.value == pytest.approx(usual)
    assert best.star.par.value == pytest.approx((3 + 100 + 3) / 3)
    assert best.single_best_solver == "b"
    assert best.star.gap.value == pytest.approx(0.5 / 3)
    assert best.star.solved[-1].value == pytest.approx(2 / 3)
    assert "4 of 9 times come from a single run" in best.warnings[0]


def test_cross_fitting_scores_the_run_that_it_did_not_choose_by():
    best = virtual_best(seeded_frame({"a": [[1, 8]], "b": [[6, 4]]}), cutoff=10, samples=10)
    assert (best.star.par.value, best.cross_fitted.par.value) == (4.5, (6 + 8) / 2)


def test_solvers_that_really_differ_keep_their_gap():
    times = {"a": [[1, 1], [9, 9]], "b": [[8, 8], [1, 1]]}
    best = virtual_best(seeded_frame(times), cutoff=10, samples=10)
    assert [each.gap.value for each in (best.usual, best.star, best.cross_fitted)] == [3.5] * 3
    assert {each.median for each in best.bias_by_solvers + best.bias_by_seeds} == {1}


def test_single_runs_leave_the_bias_unknown():
    best = copies(solvers=4, seeds=1, instances=500)
    assert best.usual.par.low < 1 / 4 < best.usual.par.high
    assert (best.star, best.cross_fitted, best.bias_by_seeds) == (None, None, ())
    assert "cannot be known" in best.warnings[0]


@pytest.mark.parametrize(("time", "par"), [(0, 0), (0.002, 0.002), (INF, 20)])
@pytest.mark.parametrize("solvers", ["a", "ab"])
def test_runs_that_are_all_alike(time, par, solvers):
    best = virtual_best(
        seeded_frame({name: [[time] * 2] for name in solvers}), cutoff=10, samples=10
    )
    assert (best.usual.par.low, best.cross_fitted.par.high) == pytest.approx((par, par))
    assert best.bias_by_seeds[0].median == 1


def test_wrong_solvers_and_partly_run_instances_are_left_out():
    runs = seeded_frame({"cheat": [0.1, 0.1], "a": [2, 1], "b": [3]})
    runs.loc[1, "status"] = "wrong"
    best = virtual_best(runs, cutoff=10, samples=10)
    assert (best.instances, best.usual.par.value) == (1, 2)
    with pytest.raises(SolverbenchError, match="No instance was run by every solver"):
        virtual_best(runs.drop(index=2), cutoff=10)
