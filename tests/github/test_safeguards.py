import pytest
from hosted import BUILD
from projects import SLOWER, SOLVER, needs

from pytest_solverbench.github import programs

pytestmark = needs("git")


@pytest.fixture
def prepared(hosted, monkeypatch):
    """The suite that pytest would run with for a pull request, and the job."""

    def run(base, /, **inputs):
        suites = []
        monkeypatch.setattr(programs, "run", lambda _, state: suites.append(state.load_suite()))
        job = hosted.pull_request(base, hosted.commit(), build=BUILD, **inputs)
        return suites[0].settings if suites else None, job

    return run


def test_change_cannot_edit_the_baseline_and_a_fork_gets_its_comment_later(hosted):
    project, server = hosted.project, hosted.server
    hosted.record()
    base = hosted.commit()
    project.write("solver.sh", SOLVER.replace('eval "$1"', SLOWER))
    project.configure(tolerance=3.0)
    hosted.record()
    server.failures["POST"] = [{"status": 403}]
    job = hosted.pull_request(base, hosted.commit(SLOWER), prebuilt=True)
    assert (job.failed, job.outputs["outcome"], server.comments) == (True, "regression", [])
    assert "edits baseline.parquet" in job.summary
    assert "tolerance from 0.1 to 3.0" in job.summary
    assert "No comment" in job.commands[-1]

    for sha, count in (("another", 0), (server.head, 1)):
        run = {"head_sha": sha, "conclusion": "failure", "head_repository": {"full_name": "fork/r"}}
        later = hosted.run(
            "workflow_run", {"workflow_run": run}, mode="comment", results=str(job.artifact)
        )
        assert (later.failed, len(server.comments)) == (False, count)
    assert job.summary in server.comments[0]["body"]


def test_new_suite_file_does_not_replace_the_bases_pyproject(hosted):
    project = hosted.project
    suite = project.path / "solverbench.toml"
    project.write("pyproject.toml", f"[tool.solverbench]\n{suite.read_text()}")
    suite.unlink()
    base = hosted.commit()
    project.configure(tolerance=4)
    job = hosted.pull_request(base, hosted.commit("work=$((work * 13 / 10))"), build=BUILD)
    assert job.outputs["outcome"] == "regression"
    assert "tolerance from 0.1 to 4" in job.summary


@pytest.mark.parametrize("way", ["plain", "named base", "link"])
def test_change_cannot_drop_watch_or_hard(hosted, prepared, way):
    project = hosted.project.configure(watch=["instances/i01.cnf"])
    if way == "link":
        (project.path / "solverbench.toml").rename(project.path / "tests/suite.toml")
        (project.path / "solverbench.toml").symlink_to("tests/suite.toml")
    base = hosted.commit()
    hosted.git("tag", "v1")
    project.configure(watch=None, hard=False)
    settings, _ = prepared(base, **({"base": "v1"} if way == "named base" else {}))
    assert (settings.watch, settings.hard) == (("instances/i01.cnf",), True)


def test_change_can_repair_the_suite_file(hosted, prepared):
    hosted.project.configure(tolerance="much")
    base = hosted.commit()
    hosted.project.configure(tolerance=0.2)
    settings, job = prepared(base)
    assert settings.tolerance == 0.2
    assert "no usable suite file" in job.summary


def test_watched_instance_may_move_but_not_go_and_other_losses_are_noted(hosted, prepared):
    project = hosted.project.configure(watch=["instances/bugs/**"])
    watched, other = project.instance("bugs/a.cnf", 1), project.instance("bugs/b.cnf", 2)
    notes = project.write("instances/bugs/README", "no instance")
    base = hosted.commit()
    notes.unlink()
    watched.rename(watched.with_name("renamed.cnf"))
    (project.path / "instances/i05.cnf").unlink()
    settings, job = prepared(base)
    assert settings
    assert job.result["notes"] == ["This change removes or edits instances: instances/i05.cnf."]
    project.configure(instances=["instances/*.cnf"])
    settings, job = prepared(base)
    assert not settings
    assert "takes instances/bugs/a.cnf, instances/bugs/b.cnf out" in job.result["message"]
    project.configure(instances=["instances"])
    other.unlink()
    settings, job = prepared(base)
    assert not settings
    assert "takes instances/bugs/b.cnf out" in job.result["message"]


@pytest.mark.parametrize(
    ("name", "payload"),
    [
        ("pull_request_target", {}),
        ("workflow_run", {"workflow_run": {"head_repository": {"full_name": "fork/r"}}}),
    ],
)
def test_forks_code_never_runs_beside_the_repositorys_secrets(hosted, name, payload):
    hosted.commit()
    job = hosted.run(name, payload, mode="record", build="touch built")
    assert (job.failed, job.outputs["outcome"]) == (True, "error")
    assert f"Under {name}" in job.result["message"]
    assert not (hosted.workspace / "built").exists()
