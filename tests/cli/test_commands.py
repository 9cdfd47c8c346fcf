import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from projects import SLOWER, WRONG, needs, runs_frame

COMMANDS = ["init", "import", "merge", "compare", "replay", "rank", "noise", "report"]


@pytest.fixture
def imported(tmp_path, solverbench):
    def make(runs, name="runs"):
        runs.to_csv(tmp_path / f"{name}.csv", index=False)
        path = tmp_path / f"{name}.parquet"
        assert solverbench("import", tmp_path / f"{name}.csv", "-o", path, "--cutoff", 100)[0] == 0
        return path

    return make


def times(size=40):
    return np.random.default_rng(0).lognormal(1, 1, size)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(solverbench, name):
    status, text, _ = solverbench(name, "--help")
    assert status == 0
    assert f"example:\n  solverbench {name} " in text
    assert "--json" in text


@pytest.mark.parametrize("name", ["compare", "replay", "rank", "noise", "report"])
def test_missing_file_is_a_clear_error(solverbench, tmp_path, name):
    status, text, error = solverbench(name, tmp_path / "none.parquet", "--json")
    assert (status, json.loads(text)["outcome"]) == (2, "error")
    assert "There is no baseline" in error


def test_compare_in_one_file_or_two(solverbench, imported):
    both = imported(runs_frame(100, a=times(), b=times() * 1.5))
    status, text, _ = solverbench("compare", both, "--json", "--score", "par1")
    assert (status, json.loads(text)["outcome"]) == (1, "regression")
    assert json.loads(text)["ratio"] == pytest.approx(1.5)
    status, text, _ = solverbench("compare", both, "--baseline", "b", "--candidate", "a")
    assert (status, text.split(":")[0]) == (0, "PASS, IMPROVED")
    old, new = (imported(runs_frame(100, a=times(size)), f"f{size}") for size in (40, 30))
    status, text, _ = solverbench("compare", old, new)
    assert status == 0
    assert "10 instances ran on one side only" in text
    assert solverbench("compare", old)[0] == 2
    assert solverbench("compare", both, "--baseline", "a", "--candidate", "a")[0] == 2


def test_gate_and_compare_use_the_same_seeds_on_both_sides(project, solverbench):
    project.instances(6).change("work=$((work * seed))").record("--solverbench-seeds=2")
    ran = project.gate("--solverbench-full", "--solverbench-save=new.parquet")
    compared = json.loads(solverbench("compare", "baseline.parquet", "new.parquet", "--json")[1])
    assert ran.json["ratio"] == compared["ratio"] == 1


def test_compare_checks_answers_content_and_machines(project, solverbench):
    project.recorded(6).baseline.rename(project.path / "old.parquet")
    project.instance("i00.cnf", 1)
    project.change(WRONG).record()
    status, text, _ = solverbench("compare", "old.parquet", "baseline.parquet", "--json")
    assert (status, json.loads(text)["outcome"], json.loads(text)["suite_size"]) == (
        1,
        "wrong-answer",
        5,
    )
    project.edit_baseline(machine="Other CPU")
    assert (
        "another machine"
        in solverbench("compare", "old.parquet", "baseline.parquet", "--metric", "cpu")[2]
    )


def test_trend_shows_creep_that_no_single_night_does_and_pruning_keeps_the_pin(
    project, solverbench
):
    project.recorded(8)
    for night in range(1, 5):
        project.change(f"work=$((work * {100 + 4 * night} / 100))")
        project.gate("--solverbench-full", "--solverbench-save=baseline.parquet")
        assert project.result()["outcome"] == "pass"
    assert [round(point["ratio"], 2) for point in project.result()["trend"]] == [
        1,
        1.04,
        1.08,
        1.12,
        1.15,
    ]
    assert "15% worse" in project.result()["notes"][-1]
    assert "The verdict starts from another version" in project.result()["notes"][-1]
    assert solverbench("merge", "baseline.parquet", "-o", "baseline.parquet", "--keep", 2)[0] == 0
    trend = json.loads(solverbench("report", "baseline.parquet", "--json")[1])["trend"]
    assert [round(point["ratio"], 2) for point in trend] == [1, 1.12, 1.15]


def test_report_from_a_result(project, solverbench):
    project.recorded(8)
    assert "only version" in solverbench("report", "baseline.parquet", "-o", "first.html")[1]
    project.change(SLOWER).gate("--solverbench-markdown=direct.md")
    assert solverbench("report", "result.json", "--markdown", "later.md")[0] == 0
    assert project.lines("later.md") == project.lines("direct.md")
    assert "is no solverbench result" in solverbench("report", "solver.sh")[2]


def test_noise_recovers_planted_noise(solverbench, imported):
    rng = np.random.default_rng(0)
    base, luck = times(60) + 5, rng.lognormal(0, 0.2, (2, 60))
    parts = [
        runs_frame(100, a=base * luck[seed] * rng.lognormal(0, 0.05, 60)).assign(
            seed=seed, round=round
        )
        for seed in range(2)
        for round in range(2)
    ]
    status, text, _ = solverbench(
        "noise", imported(pd.concat(parts)), "--json", "--trials", 10, "--shift", 1e-6
    )
    noise = json.loads(text)["solvers"]["a"]
    assert status == 0
    assert noise["timing_noise"] == pytest.approx(0.05, rel=0.2)
    assert noise["seed_noise"] == pytest.approx(0.2, rel=0.2)
    assert noise["false_alarm_rate"] <= 0.2
    assert 0.05 <= noise["smallest_detectable_slowdown"] <= 0.3


def test_replay_is_the_same_on_any_number_of_cores(solverbench, imported, tmp_path):
    path = imported(runs_frame(100, **{f"s{k}": times() * 1.5**k for k in range(5)}))
    words = [
        "replay",
        path,
        "--selector",
        "random,variance",
        "--rule",
        "wilcoxon,subset",
        "--published",
    ]
    words += ["--top", 4, "--self-comparisons", 10, "--json", "--html", tmp_path / "r.html"]
    one, two = (json.loads(solverbench(*words, "--jobs", jobs)[1]) for jobs in (1, 2))
    assert one == two
    wilcoxon, subset = one["strategies"][:2]
    assert (wilcoxon["pairs"], wilcoxon["accuracy"], wilcoxon["accuracy_by_cost"][-1]) == (12, 1, 1)
    assert 0.05 < wilcoxon["median_cost"] < 0.3
    assert subset["false_alarm_rate"] == 1
    assert (tmp_path / "r.html").read_text().count('<div class="plot">') == 3


@needs("cadical")
def test_init_writes_a_suite_that_works(project, solverbench):
    suite = project.instances(6).path / "solverbench.toml"
    project.write("instances/README", "not an instance")
    assert "--force" in solverbench("init", "cadical", "instances")[2]
    suite.unlink()
    assert "Nothing was written" in solverbench("init", "cat", "instances")[2]
    assert not suite.exists()
    status, text, _ = solverbench("init", "cadical -q", "instances", "--build", 'make "a: b"')
    assert status == 0
    assert "solved (sat)" in text
    assert tomllib.loads(suite.read_text())["command"] == "cadical --seed={seed} -q {instance}"
    assert r'          build: "make \"a: b\""' in project.lines(".github/workflows/solverbench.yml")
    assert project.record().counts == {"passed": 7}
    assert project.gate("--solverbench-full").json["suite_size"] == 6
