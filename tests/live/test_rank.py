import json

import pytest


@pytest.fixture
def known(project):
    project.instances(30)
    for name, percent in (("fast", 30), ("middle", 100), ("slow", 250)):
        project.change(f"work=$((work * {percent} / 100))").record(f"--solverbench-name={name}")
    return project.change("work=$((work * 6 / 10))")


@pytest.mark.parametrize(
    "options", [[], ["--solverbench-jobs=2", "--solverbench-rank-options=method=random"]]
)
def test_live_rank_from_few_runs(known, options):
    before = known.baseline.read_bytes()
    ran = known.gate("--solverbench-rank", *options)
    rank = ran.json["rank"]
    assert (ran.status, rank["rank"]) == (0, 2)
    assert rank["low"] <= 2 <= rank["high"]
    assert [name.partition("@")[0] for name in rank["beats"]] == ["middle", "slow"]
    assert ran.counts["skipped"] > 0
    assert "RANK: By PAR-2, main ranks about 2 of 4" in ran.text
    assert known.baseline.read_bytes() == before


def test_cross_validation_from_the_command(known, solverbench):
    words = ["rank", "baseline.parquet", "--estimate", "all", "--budget-share", "0.3"]
    result = json.loads(solverbench(*words, "--json", "--html", "r.html")[1])
    assert result["accuracy"] == 1
    assert 0.3 <= result["cost"] < 0.4
    assert [fold["true_rank"] for fold in result["folds"]] == [1, 2, 3]
    assert "100.0% of the pairs" in solverbench(*words)[1]
    assert "Did you mean 'method'" in solverbench(*words, "--option", "metod=fuchs")[2]
