"""Files that a release wrote open, whole, in every later one. Add one per format version."""

from pathlib import Path

import pandas as pd

from pytest_solverbench.reports import json
from pytest_solverbench.storage.baseline import Baseline, runs_of

DATA = Path(__file__).parents[1] / "data"


def assert_rewritten_whole(name, folder):
    Baseline.read(DATA / name).write(folder / name)
    before, after = pd.read_parquet(DATA / name), pd.read_parquet(folder / name)
    kept = before.columns.drop("format_version")
    pd.testing.assert_frame_equal(after[kept], before[kept])


def test_baseline_of_version_1(tmp_path):
    baseline = Baseline.read(DATA / "baseline-v1.parquet")
    assert baseline.solvers == ["main", "other"]
    assert baseline.select("main")["work"].tolist() == [1000, 1001, 1002, 1003, 1004, 1005]
    assert baseline.features["size"].tolist() == [1.5]
    assert_rewritten_whole("baseline-v1.parquet", tmp_path)


def test_baseline_of_version_2(tmp_path):
    baseline = Baseline.read(DATA / "baseline-v2.parquet")
    first = baseline.select("main").iloc[0]
    assert (list(first.solution_seconds), list(first.solution_objectives)) == (
        [21, 40],
        [2020, 1011],
    )
    assert (first.sense, first.known_objective, first.family) == ("min", 1000, "covering")
    assert first.program == "command=c086553684e30332 files=552630b3bbd2ea16"
    assert baseline.runs["held_back"].tolist() == [False, False, False, True]
    assert_rewritten_whole("baseline-v2.parquet", tmp_path)


def test_baseline_of_version_3(tmp_path):
    mip, program, script = runs_of(Baseline.read(DATA / "baseline-v3.parquet").runs)
    assert (mip.bound, mip.gap, mip.counters) == (3, 1e-4, {"iterations": 0, "nodes": 0})
    assert program.costs == (1, 3)
    assert script.optima == ("1: 40",)
    assert script.rejected[0].startswith("1: (error")
    assert_rewritten_whole("baseline-v3.parquet", tmp_path)


def test_result_of_version_1():
    result = json.parse((DATA / "result-v1.json").read_text(), "result")
    assert result.verdict.outcome == "regression"
    assert len(result.pairs) == len(result.runs) == len(result.verdict.trace) == 6
    assert json.render(json.parse(json.render(result), "again")) == json.render(result)
