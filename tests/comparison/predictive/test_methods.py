"""The predictive selector and rule, on synthetic solvers."""

import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pytest_solverbench import Outcome, replay
from pytest_solverbench.comparison.loop import Comparison, Observation
from pytest_solverbench.comparison.meter import Sample
from pytest_solverbench.comparison.predictive import forecast
from pytest_solverbench.comparison.problem import Problem
from pytest_solverbench.comparison.scores import Measures, Score
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.settings import SCORES, Settings

LIMIT = 100.0
PREDICTIVE = {"rule": "predictive", "selector": "predictive"}


def field(size=200, solvers=6, seed=0):
    """Solvers s0, s1, ..., each about 35% slower than the one before."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(2, 2, (size, 1)) + rng.normal(0.3 * np.arange(solvers), 0.5, (size, solvers))
    return pd.DataFrame(np.exp(logs)).add_prefix("s").rename(index=str)


def as_runs(times, limit=LIMIT):
    runs = times.rename_axis("instance").reset_index()
    runs = runs.melt("instance", var_name="solver", value_name="cpu_seconds")
    return runs.assign(status=np.where(runs.cpu_seconds < limit, "solved", "timeout"))


def judge(times, old="s0", new="new", limit=LIMIT, **settings):
    runs = as_runs(times, limit)
    return replay(runs, baseline=old, candidate=new, cutoff=limit, **PREDICTIVE | settings)


def test_updates_match_conditioning_on_the_full_covariance(monkeypatch):
    monkeypatch.setattr(forecast, "_TAIL_DEGREES", 1e15)
    values = field(40).clip(upper=LIMIT).to_numpy()
    known, new = values[:, 1:], values[:, 0]
    score, prior = Score(name="par1", limit=LIMIT, shift=1), forecast.Prior()
    model = forecast.Forecast(known, known, score, prior)
    seen, rest = np.arange(15), np.arange(15, 40)
    for index in seen:
        model.add(index, new[index])

    factors, own = forecast._covariance(known, known, np.full(5, 0.2), score, prior)
    full, mean = factors @ factors.T + np.diag(own), known.mean(axis=1)
    slopes = np.linalg.solve(full[:15, :15], full[:15, 15:]).T
    expected = mean[rest] + slopes @ (new - mean)[seen]
    variance = (full[15:, 15:] - slopes @ full[:15, 15:]).sum()
    assert model.terms[rest] == pytest.approx(expected.clip(0, LIMIT))
    assert model.error**2 == pytest.approx((1 + 1 / 5) * variance * model._met / model._expected)


def test_finds_the_better_solver_for_a_small_share_of_the_cost():
    times = field(400).clip(upper=LIMIT)
    right, costs = [], []
    for old, new in itertools.permutations(times, 2):
        verdict = judge(times, old, new, score="par1", tolerance=0)
        right.append((verdict.ratio > 1) == (times[new].sum() > times[old].sum()))
        costs.append(times[new][list(verdict.instances)].sum() / times[new].sum())
    assert np.mean(right) >= 0.95
    assert np.median(costs) < 0.1


@pytest.mark.parametrize("score", SCORES)
@pytest.mark.parametrize("solvers", [1, 6])
@pytest.mark.parametrize(
    ("factor", "outcome"), [(0.3, Outcome.PASS), (1, Outcome.PASS), (4, Outcome.REGRESSION)]
)
def test_verdicts_with_every_score(score, solvers, factor, outcome):
    times = field(solvers=solvers)
    verdict = judge(times.assign(new=factor * times.s0), score=score)
    assert verdict.outcome == outcome
    assert verdict.low <= verdict.ratio <= verdict.high
    assert verdict.high <= 1.1 + 1e-9 if outcome == Outcome.PASS else verdict.low > 1
    assert not verdict.improved or factor < 1


def test_a_clear_gain_is_an_improvement():
    times = field()
    assert judge(times.assign(new=times.s0 / 5), tolerance=0).improved


@pytest.mark.parametrize("scale", [2.0**-16, 2.0**10])
def test_the_unit_of_time_does_not_matter(scale):
    times = field()
    usual = judge(times, "s1", "s2", score="par2")
    scaled = judge(times * scale, "s1", "s2", limit=LIMIT * scale, score="par2")
    assert scaled.instances == usual.instances
    assert scaled.ratio == pytest.approx(usual.ratio)


def test_copies_run_to_the_end_at_tolerance_zero_and_pass():
    times = field(30, 1)
    verdict = judge(times.assign(copy=times.s0, new=times.s0), tolerance=0)
    assert (verdict.outcome, verdict.improved, verdict.ratio) == (Outcome.PASS, False, 1)
    assert len(verdict.instances) == 30


def test_runs_that_all_fail_do_not_pass():
    times = field(60, 3) * 0 + LIMIT
    assert judge(times, new="s1", score="par1", tolerance=0.5).outcome == Outcome.ERROR


def run_loop(problem, old, new):
    def sample(value):
        return Sample(np.array([value]), np.array([value < LIMIT]))

    comparison = Comparison(problem, seed=0)
    comparison.allow(5 if problem.paired else 1)
    while draw := comparison.due:
        sides = {"old": sample(old(draw)), "new": sample(new(draw))}
        comparison.tell(Observation(**sides))
    return comparison


def problem_of(times, **options):
    settings = Settings(**PREDICTIVE, score=options.pop("score"), shift=1.0)
    table = RunTable.of(as_runs(times), LIMIT)
    return Problem.of(table, np.arange(len(times)), baseline="s0", settings=settings, **options)


@pytest.mark.parametrize("score", SCORES)
def test_the_ratio_is_exact_at_exhaustion(score):
    times = field(40)
    old, new = times.s0.to_numpy(), times.s3.to_numpy()
    problem = problem_of(times, score=score, hidden="s3", full=True)
    verdict = run_loop(problem, lambda d: old[d.index], lambda d: new[d.index]).reading

    penalty = {"par1": 1, "par10": 10}.get(score, 2)
    before, after = (np.where(t < LIMIT, t, penalty * LIMIT) for t in (old, new))
    either = (old < LIMIT) | (new < LIMIT)
    expected = {
        "solved": (old < LIMIT).sum() / (new < LIMIT).sum(),
        "sgm": np.exp(np.log((after + 1) / (before + 1))[either].mean()),
    }.get(score, after.sum() / before.sum())
    assert verdict.ratio == pytest.approx(expected)


@pytest.mark.parametrize("score", ["sgm", "par2"])
@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(("factor", "outcome"), [(1, Outcome.PASS), (2, Outcome.REGRESSION)])
def test_paired_runs_count_rather_than_the_record(score, recorded, factor, outcome):
    times = field(100, 1) / 20
    problem = problem_of(times, score=score, paired=True)
    if not recorded:
        guess = np.full((100, 1), LIMIT / 10)
        problem = replace(problem, baseline=Measures.unknown(100), history=guess)
    here = 3 * times.s0.to_numpy()
    comparison = run_loop(problem, lambda d: here[d.index], lambda d: factor * here[d.index])
    assert comparison.reading.outcome == outcome


def test_paired_repeats_replace_the_first_measures():
    problem = problem_of(field(2, 1), score="par1", paired=True)
    comparison = run_loop(problem, lambda d: 10.0, lambda d: 30.0 if d.round else 10.9)
    assert comparison.evidence.results > 2
    verdict = comparison.reading
    assert verdict.outcome == Outcome.REGRESSION
    assert verdict.ratio == pytest.approx(comparison.evidence.new.value.mean() / 10)


@pytest.mark.parametrize("other", [{"selector": "random"}, {"rule": "wilcoxon"}])
def test_each_part_works_with_another(other):
    assert judge(field(), new="s5", **other).outcome == Outcome.REGRESSION


def test_memory_is_linear_in_the_instances():
    values = field(50_000, 10).clip(upper=LIMIT).to_numpy()
    tracemalloc.start()
    try:
        score = Score(name="par1", limit=LIMIT, shift=1)
        model = forecast.Forecast(values, values, score, forecast.Prior())
        model.add(int(model.gains().argmax()), 1.0)
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()
