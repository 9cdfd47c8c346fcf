"""Runtime prediction, on times whose dependence on a feature is planted."""

import sys

import numpy as np
import pandas as pd
import pytest

from pytest_solverbench.analysis.prediction import predict_runtimes
from pytest_solverbench.errors import SolverbenchError

pytest.importorskip("sklearn")


def planted(seeds, noise, scale=1.0, instances=120):
    """log10 of the time is `size` plus normal noise."""
    rng = np.random.default_rng(0)
    names = [f"i{row}" for row in range(instances)]
    features = pd.DataFrame({"size": rng.uniform(2, 5, instances), "family": "text"}, names)
    logs = features[["size"]].to_numpy() + rng.normal(0, noise, (instances, seeds))
    runs = pd.DataFrame({"instance": np.repeat(names, seeds), "cpu_seconds": 10 ** logs.ravel()})
    runs["cpu_seconds"] *= scale
    return runs.assign(solver="a", status="solved"), features


def test_training_on_the_wrong_statistic_costs_the_known_distance():
    runs, features = planted(seeds=20, noise=0.3)
    found = predict_runtimes(runs, features=features, solver="a", cutoff=1e8)
    errors = pd.DataFrame(found.errors, found.statistics, found.statistics)
    worse = pd.DataFrame(found.worse, found.statistics, found.statistics)
    assert found.statistics == ("sample", "min", "median", "mean", "max")
    # The range of 20 normal values averages 3.735 standard deviations.
    assert errors.loc["min", "max"] == pytest.approx(3.735 * 0.3, rel=0.1)
    assert errors.loc["median", "sample"] == pytest.approx(0.3, rel=0.2)
    assert errors.loc["median", "median"] < 0.13
    assert worse.loc["min", "max"]
    assert not worse.loc["max", "max"]
    assert found.constant_errors[2] == pytest.approx(3 / np.sqrt(12), rel=0.1)


def test_useless_features_do_not_beat_a_constant():
    runs, features = planted(seeds=1, noise=0)
    features["size"] = np.random.default_rng(1).random(len(features))
    found = predict_runtimes(runs, features=features, solver="a", cutoff=1e8)
    assert found.statistics == ("sample",)
    assert found.errors[0, 0] > found.constant_errors[0]


@pytest.mark.parametrize("scale", [1, 1e-4])
def test_instances_without_runs_are_predicted_at_any_scale(scale):
    runs, features = planted(seeds=1, noise=0.01, scale=scale)
    features.loc["new"] = 4.0, "text"
    features["gaps"] = np.resize([np.nan, np.inf, 1e300], len(features))
    found = predict_runtimes(runs, features=features, solver="a", cutoff=1e8 * scale)
    assert found.instances == 120
    assert found.predicted["new"] == pytest.approx(1e4 * scale, rel=0.3)
    assert found.constant_errors[0] > 0.5


def test_bad_input_is_named(monkeypatch):
    runs, features = planted(seeds=1, noise=0)
    for given, solver, message in (
        (features[:3], "a", "Only 3 of the instances"),
        (features[["family"]], "a", "hold no numbers"),
        (features, "b", "no solver 'b'"),
    ):
        with pytest.raises(SolverbenchError, match=message):
            predict_runtimes(runs, features=given, solver=solver, cutoff=1e8)
    monkeypatch.setitem(sys.modules, "sklearn.ensemble", None)
    with pytest.raises(SolverbenchError, match=r"pytest-solverbench\[learn\]"):
        predict_runtimes(runs, features=features, solver="a", cutoff=1e8)
