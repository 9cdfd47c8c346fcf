"""The steps of the real action.yml, on a scratch repository."""

import re
import shutil

import pandas as pd
import pytest
import yaml
from fake_github import ROOT, TOKEN
from fake_runner import evaluate
from hosted import BUILD
from projects import SLOWER, command, needs

from pytest_solverbench.github.git import Repository

pytestmark = needs("git")


def test_suites_own_build_is_cached_and_the_comment_follows_the_newest_commit(hosted):
    builds = hosted.scratch / "builds"
    hosted.project.configure(build=f"{BUILD}; echo built >> {builds}")
    base, slow = hosted.commit(), hosted.commit(SLOWER)
    job = hosted.pull_request(base, slow)
    assert (job.failed, job.outputs["outcome"]) == (True, "regression")
    assert str(hosted.scratch) not in job.summary

    late = hosted.pull_request(base, hosted.commit(), newest=slow)
    assert (late.failed, late.outputs["outcome"]) == (False, "pass")
    [comment] = hosted.server.comments
    assert "solverbench: regression" in comment["body"]
    assert len(builds.read_text().split()) == 3


def test_failed_build_is_not_cached_and_its_log_is_shown(hosted):
    job = hosted.pull_request(hosted.commit(), hosted.commit(), build="seq 7000 7100; false")
    assert (job.failed, job.outputs["outcome"], hosted.runner.cache) == (True, "error", [])
    assert "failed with status 1" in hosted.server.comments[0]["body"]
    assert "\n7000\n" in job.log


def test_base_that_runs_the_changes_code_is_an_error(hosted):
    build = 'cp source.sh "$HOME/installed.sh"; ln -sf "$HOME/installed.sh" solver.sh'
    job = hosted.pull_request(hosted.commit(), hosted.commit(SLOWER), build=build)
    assert (job.failed, job.outputs["outcome"]) == (True, "error")
    assert "installed.sh" in job.summary


def test_container_with_the_checkout_in_a_folder_and_a_conftest_beside_the_suite(hosted):
    project = hosted.project
    project.write(
        "my bench/conftest.py",
        "def pytest_solverbench_formats():\n    open('seen', 'w').close()\n    return {}",
    )
    project.configure(command=["sh", "../solver.sh", ":", "{instance}"], instances=["../instances"])
    (project.path / "solverbench.toml").rename(project.path / "my bench/suite.toml")
    hosted.variables["GIT_TEST_ASSUME_DIFFERENT_OWNER"] = "1"
    base, head = hosted.commit(), hosted.commit(SLOWER)
    # The variable also makes git doubt the origin, which a real server is not subject to.
    hosted.after_checkout = lambda at: hosted.git("fetch", "--depth=1", "origin", base, folder=at)
    job = hosted.pull_request(
        base, head, path="my solver", working_directory="my solver",
        config="my bench/suite.toml", build=f"git describe --always; {BUILD}",
    )  # fmt: skip
    assert job.outputs["outcome"] == "regression", job.summary
    assert (hosted.workspace / "my solver/seen").exists()


@pytest.mark.parametrize(
    ("name", "event"),
    [
        ("merge_group", lambda base: {"merge_group": {"base_sha": base}}),
        ("push", lambda base: {"before": base}),
    ],
)
def test_other_events_find_their_base(hosted, name, event):
    base = hosted.commit()
    hosted.commit(SLOWER)
    hosted.commit(SLOWER)
    assert hosted.run(name, event(base), build=BUILD).outputs["outcome"] == "regression"
    assert hosted.server.requests == []


def test_nightly_shards_join_the_history_and_guide_the_next_gate(hosted):
    release = hosted.commit()
    hosted.git("tag", "v1")
    night = hosted.commit(SLOWER)
    results, history = hosted.scratch / "results", hosted.scratch / "history.parquet"
    for shard, outcome in ((1, "error"), (2, "regression")):
        job = hosted.run("schedule", {}, mode="full", build=BUILD, base="v1", shard=f"{shard}/2")
        assert (job.failed, job.outputs["outcome"]) == (False, "recorded")
        shutil.copytree(job.artifact, results / str(shard))
        job = hosted.run(
            "schedule", {}, mode="merge", results=str(results), history=str(history), keep="1"
        )
        assert (job.failed, job.outputs["outcome"]) == (True, outcome)
    assert pd.read_parquet(history).solver.value_counts().to_dict() == {"main": 12, "reference": 12}
    assert f"solverbench bisect {release[:12]} {night[:12]} '--build={BUILD}'" in job.summary

    hosted.project.instance("new.cnf", 500)
    job = hosted.pull_request(night, hosted.commit(), build=BUILD)
    assert job.outputs["outcome"] == "pass"
    assert "without stored runs: instances/new.cnf" in " ".join(job.result["notes"])
    assert hosted.git("status", "--porcelain", folder=hosted.workspace) == ""


