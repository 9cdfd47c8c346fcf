"""The methods of CP 2021 and SAT 2011, against SciPy and values worked out by hand."""

import itertools

import numpy as np
import pandas as pd
import pytest
from projects import runs_frame
from scipy import integrate, stats

from pytest_solverbench import replay
from pytest_solverbench.analysis.difficulty import difficulty
from pytest_solverbench.comparison.published import priors
from pytest_solverbench.comparison.published.selectors import feature
from pytest_solverbench.comparison.published.selectors.information import information_gain
from pytest_solverbench.comparison.published.signed_rank import signed_rank
from pytest_solverbench.comparison.published.ties import mini_matches, slowest_tie
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.engine.replay import replay_table
from pytest_solverbench.settings import Settings

CUTOFF = 1000.0


def run(times, seed=0, **settings):
    runs = runs_frame(CUTOFF, **times)
    return replay(runs, baseline="old", candidate="new", cutoff=CUTOFF, seed=seed, **settings)


def test_signed_rank_agrees_with_scipy():
    rng = np.random.default_rng(0)
    for differences, method in (
        (rng.normal(0.3, 1, 15), "exact"),
        (rng.normal(0.3, 2, 80).round(), "asymptotic"),
    ):
        expected = [
            stats.wilcoxon(differences, zero_method="pratt", alternative=side, method=method).pvalue
            for side in ("greater", "less")
        ]
        assert signed_rank(differences) == pytest.approx(expected)


def test_signed_rank_with_zeros_and_ties_agrees_with_enumeration():
    # The two zeros take ranks 1 and 2.
    ranks, observed = np.array([3.5, 3.5, 5, 6]), 3.5 + 5 + 6
    sums = np.array([ranks @ signs for signs in itertools.product((0, 1), repeat=4)])
    expected = (sums >= observed).mean(), (sums <= observed).mean()
    assert signed_rank(np.array([0, 0, 1, -1, 2, 3.0])) == pytest.approx(expected)


def test_tie_zone():
    first, second = (
        np.array([0, 0, 100, 100, np.inf, 5]),
        np.array([60, 61, 240, 245, np.inf, np.inf]),
    )
    # The paper's bound for 100 against 245: 172.5 - sqrt(30 * 172.5) = 100.56.
    assert mini_matches(first, second, 60).tolist() == [0, 1, 0, 1, 0, 1]
    assert mini_matches(second, first, 60).tolist() == [0, -1, 0, -1, 0, -1]
    assert slowest_tie(np.array([0, 100]), 60) == pytest.approx([60, 243.58], abs=0.01)


@pytest.mark.parametrize(("rule", "runs"), [("wilcoxon", 6), ("careful", 4), ("subset", 10)])
def test_printed_rules_stop_where_the_papers_do(rule, runs):
    times = np.linspace(10, 100, 50)
    for factor, outcome in ((3, "regression"), (1 / 3, "pass")):
        verdict = run(
            {"old": times, "new": times * factor}, rule=rule, selector="random", published=True
        )
        assert (verdict.outcome, len(verdict.instances), verdict.improved) == (
            outcome,
            runs,
            factor < 1,
        )


def test_printed_distribution_rule_is_a_truncated_cauchy():
    rng = np.random.default_rng(0)
    times = {name: rng.uniform(10, 90, 6) for name in ("old", "new", "a", "b", "c", "d")}
    table, readings = RunTable.of(runs_frame(CUTOFF, **times), CUTOFF), []
    settings = Settings(rule="distribution", selector="random", published=True)
    gate = replay_table(table, "old", "new", settings, watch=lambda c: readings.append(c.reading))
    first = gate.first.evidence.seen[0]
    rest = pd.DataFrame(times).drop(columns="new", index=first)
    total = stats.cauchy(*np.sum([stats.cauchy.fit(row) for row in rest.to_numpy()], axis=0))
    even, most = times["old"].sum() - times["new"][first], 10 * rest.max(axis=1).sum()
    worse = (total.cdf(most) - total.cdf(even)) / (total.cdf(most) - total.cdf(0))
    assert readings[0].confidence == pytest.approx(max(worse, 1 - worse), abs=1e-3)


@pytest.mark.parametrize("rule", ["wilcoxon", "distribution", "careful"])
def test_corrected_rules_pass_an_unchanged_solver_early_and_printed_ones_cry_wolf(rule):
    def verdicts(noise, **settings):
        for seed in range(30):
            rng = np.random.default_rng(seed)
            old, new = rng.lognormal(3, 1, 150) * rng.lognormal(0, noise, (2, 150))
            yield run({"old": old, "new": new}, seed, rule=rule, selector="random", **settings)

    def alarms(**settings):
        return sum(
            each.outcome == "regression" or each.improved for each in verdicts(0.4, **settings)
        )

    assert alarms() <= 3 < alarms(published=True)
    quiet = list(verdicts(0.05))
    assert {each.outcome for each in quiet} == {"pass"}
    assert np.median([len(each.instances) for each in quiet]) < 130


