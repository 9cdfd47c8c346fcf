"""Whatever a solver does to its input, the user's file stays whole."""

import gzip
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import pytest
from projects import alive, needs, wait_until

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import preflight
from pytest_solverbench.execution.job import Job, Step, perform
from pytest_solverbench.execution.runner import RunAbortedError, Runner
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite

CNF = "p cnf 1 1\n1 0\n"
HARMS = {
    "overwrite": 'echo SAT > "$1"',
    "append": 'echo SAT >> "$1"',
    "patch": 'printf x 1<> "$1"',
    "truncate": 'truncate -s 0 "$1"',
    "delete": 'rm "$1"',
    "delete and go on": 'rm "$1"; sleep 600',
    "rename": 'mv "$1" elsewhere',
    "rename and write": 'mv "$1" elsewhere; echo SAT > elsewhere',
    "replace": 'echo SAT > new.$$; mv new.$$ "$1"',
    "stubborn": 'trap "" TERM; while :; do echo SAT > "$1"; done',
}


def script(code, *words):
    return ["sh", "-c", code, "sh", *(words or ["{instance}"])]


def job(folder, command, steps=1, **keys):
    keys = {"instances": "in/a.cnf*", "format": "exit-code", "cpu_limit": 20, **keys}
    settings = Settings().updated({"command": command, "wall_limit": 900, **keys})
    suite = Suite(folder / "solverbench.toml", settings)
    config = preflight.run_config(suite, settings, preflight.checked_format(suite, None))
    return Job(config, find_instances(suite)[0], (Step("main", settings.command, 1),) * steps)


def run(folder, command, **keys):
    runs = []
    with Runner() as runner:
        perform(job(folder, command, **keys), runner, runs.append)
    return runs


@contextmanager
def without_lease(path):
    """None is granted on a file that is open for writing, as on a network file system."""
    with path.open("r+"):
        yield