def test_suites_own_reference_needs_no_baseline(hosted):
    hosted.project.configure(command=command(SLOWER), reference=command())
    job = hosted.pull_request(hosted.commit(), hosted.commit('eval "$1"'), prebuilt=True)
    assert job.outputs["outcome"] == "regression", job.summary


def test_record(hosted):
    hosted.commit()
    job = hosted.run("workflow_dispatch", {}, mode="record", build=BUILD)
    assert (job.failed, job.outputs["outcome"]) == (False, "recorded")
    assert len(pd.read_parquet(job.artifact / "baseline.parquet")) == 12


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({}, "base commit has no baseline"),
        ({"mode": "$(gate)"}, "is not known"),
        ({"args": "'open"}, "unclosed quote"),
        ({"path": "solver"}, "working-directory"),
        ({"path": "solver", "config": "solver/solverbench.toml"}, "is no git checkout"),
        ({"working_directory": "solver"}, "there is no folder"),
    ],
)
def test_what_cannot_be_compared_fails(hosted, inputs, words):
    job = hosted.pull_request(hosted.commit(), hosted.commit(), **inputs)
    assert (job.failed, job.outputs["outcome"]) == (True, "error")
    assert words in hosted.server.comments[0]["body"]


@needs("git-lfs")
def test_instances_that_lfs_has_not_fetched_are_named(hosted):
    hosted.git("lfs", "install", "--local")
    hosted.git("lfs", "track", "i03.cnf")
    job = hosted.pull_request(hosted.commit(), hosted.commit(), build=BUILD)
    assert job.outputs["outcome"] == "error"
    assert re.search(r"i03\.cnf\. .*`lfs: true`", job.result["message"])


@needs("git-lfs")
def test_baseline_in_lfs_is_fetched_and_not_called_edited(hosted):
    hosted.git("lfs", "install", "--local")
    hosted.git("lfs", "track", "*.parquet")
    hosted.record()
    hosted.after_checkout = lambda at: hosted.git("lfs", "install", "--local", folder=at)
    job = hosted.pull_request(hosted.commit(), hosted.commit(SLOWER), prebuilt=True)
    assert job.outputs["outcome"] == "regression", job.summary
    assert "edits" not in job.summary


def test_submodule_with_an_ssh_address_that_the_build_does_not_use_is_left_alone(hosted):
    project = hosted.project
    project.write(".gitmodules", '[submodule "docs"]\npath = docs\nurl = git@127.0.0.1:o/docs\n')
    (project.path / "docs").mkdir()
    hosted.git("update-index", "--add", "--cacheinfo", f"160000,{'1' * 40},docs")
    job = hosted.pull_request(hosted.commit(), hosted.commit(), build=BUILD, comment="false")
    assert (job.outputs["outcome"], hosted.server.requests) == ("pass", [])


def test_ssh_addresses_become_https_and_the_jobs_git_settings_stay(hosted, monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://git.example.invalid")
    theirs = {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "a.b", "GIT_CONFIG_VALUE_0": "c"}
    git = Repository(hosted.project.path, theirs, TOKEN)
    address = git.text("ls-remote", "--get-url", "git@git.example.invalid:o/library")
    assert (address, git.text("config", "a.b")) == ("https://git.example.invalid/o/library", "c")


def test_init_writes_the_example_workflow():
    template = ROOT / "pytest_solverbench" / "github" / "workflow.yml"
    assert template.read_text() == (ROOT / "examples/workflows/pull-request.yml").read_text()


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/workflows/*")), ids=lambda path: path.name
)
def test_no_example_runs_beside_itself(path):
    assert yaml.safe_load(path.read_text())["concurrency"]


def test_the_mock_leaves_operators_inside_values_alone():
    assert (
        evaluate("inputs.a && inputs.b || 'c && d'", {"inputs.a": "x", "inputs.b": "a && b"})
        == "a && b"
    )
