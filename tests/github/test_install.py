"""The action as it is really installed and started, with each step a process of its own."""

import os
import shutil
import signal
import sys
import sysconfig
from pathlib import Path

import pytest
from fake_github import ROOT, TOKEN
from fake_runner import Runner
from hosted import BUILD
from projects import SLOWER, alive, needs, wait_until

pytestmark = [needs("git"), pytest.mark.xdist_group("action")]


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def install(folder, python, **variables):
    """pip finds the dependencies in our own environment. The event ends the job early."""
    theirs = Path(sysconfig.get_path("purelib", vars={"base": folder / "solverbench-venv"}))
    theirs.mkdir(parents=True)
    (theirs / "ours.pth").write_text(str(Path(pytest.__file__).parents[1]))
    variables |= {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}
    variables["GITHUB_REF"] = "refs/heads/main"
    return Runner(folder, python, installs=True).run(folder, variables, {"mode": "comment"})


@pytest.fixture(scope="module")
def self_hosted(tmp_path_factory):
    """Its Python starts only if it is told where its library is."""
    folder = tmp_path_factory.mktemp("runner")
    text = (
        f'[ "$LD_LIBRARY_PATH" = "{folder}/tool cache/lib:/theirs" ] && exec {sys.executable} "$@"'
    )
    job = install(folder, script(folder / "tool cache/bin/python", text), LD_LIBRARY_PATH="/theirs")
    assert "origin.json" in job.summary, job.log
    assert list(folder.glob("solverbench-venv/**/reports/html/page.js"))
    return Runner(folder, installed=True)


@pytest.mark.parametrize("starts", [None, "exit 127"], ids=["no setup-python", "old C library"])
def test_the_systems_python_is_the_fallback(tmp_path, starts):
    script(tmp_path / "bin/python3", "exit 1")  # too old
    script(tmp_path / "bin/python3.14", '[ "$2" = -c ] || { echo "chosen for $3"; exit 1; }')
    python = starts and script(tmp_path / "cache/bin/python", starts)
    job = install(tmp_path, python, PATH=f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    assert job.log == "chosen for venv\n"


def test_without_any_python_the_error_says_what_to_install(tmp_path):
    (tmp_path / "bash").symlink_to(shutil.which("bash"))
    job = install(tmp_path, None, PATH=str(tmp_path))
    assert (job.failed, job.outputs["outcome"]) == (True, "error")
    assert "python3-venv" in job.commands[0]


def test_a_later_job_takes_the_install_from_the_cache_unless_it_does_not_start(tmp_path):
    made, venv = tmp_path / "made", tmp_path / "solverbench-venv"
    action = shutil.copytree(
        ROOT / "pytest_solverbench/github", tmp_path / "action/pytest_solverbench/github"
    )
    (tmp_path / "action/pyproject.toml").touch()
    step = f'[ "$1" != ready ] || [ ! -e {tmp_path}/broken ]'
    text = f"echo >> {made}; mkdir {venv}; echo '{step}' > {venv}/step"
    (action / "install.sh").write_text(text)
    runner = Runner(tmp_path, installs=True, action=tmp_path / "action")

    def installs(**inputs):
        shutil.rmtree(venv, ignore_errors=True)
        made.write_text("")
        assert not runner.run(tmp_path, {"GITHUB_REF": "refs/heads/main"}, inputs).failed
        return bool(made.read_text())

    assert [installs(), installs(), installs(cache="false")] == [True, False, True]
    (action / "state.py").write_text("# another release")
    assert [installs(), installs()] == [True, False]
    (tmp_path / "broken").touch()
    assert installs()


def test_pull_request_gets_a_report_and_its_code_gets_no_token(hosted, self_hosted):
    hosted.runner = self_hosted
    hosted.project.instance("@octocat ##[error]<b>.cnf", 900)
    base, spy = hosted.commit(), f"env >> {hosted.scratch}/environment"
    head = hosted.commit(f"{SLOWER}; {spy}")
    job = hosted.pull_request(base, head, build=f"{BUILD}; {spy}; echo '::add-mask::x'", args="-v")
    assert job.failed
    assert (job.outputs["outcome"], round(float(job.outputs["ratio"]))) == ("regression", 2)
    assert "Cactus plot" in Path(job.outputs["report"]).read_text()
    assert (job.artifact / "report.html").exists()
    assert "solverbench: regression" in job.summary
    assert "solverbench: regression" in hosted.server.comments[0]["body"]
    assert job.log.count("\n::add-mask::x\n") == 2
    assert [line.partition(" ")[0] for line in job.commands] == ["::error"]
    seen = (hosted.scratch / "environment").read_text()
    assert TOKEN not in seen + job.log
    assert "GITHUB_OUTPUT" not in seen
    assert "tool cache/lib" in seen  # so {python} starts too


@pytest.mark.parametrize("where", ["solver", "build"])
def test_cancellation_ends_what_runs_and_is_no_pass(hosted, self_hosted, where):
    hosted.runner, pid = self_hosted, hosted.scratch / "pid"
    hang = f"echo $$ > {pid}; exec sleep 600"

    def cancel(process):
        wait_until(lambda: process.poll() is not None or (pid.exists() and pid.read_text()), 90)
        process.send_signal(signal.SIGINT)

    base, head = hosted.commit(), hosted.commit(hang)
    job = hosted.pull_request(base, head, build=hang if where == "build" else BUILD, during=cancel)
    assert (job.failed, job.outputs["outcome"], hosted.server.comments) == (True, "error", [])
    assert not alive(pid.read_text())
