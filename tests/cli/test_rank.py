"""`solverbench rank`, `noise` and the ranking of `report`, on imported tables."""

import json
import subprocess
import sys

import numpy as np
import pytest

from pytest_solverbench import cli

SPEEDS = {"slow": 4.0, "fast": 1.0, "middle": 2.0}
MARKUP = "<img src=x>[bold]"


def rows(speeds=SPEEDS, seeds=1):
    rng = np.random.default_rng(0)
    return [
        f"i{row},{solver},{seed},solved,{(1 + row) * speed * rng.uniform(0.9, 1.1) / 100:.5f}"
        for solver, speed in speeds.items()
        for row in range(12)
        for seed in range(seeds)
    ]


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert cli.main(list(map(str, arguments))) == status
        output = capsys.readouterr()
        if status:
            return output.err
        return json.loads(output.out) if "--json" in arguments else output.out

    return run


@pytest.fixture
def stored(run, tmp_path):
    def stored(lines, header="instance,solver,seed,status,cpu_seconds"):
        (tmp_path / "runs.csv").write_text("\n".join([header, *lines]))
        run("import", tmp_path / "runs.csv", "-o", tmp_path / "runs.parquet", "--cutoff", 10)
        return tmp_path / "runs.parquet"

    return stored


def order(result):
    return [each["solver"] for each in result["ranking"]["standings"]]


def test_rank_prints_every_part(run, stored):
    text = run("rank", stored(rows(seeds=3)), "--par", 10, "--top", 2)
    assert "3 solvers on 12 instances, in CPU seconds with a limit of 10." in text
    (first,) = (line.split() for line in text.splitlines() if line.startswith("fast  "))
    assert first[:3] + first[-2:] == ["fast", "1", "12", "+12", "3.46"]
    for part in ("PAR-10", "and 1 more", "Lower limits", "fast > middle > slow", "Cross-fitted"):
        assert part in text


def test_rank_as_json(run, stored):
    file = stored(rows())
    result = run("rank", file, "--json")
    assert order(result) == ["fast", "middle", "slow"]
    assert result["ranking"]["dominance"] == [[0, 1, 1], [0, 0, 1], [0, 0, 0]]
    assert result["reruns"]["resampled"] == "instances"
    assert result["virtual_best"]["star"] is None
    assert "cannot be known" in result["notes"][0]
    assert run("rank", file, "--json") == result

    tied = run("rank", file, "--json", "--noise", 5, "--solver", "slow", "--solver", "fast")
    assert [(s["rank"], s["last_rank"]) for s in tied["ranking"]["standings"]] == [(1, 2), (1, 2)]


def test_rank_explains_what_it_leaves_out(run, stored):
    result = run("rank", stored([*rows()[1:-1], "i11,middle,0,wrong,0.1"]), "--json")
    assert order(result) == ["fast", "slow"]
    assert result["notes"][0] == "middle is disqualified for a wrong answer on i11."
    assert "the 11 that all ran" in result["notes"][1]


def test_rank_without_an_instance_that_all_ran(run, stored, tmp_path):
    lines = ["x,a,1", "x,b,2", "y,b,1", "y,c,2", "z,a,1", "z,c,2"]
    result = run("rank", stored(lines, "instance,solver,time"), "--json", "--html", tmp_path / "r")
    assert order(result) == ["a", "b", "c"]
    assert result["ranking"]["standings"][0]["par"] is result["virtual_best"] is None


def test_rank_points_out_contradicting_answers(run, stored):
    file = stored(["x,a,sat,1", "x,b,unsat,2"], "instance,solver,answer,time")
    assert "disagree on whether there is a solution to x" in run("rank", file)


def test_one_solvers_versions_are_ranked(run, stored):
    file = stored(["x,a,v1,2", "x,a,v2,1"], "instance,solver,version,time")
    assert order(run("rank", file, "--json")) == ["a@v2", "a@v1"]
    assert "only one solver" in run("rank", file, "--solver", "a")


@pytest.mark.parametrize("command", [["rank"], ["noise", "--trials", 2]])
def test_names_stay_text(run, stored, tmp_path, command):
    file = stored([line.replace("i0", MARKUP) for line in rows({MARKUP: 1, "b": 2}, seeds=6)])
    assert MARKUP in run(*command, file, "--html", tmp_path / "report.html")
    body = (tmp_path / "report.html").read_text().partition("</main>")[0]
    assert 'class="plot"' in body
    assert "img src=x" in body
    assert "<img" not in body


@pytest.mark.parametrize("command", ["rank", "noise"])
def test_bad_options_are_errors(run, stored, command):
    file = stored(rows())
    assert "Did you mean 'fast'" in run(command, file, "--solver", "fsat", status=2)
    assert "would overwrite" in run(command, file, "--html", file, status=2)


def test_report_ranks_three_solvers_unless_sides_are_named(run, stored, tmp_path):
    file = stored(rows())
    assert run("report", file, "-o", tmp_path / "r.md") == run("rank", file)
    assert "| fast | 1 | 12 |" in (tmp_path / "r.md").read_text()
    sides = run("report", file, "--baseline", "fast", "--candidate", "slow", "--json")
    assert sides["outcome"] == "regression"


def test_report_compares_two_solvers(run, stored):
    assert "outcome" in run("report", stored(rows({"a": 1, "b": 2})), "--json")


def test_noise_with_repeats(run, stored):
    file = stored(rows({"fast": 1, "slow": 4}, seeds=5) + rows({"once": 2}))
    result = run("noise", file, "--trials", 2, "--json")
    assert {name: each["repeats"] for name, each in result["solvers"].items()} == {
        "fast": 5,
        "slow": 5,
    }
    found = result["variability"]
    assert (len(found["survival"]), len(found["distributions"]["differences"])) == (24, 12)
    assert found["reruns"]["orders"] == [{"solvers": ["fast", "once", "slow"], "probability": 1}]
    assert "run once by once" in result["notes"][0]


def test_noise_with_single_runs_gives_bounds_and_a_way_on(run, stored):
    text = run("noise", stored(rows()))
    assert "9 to 12" in text  # 12 - 1.96 * sqrt(12) / 2 = 8.6
    assert "seeds = 4" in text


def test_noise_predicts_from_a_table_of_features(run, stored, tmp_path):
    pytest.importorskip("sklearn")
    file, features = stored(rows({"a": 1})), tmp_path / "features.csv"
    assert "--features" in run("noise", file, "--predict", status=2)
    features.write_text("instance,size\n" + "".join(f"i{row},{row}\n" for row in range(12)))
    found = run("noise", file, "--features", features, "--json")["predictions"]["a"]
    assert found["errors"][0][0] < found["constant_errors"][0]
    assert "Prediction for a" in run("noise", file, "--features", features)


def test_the_command_starts_without_slow_imports():
    code = "import sys, pytest_solverbench.cli.rank; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pytest_solverbench.cli.rank" in loaded
    assert not {"scipy.stats", "sklearn", "plotly"} & set(loaded)
