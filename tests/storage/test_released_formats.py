"""Files that a release wrote open, whole, in every later one. Add a pair per format version."""

from pathlib import Path

import pandas as pd

from pytest_solverbench.reports import json
from pytest_solverbench.storage.baseline import Baseline

DATA = Path(__file__).parents[1] / "data"


def test_baseline_of_version_1(tmp_path):
    baseline = Baseline.read(DATA / "baseline-v1.parquet")
    assert baseline.solvers == ["main", "other"]
    assert baseline.select("main")["work"].tolist() == [1000, 1001, 1002, 1003, 1004, 1005]
    assert baseline.features["size"].tolist() == [1.5]
    baseline.write(tmp_path / "again.parquet")
    before, after = (
        pd.read_parquet(path) for path in (DATA / "baseline-v1.parquet", tmp_path / "again.parquet")
    )
    kept = before.columns.drop("format_version")
    pd.testing.assert_frame_equal(after[kept], before[kept])


def test_result_of_version_1():
    result = json.parse((DATA / "result-v1.json").read_text(), "result")
    assert result.verdict.outcome == "regression"
    assert len(result.pairs) == len(result.runs) == len(result.verdict.trace) == 6
    assert json.render(json.parse(json.render(result), "again")) == json.render(result)
