"""The steps of the real action.yml, on a scratch repository."""

import json
import shutil
import signal
import subprocess
import sysconfig
from pathlib import Path

import pandas as pd
import pytest
from fake_github import ROOT, TOKEN, run_action, start_server
from projects import SLOWER, SOLVER, alive, needs, wait_until

pytestmark = [needs("git"), pytest.mark.xdist_group("action")]
BUILD = "cp source.sh solver.sh"


@pytest.fixture(scope="module")
def temporary(tmp_path_factory):
    """The runner's folder after the install step, which finds its dependencies in ours."""
    folder = tmp_path_factory.mktemp("runner")
    ours = sysconfig.get_path("purelib")
    theirs = Path(sysconfig.get_path("purelib", vars={"base": folder / "solverbench-venv"}))
    theirs.mkdir(parents=True)
    (theirs / "ours.pth").write_text(ours)
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}
    job = run_action(folder, folder, offline, {}, only_install=True)
    assert not job.failed, job.log
    assert (theirs / "pytest_solverbench" / "reports" / "html" / "page.js").exists()
    return folder


class Repository:
    def __init__(self, project, temporary, scratch):
        self.project, self.temporary, self.scratch = project, temporary, scratch
        self.server = start_server()
        self.git("init", "-b", "main")
        project.write(".gitignore", "solver.sh\ncalls\nresult.json\n")
        project.write("pytest.ini", "[pytest]\naddopts = --an-option-of-the-projects-own\n")

    def git(self, *words, folder=None):
        line = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *words]
        return subprocess.check_output(
            line, cwd=folder or self.project.path, text=True, stderr=subprocess.DEVNULL
        ).strip()

    def commit(self, code=":"):
        self.project.write("source.sh", SOLVER.replace('eval "$1"', code))
        self.git("add", "-A")
        self.git("commit", "--allow-empty", "-m", "change")
        return self.git("rev-parse", "HEAD")

    def run(self, name, event, during=None, prebuilt=False, **inputs):
        """In a shallow clone, as actions/checkout leaves it."""
        self.workspace = self.scratch / "workspace"
        shutil.rmtree(self.workspace, ignore_errors=True)
        self.git("clone", "--depth=1", self.project.path.as_uri(), self.workspace)
        if prebuilt:
            shutil.copy(self.workspace / "source.sh", self.workspace / "solver.sh")
        (self.scratch / "event.json").write_text(json.dumps(event))
        environment = {
            "GITHUB_EVENT_NAME": name,
            "GITHUB_EVENT_PATH": str(self.scratch / "event.json"),
            "GITHUB_API_URL": self.server.url,
            "GITHUB_SERVER_URL": self.server.url.removesuffix("/api/v3"),
            "COPY_OF_IT": TOKEN,
        }
        return run_action(self.workspace, self.temporary, environment, inputs, during=during)

    def pull_request(self, base, head, **inputs):
        event = {"pull_request": {"number": 7, "base": {"sha": base}, "head": {"sha": head}}}
        return self.run("pull_request", event, **inputs)


@pytest.fixture
def repository(project, temporary, tmp_path):
    repository = Repository(project.instances(12), temporary, tmp_path)
    yield repository
    repository.server.shutdown()
    repository.server.server_close()


def test_pull_request_fails_then_passes_with_one_comment(repository):
    repository.project.instance("@octocat ##[error]<b>.cnf", 900)
    base, spy = repository.commit(), f"env >> {repository.scratch}/environment"
    head = repository.commit(f"{SLOWER}; {spy}")
    job = repository.pull_request(
        base, head, build=f"{BUILD}; {spy}; echo '::add-mask::x'", args="-v"
    )
    assert job.failed
    assert (job.outputs["outcome"], round(float(job.outputs["ratio"]))) == ("regression", 2)
    assert Path(job.outputs["report"]).parent == job.artifact
    assert "Cactus plot" in Path(job.outputs["report"]).read_text()
    assert "solverbench: regression" in job.summary
    assert [line.partition(" ")[0] for line in job.commands] == ["::error"]
    seen = (repository.scratch / "environment").read_text()
    assert TOKEN not in seen + job.log
    assert "GITHUB_OUTPUT" not in seen

    job = repository.pull_request(base, repository.commit(), build=BUILD)
    assert (job.failed, job.outputs["outcome"]) == (False, "pass")
    [comment] = repository.server.comments
    assert "solverbench: pass" in comment["body"]


