"""Which commit a job takes for its base, and what it sends to get it."""

import os

import pytest
from projects import SLOWER, needs
from repositories import Repository

from pytest_solverbench.github import git, prepare
from pytest_solverbench.github.state import Inputs, State

pytestmark = needs("git")


@pytest.fixture
def origin(tmp_path):
    origin = Repository(tmp_path / "origin")
    origin.commit()
    return origin


def test_a_pull_requests_head_is_compared_with_its_fork_point(hosted):
    hosted.commit()
    hosted.git("branch", "change")
    target = hosted.commit(SLOWER)
    hosted.git("switch", "change")
    hosted.commit(f"{SLOWER}; :")
    job = hosted.pull_request(target, hosted.commit(f"{SLOWER}; :"), build="cp source.sh solver.sh")
    assert (job.outputs["outcome"], "fork point" in job.summary) == ("regression", True)


def test_a_branch_is_todays_and_not_an_earlier_jobs(origin, tmp_path):
    clone, today = origin.clone(tmp_path / "clone", "--depth=1"), origin.commit()
    origin.git("switch", "-c", "change")
    clone.git("fetch", "--depth=1", "origin", [origin.commit(), origin.commit()][1])
    clone.git("switch", "--detach", "FETCH_HEAD")
    state = State(folder=tmp_path, inputs=Inputs(base="main"), workspace="")
    assert prepare._base(state, git.Repository(clone.path, os.environ), "main") == today


@pytest.mark.parametrize("persisted", [False, True])
def test_git_and_lfs_get_one_authorization_header(origin, monkeypatch, persisted):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://example.invalid")
    key = "http.https://example.invalid/.extraheader"
    if persisted:
        origin.git("config", key, "AUTHORIZATION: basic abc")
    repository = git.Repository(origin.path, os.environ, "token")
    assert repository.text("config", "--get-all", key).count("AUTHORIZATION") == 1
