"""With a real scheduler and real workers on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from projects import SLOWER, alive, command, wait_until
from repositories import Repository

from pytest_solverbench.execution import environment

distributed = pytest.importorskip("distributed")


def start_dask(folder, *words):
    line = [sys.executable, "-m", "dask", *words, "--scheduler-file", folder / "scheduler.json"]
    line += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return subprocess.Popen(line, cwd=folder, env=os.environ, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the workers' processes by id."""
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    scheduler = start_dask(folder, "scheduler", "--port", "0")
    workers = [start_dask(folder, "worker", "--nthreads", "1", "--no-nanny") for _ in range(3)]
    try:
        with distributed.Client(scheduler_file=file, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(3, timeout=60)
        yield json.loads(file.read_text())["address"], {each.pid: each for each in workers}
    finally:
        for process in (*workers, scheduler):
            process.kill()
            process.wait()


def test_verdict_equals_the_local_one_and_pairs_stay_together(project, cluster):
    project.instances(20).configure(reference=command()).change(SLOWER)
    local = project.gate().json
    note_supervisor = 'echo "$file:$seed $PPID" >> places'
    project.configure(reference=command(note_supervisor)).change(f"{note_supervisor}; {SLOWER}")
    remote = project.gate(f"--solverbench-scheduler={cluster[0]}").json
    for key in ("outcome", "instances", "ratio"):
        assert remote[key] == local[key]
    places = [line.split() for line in set(project.lines("places")) if ":1 " in line]
    assert len(places) == len(dict(places))
    assert all(run["machine"] for run in remote["runs"])


def test_workers_find_the_built_working_tree_in_the_checkout(project, cluster):
    project.instances(7).configure(build="cp code built").change(
        f". ./built; pwd >> {project.path}/ran"
    )
    Repository(project.path).commit({"code": ":", ".gitignore": "ran"})
    project.write("code", SLOWER)
    ran = project.gate(f"--solverbench-scheduler={cluster[0]}", "--solverbench-base=main")
    assert ran.outcome == "regression"
    assert {project.path in Path(each).parents for each in project.lines("ran")} == {True, False}


def test_stored_times_are_not_compared_across_machine_types(project, cluster):
    project.timed().recorded(6).edit_baseline(machine="Other CPU")
    assert "new runs of the recorded" in project.gate(f"--solverbench-scheduler={cluster[0]}").notes
    project.edit_baseline(program="")  # so the recorded solver cannot be run again
    ran = project.gate(f"--solverbench-scheduler={cluster[0]}")
    assert (ran.status, ran.outcome) == (1, "error")
    assert "another machine" in ran.text


@pytest.mark.parametrize("address", ["nonsense://x", "missing.json"])
def test_bad_address_is_a_clear_error(project, address):
    ran = project.instances(1).record(f"--solverbench-scheduler={address}")
    assert (ran.status, ran.outcome) == (4, "error")
    assert "Cannot reach the scheduler" in ran.text


def test_a_solver_on_a_worker_cannot_harm_its_input(project, cluster):
    project.instances(3).change('echo SAT > "$file"')
    ran = project.record(f"--solverbench-scheduler={cluster[0]}")
    assert ran.outcome == "error"
    assert "must only read its input" in ran.json["message"]
    assert [len(project.lines(f"instances/i0{index}.cnf")) for index in range(3)] == [3, 3, 3]


def test_environment_under_a_nanny_and_the_wait_for_workers(project, tmp_path, monkeypatch):
    for name in ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONHASHSEED"):
        monkeypatch.delenv(name, raising=False)
    own = os.environ | {"OPENBLAS_NUM_THREADS": "3", "SOLVER_OPTION": "x"}
    project.instances(1).change("[ -e seen ] || env > seen").configure(wall_limit=900)
    project.start("--solverbench-record", env=own).communicate()
    local = set(project.lines("seen"))
    assert "SOLVER_OPTION=x" in local

    project.change("env > new; mv new remote; exec sleep 600")
    with ExitStack() as stack:

        def started(process):
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        def says(words):
            return any(words in line for line in benchmark.stdout)

        started(start_dask(tmp_path, "scheduler", "--port", "0"))
        file = tmp_path / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), 60)
        options = "--solverbench-record", f"--solverbench-scheduler={file}"
        benchmark = started(project.start(*options, env=own))
        assert says("No worker has joined yet")
        worker = started(start_dask(tmp_path, "worker", "--nthreads", "1", "--nanny"))
        assert says("A worker has joined")
        wait_until(lambda: project.lines("remote"))
        differing = [line.partition("=")[0] for line in local ^ set(project.lines("remote"))]
        assert differing == []
        worker.terminate()
        assert says("No worker is left")


def test_what_a_worker_keeps_of_its_own_environment():
    ours = {"PATH": "/new:/bin", "TMPDIR": "/login", "API_TOKEN": "hush", "OPTION": "ours"}
    theirs = {"PATH": "/module:/bin", "TMPDIR": "/node", "LICENCE": "file", "OPTION": "theirs"}
    merged = environment.on_worker(environment.to_send(ours), theirs, ())
    assert merged == theirs | {"PATH": "/new:/bin:/module", "OPTION": "ours"}


def test_interruption_stops_the_workers_runs(project, cluster):
    project.instances(3).change("echo $$ >> pids; exec sleep 600").configure(wall_limit=900)
    process = project.start("--solverbench-record", f"--solverbench-scheduler={cluster[0]}")
    wait_until(lambda: len(project.lines("pids")) == 3)
    process.terminate()
    process.communicate()
    wait_until(lambda: not any(map(alive, project.lines("pids"))), 10)


def test_a_lost_workers_run_is_redone(project, cluster):
    address, workers = cluster
    project.instances(8).timed().configure(wall_limit=900)
    project.change("if mkdir once; then echo $$ > pid; exec sleep 600; fi")
    process = project.start("--solverbench-record", f"--solverbench-scheduler={address}")
    wait_until(lambda: project.lines("pid"))
    solver = psutil.Process(int(project.lines("pid")[0]))
    workers[solver.parent().ppid()].kill()
    output = process.communicate()[0]
    assert process.returncode == 0, output
    assert list(project.stored().status) == ["solved"] * 8
    assert not alive(solver.pid)


def test_workers_download_listed_instances(project, cluster, server):
    project.listing(server.instances(4))
    scheduler = f"--solverbench-scheduler={cluster[0]}"
    assert project.record(scheduler).outcome == "recorded"
    assert project.stored()["instance_hash"].str.fullmatch("[0-9a-f]{32}").all()
    assert sorted(server.requests) == sorted(server.files)
    ran = project.listing([f"{server.url}/gone.cnf"]).record(scheduler)
    assert (ran.outcome, f"{server.url}/gone.cnf" in ran.json["message"]) == ("error", True)