def test_change_cannot_edit_the_baseline_or_loosen_the_gate_and_a_fork_gets_its_comment_later(
    repository,
):
    project, server = repository.project, repository.server
    project.record("-o", "addopts=")
    base = repository.commit()
    project.write("solver.sh", SOLVER.replace('eval "$1"', SLOWER))
    project.configure(tolerance=3.0).record("-o", "addopts=")
    server.head = repository.commit(SLOWER)
    server.failures["POST"] = [{"status": 403}]
    job = repository.pull_request(base, server.head, prebuilt=True)
    assert (job.failed, job.outputs["outcome"], server.comments) == (True, "regression", [])
    assert "edits baseline.parquet" in job.summary
    assert "tolerance from 0.1 to 3.0" in job.summary
    assert "No comment" in job.commands[-1]

    for sha, count in (("another", 0), (server.head, 1)):
        event = {"workflow_run": {"head_sha": sha}}
        assert not repository.run(
            "workflow_run", event, mode="comment", results=str(job.artifact)
        ).failed
        assert len(server.comments) == count
    assert "solverbench: regression" in server.comments[0]["body"]


@pytest.mark.parametrize(
    ("name", "event"),
    [
        ("merge_group", lambda base: {"merge_group": {"base_sha": base}}),
        ("push", lambda base: {"before": base}),
    ],
)
def test_other_events_find_their_base(repository, name, event):
    base = repository.commit()
    repository.commit(SLOWER)
    repository.commit(SLOWER)
    assert repository.run(name, event(base), build=BUILD).outputs["outcome"] == "regression"
    assert repository.server.requests == []


def test_nightly_shards_join_the_history(repository):
    repository.commit()
    repository.git("tag", "v1")
    repository.commit(SLOWER)
    results, history = repository.scratch / "results", repository.scratch / "history.parquet"
    for shard, outcome in ((1, "error"), (2, "regression")):
        job = repository.run(
            "schedule", {}, mode="full", build=BUILD, base="v1", shard=f"{shard}/2"
        )
        assert (job.failed, job.outputs["outcome"]) == (False, "recorded")
        shutil.copytree(job.artifact, results / str(shard))
        job = repository.run(
            "schedule", {}, mode="merge", results=str(results), history=str(history), keep="1"
        )
        assert (job.failed, job.outputs["outcome"]) == (True, outcome)
    assert pd.read_parquet(history).solver.value_counts().to_dict() == {"main": 12, "reference": 12}


def test_record(repository):
    repository.commit()
    job = repository.run("workflow_dispatch", {}, mode="record", build=BUILD)
    assert (job.failed, job.outputs["outcome"]) == (False, "recorded")
    assert len(pd.read_parquet(job.artifact / "baseline.parquet")) == 12


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"build": "false"}, "build of this commit failed"),
        ({}, "base commit has no baseline"),
        ({"mode": "$(gate)"}, "is not known"),
    ],
)
def test_what_cannot_be_compared_fails(repository, inputs, words):
    job = repository.pull_request(repository.commit(), repository.commit(), **inputs)
    assert (job.failed, job.outputs["outcome"]) == (True, "error")
    assert words in repository.server.comments[0]["body"]


def test_cancellation_ends_the_solver_and_is_no_pass(repository):
    pid = repository.scratch / "pid"

    def cancel(process):
        wait_until(lambda: pid.exists() and pid.read_text(), 90)
        process.send_signal(signal.SIGINT)

    base, head = repository.commit(), repository.commit(f"echo $$ > {pid}; exec sleep 600")
    job = repository.pull_request(base, head, build=BUILD, during=cancel)
    assert (job.failed, job.outputs["outcome"], repository.server.comments) == (True, "error", [])
    assert "Interrupted" in job.summary
    assert not alive(pid.read_text())


def test_init_writes_the_example_workflow():
    template = ROOT / "pytest_solverbench" / "github" / "workflow.yml"
    assert (
        template.read_text() == (ROOT / "examples" / "workflows" / "pull-request.yml").read_text()
    )
