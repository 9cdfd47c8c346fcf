"""Gates against a built revision, with a compiled solver."""

import json
import os
import subprocess
import sys

import pytest
from projects import alive, needs, wait_until
from repositories import Repository

from pytest_solverbench.sides import tracer
from pytest_solverbench.sides.side import Side
from pytest_solverbench.suite.suite_file import load_suite

pytestmark = needs("cc")
MAIN = """#include <stdio.h>
int work(void);
int main(void) { printf("c conflicts: %d\\ns SATISFIABLE\\nv 1 0\\n", work()); return 10; }
"""
CMAKE = "cmake_minimum_required(VERSION 3.10)\nproject(s C)\nadd_executable(solver main.c work.c)"
LIBRARY = "cc -shared -fPIC work.c -o libwork.so && cc main.c -L. -lwork -o solver"
PYTHON = (
    "import work\nprint(f'c conflicts: {work.N}\\ns SATISFIABLE\\nv 1 0')\nraise SystemExit(10)"
)


def work(count):
    library = {"lib/work.py": f"N = {count}", "lib/work.h": f"#define N {count}"}
    return {"work.c": f"int work(void) {{ return {count}; }}", **library}


@pytest.fixture
def repository(project, tmp_path, monkeypatch):
    monkeypatch.setenv("SOLVERBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("WORKSPACE", str(project.path))
    monkeypatch.setenv("PREFIX", str(tmp_path))
    project.instances(20).configure(command="./solver {instance}", build="cc *.c -o solver")
    repository = Repository(project.path)
    ignored = "solver\n*.so\nbuild\nresult.json\n__pycache__\n"
    repository.write({"main.c": MAIN, "main.py": PYTHON, "CMakeLists.txt": CMAKE, **work(500)})
    repository.commit({".gitignore": ignored})
    return repository


def gate(solverbench, *options):
    status, output, text = solverbench("gate", "--json", *options)
    assert "Traceback" not in text
    return status, json.loads(output)


def test_uncommitted_changes_are_gated_against_a_base_with_no_baseline(repository, solverbench):
    status, result = gate(solverbench, "--base", "main")
    assert (status, result["outcome"]) == (0, "pass")
    assert "byte for byte the same" in " ".join(result["notes"])
    repository.write(work(1500))
    before = repository.git("status", "--porcelain")
    status, result = gate(solverbench, "--base", "main")
    assert (status, result["outcome"], result["bisect"]) == (1, "regression", "")
    assert result["ratio"] == pytest.approx(3, rel=0.1)
    assert "byte for byte" not in " ".join(result["notes"])
    assert repository.git("status", "--porcelain") == before


def test_base_is_a_key_and_a_regression_says_how_to_bisect(project, repository):
    project.configure(base="main~1")
    good, bad = repository.commit(), repository.commit(work(1500))
    ran = project.pytester.runpytest("--solverbench-full", "--solverbench-markdown=summary.md")
    assert ran.ret == 1
    for lines in (ran.outlines, project.lines("summary.md")):
        assert any(line.endswith(f"solverbench bisect {good[:12]} {bad[:12]}") for line in lines)


def test_a_recording_builds_first_and_has_no_use_for_the_base(project, repository):
    project.configure(base="no-such-branch")
    repository.write(work(700))
    assert {run["work"] for run in project.record().json["runs"]} == {700}
    repository.write({"work.c": "not C"})
    ran = project.record()
    assert (ran.outcome, "work.c:1" in ran.json["message"]) == ("error", True)


def test_a_signal_ends_the_build_and_leaves_no_pass(project, repository):
    project.configure(build='sleep 60 & echo $! > "$WORKSPACE/pid"; wait')
    process = project.start(
        "--solverbench-base=main", "--solverbench-build=" + project.keys["build"]
    )
    wait_until(lambda: project.lines("pid"))
    process.terminate()
    process.communicate()
    assert (process.returncode, project.result()["outcome"]) == (2, "error")
    wait_until(lambda: not alive(project.lines("pid")[0]))


def test_a_resumed_run_builds_only_if_something_changed(project, repository, tmp_path):
    project.configure(build="cc *.c -o solver; echo >> $PREFIX/builds.log")
    for count, builds in ((None, 1), (None, 1), (600, 2)):
        repository.write(work(count) if count else {})
        assert project.record("--solverbench-resume", "-k", "i00").outcome == "recorded"
        assert len((tmp_path / "builds.log").read_text()) == builds


def test_a_change_may_rename_the_program_but_not_choose_its_base(project, repository, tmp_path):
    project.configure(base="old")
    repository.git("tag", "old", repository.commit())
    (tmp_path / "base.toml").write_text((project.path / "solverbench.toml").read_text())
    project.configure(base="HEAD", build="mkdir -p build; cc *.c -o build/new")
    project.configure(command="build/new {instance}")
    repository.commit(work(1500))
    ran = project.gate(f"--solverbench-base-config={tmp_path}/base.toml")
    assert ran.outcome == "regression"
    assert "ran as its own suite file says: ./solver" in ran.notes


@pytest.mark.parametrize(
    ("build", "command", "file"),
    [
        pytest.param('cmake -S "$WORKSPACE" -B build; make -sC build', "build/solver", "work.c", marks=needs("cmake", "make")),
        ('cc "$WORKSPACE"/*.c -o solver', "./solver", "solver"),
        ('cc -I"$WORKSPACE/lib" *.c -o solver', "./solver", "lib/work.h"),
        ('cc *.c -o solver; cp solver "$PREFIX"', "sh run.sh", "{prefix}/solver"),
        (f'{LIBRARY} -Wl,-rpath,"$PREFIX"; cp *.so "$PREFIX"', "./solver", "{prefix}/libwork.so"),
        ('cd "$WORKSPACE"; cc *.c -o solver', "{workspace}/solver", "{workspace}/solver"),
        ("true", "sh -c 'PYTHONPATH=$WORKSPACE/lib {{python}} main.py'", "{workspace}/lib/work.py"),
        ("cc *.c -o solver", "true", "bin/true"),
        ("cc *.c -o true", "sh installed.sh", "bin/true"),
    ],
)  # fmt: skip
def test_a_base_that_runs_the_candidates_code_is_an_error(
    project, repository, solverbench, tmp_path, build, command, file
):
    places = {"workspace": project.path, "prefix": tmp_path}
    project.configure(build=build, command=f"{command.format(**places)} {{instance}}")
    repository.commit({"run.sh": 'exec "$PREFIX/solver"', "installed.sh": "exec env true"})
    repository.write(work(1500))
    for _ in range(1 + ("PREFIX" in build)):  # again, when a cached build would write nothing
        status, result = gate(solverbench, "--base=main")
        assert (status, result["outcome"]) == (2, "error")
        assert file.format(**places) in result["message"]


@pytest.mark.parametrize(
    ("build", "command"),
    [
        (LIBRARY, "LD_LIBRARY_PATH=. ./solver"),
        (LIBRARY, "LD_LIBRARY_PATH=CHECKOUT CHECKOUT/solver"),
        (None, "PYTHONPATH=lib {python} -S main.py"),
    ],
)
def test_libraries_and_modules_of_each_sides_own_are_fine(
    project, repository, solverbench, build, command
):
    command = command.replace("CHECKOUT", str(project.path))
    project.configure(build=build, command=f"{command} {{instance}}")
    repository.commit()
    repository.write(work(1500))
    result = gate(solverbench, "--base=main")[1]
    assert result["outcome"] == "regression"
    assert "byte for byte" not in " ".join(result["notes"])


def test_a_submodules_sources_are_the_bases_own_too(project, repository, solverbench, tmp_path):
    Repository(tmp_path / "core").commit(work(500))
    repository.git("submodule", "add", tmp_path / "core", "core")
    project.configure(build='cc -g main.c "$WORKSPACE"/core/work.c -o solver')
    repository.commit()
    Repository(project.path / "core").write(work(1500))
    project.configure(build="cc main.c core/work.c -o solver")
    status, result = gate(solverbench, "--base=main")
    assert (status, "core/work.c from your checkout" in result["message"]) == (2, True)
    assert "give --build" in result["message"]  # since correcting the suite file did not help


@pytest.mark.parametrize("place", ["WORKSPACE", "PREFIX"])
@pytest.mark.parametrize("options", [["run", "i00.cnf"], ["run", "i00.cnf", "--base=main"]])
def test_no_side_loads_an_old_copy_of_its_library(
    project, repository, solverbench, monkeypatch, place, options
):
    project.configure(build=f"{LIBRARY} -Wl,-rpath,'$ORIGIN'")
    repository.commit()
    library = f"{os.environ[place]}/libwork.so"
    subprocess.run(["cc", "-shared", "work.c", "-o", library], check=True)
    monkeypatch.setenv("LD_LIBRARY_PATH", os.environ[place])
    repository.commit(work(1500))
    status, output, errors = solverbench(*options)
    assert (status, output, library in errors) == (2, "", True)


@pytest.mark.parametrize(
    ("build", "file"),
    [("cc *.c -o other", "solver"), ("cp run.sh solver", "libwork.so")],
)  # fmt: skip
def test_what_the_build_does_not_make_is_not_taken_from_an_earlier_one(
    project, repository, solverbench, build, file
):
    subprocess.run(f"{LIBRARY}; cp solver old.so", shell=True, check=True)
    repository.write({"run.sh": "#!/bin/sh\nLD_LIBRARY_PATH=. exec ./old.so"})
    (project.path / "run.sh").chmod(0o755)
    project.configure(build=build)
    status, _, errors = solverbench("record")
    assert (status, f"{file} from your checkout, which `build` does not" in errors) == (2, True)


def test_both_sides_get_ignored_data_and_a_checker_that_is_new(project, repository, solverbench):
    project.configure(command="sh run.sh {instance}", check="sh check.sh")
    repository.commit({"run.sh": "cat build/table && echo $PWD > out && exec ./solver"})
    repository.write({"build/table": "", "check.sh": 'test "$(cat out)" = $PWD', **work(1500)})
    result = gate(solverbench, "--base=main")[1]
    assert result["outcome"] == "regression"
    assert {run["status"] for run in result["runs"]} == {"solved"}


def test_a_branch_that_is_behind_is_compared_with_its_fork_point(repository, solverbench):
    repository.git("branch", "change")
    repository.commit(work(1500))
    repository.git("switch", "change")
    repository.commit(work(1500), "The same slowdown")
    result = gate(solverbench, "--base=main")[1]
    assert (result["outcome"], "fork point" in " ".join(result["notes"])) == ("regression", True)


def test_a_resume_is_refused_once_the_build_has_changed_a_library(project, repository, solverbench):
    project.configure(build=LIBRARY, command="LD_LIBRARY_PATH=. ./solver {instance}")
    repository.commit()
    options = "--base=main", "--budget=0.000001", "--resume"
    assert gate(solverbench, *options)[1]["outcome"] == "inconclusive"
    assert "Resumed with 2 finished runs." in gate(solverbench, *options)[1]["notes"]
    repository.write(work(1500))
    assert "the solver changed" in gate(solverbench, *options)[1]["message"]


def test_polling_stands_in_where_tracing_is_forbidden(tmp_path, monkeypatch):
    monkeypatch.setattr(tracer, "_can_trace", lambda: False)
    listing, script = tmp_path / "files", tmp_path / "wait.py"
    script.write_text(f"while b'wait.py' not in open({str(listing)!r}, 'rb').read(): pass")
    tracer.main(str(listing), "sh", "-c", f"{sys.executable} {tmp_path}/wait.p?; true")
    assert str(script) in listing.read_text().split("\0")


@pytest.mark.parametrize(
    ("files", "uncommitted"),
    [
        ({"work.c": "edited"}, True),
        ({"src/new.c": "not added yet"}, True),
        ({"summary.md": "", "baseline.parquet": "", "build/config.h": ""}, False),
    ],
)
def test_a_side_knows_whether_its_commit_holds_all_of_it(project, repository, files, uncommitted):
    repository.write(files)
    side = Side.of_working_tree(load_suite(project.path / "solverbench.toml"))
    assert side.uncommitted == ("uncommitted" in side.label) == uncommitted
    assert side.version == repository.git("rev-parse", "HEAD")[:7] + "-dirty" * uncommitted


@pytest.mark.parametrize("flag", ["--assume-unchanged", "--skip-worktree"])
def test_a_side_knows_of_edits_that_git_status_hides(project, repository, flag):
    suite = load_suite(project.path / "solverbench.toml")
    repository.git("update-index", flag, "work.c")
    assert not Side.of_working_tree(suite).uncommitted
    repository.write({"work.c": "edited"})
    assert Side.of_working_tree(suite).uncommitted