def test_cauchy_fit_agrees_with_scipy_in_any_unit():
    samples = stats.cauchy(50, 8).rvs((20, 30), random_state=0)
    expected = np.array([stats.cauchy.fit(row) for row in samples]).T
    for unit in (1, 1e-6):
        fit = priors.fit_cauchy(samples * unit)
        assert np.array([fit.location, fit.scale]) / unit == pytest.approx(expected, rel=1e-3)
    fit = priors.fit_cauchy(samples)
    by_scipy = stats.cauchy.logpdf(samples.T, fit.location, fit.scale).sum(axis=0)
    assert fit.log_likelihood(samples) == pytest.approx(by_scipy)


def test_levy_likelihood_is_at_least_scipys():
    samples = stats.levy(3, 2).rvs((5, 40), random_state=0)
    expected = [
        stats.levy.logpdf(row, *stats.levy.fit(row, loc=2.5, scale=2)).sum() for row in samples
    ]
    assert priors.levy_log_likelihood(samples) == pytest.approx(expected, abs=0.02)


def test_timeout_correction_recovers_what_censoring_hides():
    censored = stats.cauchy(90, 20).rvs((50, 200), random_state=0).clip(max=100)
    plain, corrected = priors.fit_cauchy(censored), priors.fit_with_timeouts(censored, 100)
    assert plain.scale.mean() < 10
    assert (corrected.location.mean(), corrected.scale.mean()) == pytest.approx((90, 20), rel=0.05)
    tiny = priors.fit_with_timeouts(censored / 1e5, 1e-3)
    assert tiny.scale * 1e5 == pytest.approx(corrected.scale, rel=1e-3)


def test_information_gain_agrees_with_quadrature():
    def divergence(x, lead=0.7, share=0.2):
        before, after = stats.cauchy.cdf(0, lead), stats.cauchy.cdf(0, lead + share * x, 1 - share)
        return stats.entropy([after, 1 - after], [before, 1 - before]) * stats.cauchy.pdf(x)

    assert information_gain(0.7, np.array([0.2])) == pytest.approx(
        integrate.quad(divergence, -5, 5)[0], rel=1e-4
    )


@pytest.mark.parametrize(
    ("selector", "order"),
    [
        # Dominated shares 0, 2/3, 2/3, 1/3 over mean times 10, 233, 2.3, 20.3.
        ("discrimination", [2, 3, 1, 0]),
        # Good pairs 2, 2, 2, 1; then the good gaps over the median are 0, 1.5, 2.
        ("ranking", [2, 1, 0, 3]),
    ],
)
def test_selectors_by_hand(selector, order):
    times = {
        "old": [10, 100, 0.5, 30],
        "a": [10, 200, 2, 15],
        "b": [10, 400, 4.5, 16],
        "new": [1] * 4,
    }
    verdict = run(times, selector=selector, rule="subset", subset=1)
    assert verdict.instances == tuple(f"i{k}" for k in order)


def test_variance_and_information_prefer_the_uncertain_instance():
    spread = np.array([0.01, 0.5, 0.1])
    times = {
        name: 100 * (1 + spread * z)
        for name, z in zip(["old", "new", *"abcd"], [0, 0, -1, -0.4, 0.3, 1], strict=True)
    }
    for selector in ("variance", "information"):
        assert run(times, selector=selector, rule="subset", subset=1).instances == (
            "i1",
            "i2",
            "i0",
        )


def test_feature_weights_find_the_feature_that_matters():
    rng = np.random.default_rng(0)
    raw = rng.normal(size=(300, 3))
    median = 5 * raw[:, 1]
    raw[:20, 0] = np.nan
    features = feature.standardised(raw)
    assert (features[:20, 0] == 0).all()
    weights = feature.feature_weights(features, median, rng)
    assert weights[1] > 2 * max(weights[0], weights[2])


def test_feature_selector_starts_far_from_the_expensive_instances():
    times = np.array([500.0, 510, 520, 30, 1])
    features = pd.DataFrame({"size": times}, index=[f"i{k}" for k in range(5)])
    verdict = run(
        {"old": times, "new": times}, selector="feature", rule="subset", subset=1, features=features
    )
    assert set(verdict.instances[:2]) == {"i3", "i4"}


def test_difficulty_by_hand():
    assert difficulty(np.array([[1.0, 2, 4], [3, 5, 9]])) == pytest.approx([7 / 3, 7 / 9, 7 / 6])