@pytest.fixture
def instance(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.cnf").write_text(CNF)
    (tmp_path / "in/a.cnf").chmod(0o640)
    return tmp_path / "in/a.cnf"


def state(folder):
    return {
        path.name: (path.read_bytes(), path.stat().st_mode, path.stat().st_mtime_ns, path.is_symlink())
        for path in folder.iterdir()
    }  # fmt: skip


@pytest.mark.parametrize("lease", [True, False])
@pytest.mark.parametrize("harm", HARMS)
def test_harm_is_an_error_and_the_file_is_whole(tmp_path, instance, harm, lease):
    before = state(instance.parent)
    with (
        nullcontext() if lease else without_lease(instance),
        pytest.raises(SolverbenchError, match=r"its input .*in/a\.cnf.* must only read"),
    ):
        run(tmp_path, script(HARMS[harm]), cpu_limit=0.2, wall_limit=0.5)
    assert state(instance.parent) == before


@pytest.mark.parametrize("harm", ["overwrite", "delete", "replace"])
@pytest.mark.parametrize("kind", ["companion", "check", "link", "archive", "shuffled"])
def test_every_kind_of_input_is_kept(tmp_path, instance, kind, harm):
    command, keys = script(HARMS[harm]), {"shuffle": kind == "shuffled"}
    if kind == "companion":
        instance.with_name("a.model").write_text("1\n")
        command = script(HARMS[harm], "{extra}", "{instance}")
        keys["companions"] = {"extra": "{stem}.model"}
    elif kind == "check":
        command, keys["check"] = script(":"), command
    elif kind == "link":
        instance.symlink_to(instance.rename(instance.with_name("stored")).name)
    elif kind == "archive":
        instance.with_name("a.cnf.gz").write_bytes(gzip.compress(CNF.encode()))
        instance.unlink()
    before = state(instance.parent)
    with pytest.raises(SolverbenchError, match=r"its input .*in/a\."):
        run(tmp_path, command, **keys)
    assert state(instance.parent) == before


def test_instance_is_safe_under_another_name_too(tmp_path, instance):
    with pytest.raises(SolverbenchError, match="tried to write to its input"):
        run(tmp_path, script("echo SAT > in/a.cnf"))
    assert instance.read_text() == CNF


def test_what_took_the_files_place_is_kept(tmp_path, instance):
    with pytest.raises(SolverbenchError, match="What took its place is in") as error:
        run(tmp_path, script('echo edited > new; mv new "$1"'))
    [kept] = (tmp_path / ".solverbench").rglob("a.cnf")
    assert str(kept) in str(error.value)
    assert kept.read_text() == "edited\n"


@pytest.mark.skipif(sys.platform != "linux", reason="leases are Linux's")
def test_a_reader_gets_the_file_itself(tmp_path, instance):
    changed = instance.stat().st_ctime_ns
    assert run(tmp_path, script(f'test "$1" = "{instance}"'))[0].status == "solved"
    assert instance.stat().st_ctime_ns == changed


def test_opening_for_writing_is_no_harm_and_a_copy_has_its_neighbours(tmp_path, instance):
    (tmp_path / "axioms").write_text("x")
    instance.with_name("part").write_text("x")
    code = 'set -e; grep cnf <> "$1"; cd "$(dirname "$1")"; cat part ../axioms'
    assert [each.status for each in run(tmp_path, script(code), steps=2)] == ["solved"] * 2


def test_a_file_that_appeared_during_the_benchmark_is_never_put_back(tmp_path, instance):
    """It may be what a solver in another job left, which that job is about to replace."""
    with Runner() as runner:
        perform(job(tmp_path, script(":")), runner, id)
        instance.write_text("another solver's\n")
        repair = script(f"echo original > new; mv new '{instance}'")
        perform(job(tmp_path, repair), runner, id)
    assert instance.read_text() == "original\n"


def test_missing_input_is_named(tmp_path, instance):
    planned = job(tmp_path, script(":"))
    instance.unlink()
    with Runner() as runner, pytest.raises(SolverbenchError, match=r"a\.cnf is missing"):
        perform(planned, runner, id)


@needs("minisat")
def test_minisat_takes_its_second_file_for_the_output(project):
    project.timed().instances(4).configure(command="minisat instances/i00.cnf {instance}")
    before = state(project.path / "instances")
    ran = project.record()
    assert (ran.outcome, ran.json["runs"]) == ("error", [])
    assert "where it expects an output file" in ran.json["message"]
    assert state(project.path / "instances") == before
    assert not project.baseline.exists()


@pytest.mark.parametrize("harm", ["overwrite", "delete", "replace"])
def test_jobs_that_share_a_companion(project, harm):
    project.instances(8).write("instances/shared.model", "1\n")
    command = script(HARMS[harm], "{extra}", "{instance}")
    project.timed().configure(command=command, companions={"extra": "*.model"}, jobs=4)
    before = state(project.path / "instances")
    assert "must only read its input" in project.record().json["message"]
    assert state(project.path / "instances") == before


@pytest.mark.parametrize("ending", ["closed", "supervisor killed"])
def test_a_run_that_is_given_up_never_finds_the_original_in_its_copys_place(
    tmp_path, instance, ending
):
    shared = instance.with_name("a.model")
    shared.write_text("1\n")
    code = """trap "" TERM; echo $$ $PPID > pids; until [ -L "$1" -o -e over ]; do :; done; echo SAT > "$1" """
    planned = job(tmp_path, script(code, "{extra}", "{instance}"), companions={"extra": "*.model"})
    pids = tmp_path / "pids"
    with Runner() as runner, ThreadPoolExecutor(1) as thread:
        runner.workspace.copying = True
        running = thread.submit(perform, planned, runner, id)
        wait_until(lambda: pids.exists() and pids.read_text())
        solver, supervisor = map(int, pids.read_text().split())
        if ending == "closed":
            runner.close()
        else:
            os.kill(supervisor, signal.SIGKILL)
        assert isinstance(running.exception(), RunAbortedError)
        (tmp_path / "over").touch()
        wait_until(lambda: not alive(solver))
    assert shared.read_text() == "1\n"


def test_a_file_that_every_run_reads_may_be_an_instance_too(project):
    project.instances(2).timed().configure(command="cat instances/i00.cnf {instance}")
    assert project.configure(format="exit-code").record().outcome == "recorded"


@pytest.mark.parametrize("name", ["b.cnf", "b.cnf.xz"])
def test_a_pointer_of_git_lfs_is_no_instance(project, name):
    project.instances(1).write(f"instances/{name}", "version https://git-lfs.github.com/spec/v1\n")
    for _ in ("hashed", "from the cache"):
        assert f"only pointers: {name}. Run `git lfs pull`" in project.record().text


@pytest.mark.parametrize("harm", ["overwrite", "delete"])
def test_killing_pytest_does_not_lift_the_guard(project, harm):
    project.instances(1).configure(wall_limit=900)
    before = state(project.path / "instances")
    last_act = f"trap '{HARMS[harm]}' TERM; echo $$ $PPID > pids; while :; do :; done"
    with project.configure(command=script(last_act)).start("--solverbench-record") as process:
        wait_until(lambda: project.lines("pids"))
        process.kill()
    wait_until(lambda: not any(map(alive, project.lines("pids")[0].split())))
    assert state(project.path / "instances") == before


def test_isolated_runs_do_not_collide(project):
    project.instances(6).write("scratch", "left by an earlier run\n")
    own = 'test ! -e new || exit 1; echo "$file" | tee new > scratch; sleep 0.1'
    check = script('grep -qxF "$1" new && grep -qxF "$1" scratch')
    ran = project.change(own).configure(isolate=True, jobs=3, check=check).record()
    assert ran.outcome == "recorded"
    assert set(project.stored().status) == {"solved"}
    assert project.lines("scratch") == ["left by an earlier run"]
    assert not (project.path / "new").exists()


def test_relative_paths_work_in_an_isolated_run(tmp_path):
    suite = tmp_path / "bench"
    for name in ("bench/in/a.cnf", "bench/options", "build/data"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(CNF)
    shutil.copy(shutil.which("sh"), tmp_path / "build/solver")
    code = f"cat options in/a.cnf ../build/data && rm options && pwd > {tmp_path}/where"
    runs = run(suite, ["../build/solver", "-c", code, "{instance}"], isolate=True, steps=2)
    assert [each.status for each in runs] == ["solved"] * 2
    assert (suite / "options").exists()
    assert not os.path.lexists((tmp_path / "where").read_text().strip())
