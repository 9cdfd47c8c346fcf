import os
import shutil
import signal
import subprocess

import pytest
from projects import alive, needs
from repositories import Repository

from pytest_solverbench.builds.detect import propose_build
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.history import base_of
from pytest_solverbench.builds.revisions import build_revision, check_out_revision
from pytest_solverbench.builds.shell import run_build
from pytest_solverbench.builds.working_tree import build_working_tree
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.suite.suite_file import load_suite

KEYS = 'command = "./solver {instance}"\ninstances = ["instances/**/*.cnf"]\ncpu_limit = 5\n'
BUILD = "cp source solver"


@pytest.fixture
def repository(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLVERBENCH_CACHE", str(tmp_path / "cache"))
    repository = Repository(tmp_path / "my project")
    repository.commit({"source": "old", "solverbench.toml": f"{KEYS}build = '{BUILD}'"})
    repository.git("tag", "-a", "v1", "-m", "v1")
    repository.commit({"source": "new"})
    return repository


def suite(repository, name="solverbench.toml", **options):
    return load_suite(repository.path / name, options)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_revision_is_built_without_a_trace_in_the_checkout(repository, monkeypatch):
    repository.write({"source": "uncommitted"})
    before = snapshot(repository.path)
    with monkeypatch.context() as hook:
        hook.setenv("GIT_DIR", str(repository.path / ".git"))
        hook.setenv("GIT_INDEX_FILE", str(repository.path / ".git/index"))
        command = f"{BUILD}; git describe --dirty > version"
        build = build_revision(suite(repository, build=command), "main~1")
    assert snapshot(repository.path) == before
    assert build.commit == repository.git("rev-parse", "main~1")
    assert (build.folder / "solver").read_text() == "old"
    assert (build.folder / "version").read_text() == "v1\n"


def test_builds_are_cached_by_commit_command_and_compiler_flags(repository, monkeypatch):
    assert not build_revision(suite(repository), "v1").cached
    assert build_revision(suite(repository), "main~1").cached
    assert not build_revision(suite(repository), "main").cached
    assert not build_revision(suite(repository, build="true"), "v1").cached
    monkeypatch.setenv("CFLAGS", "-O1")
    assert not build_revision(suite(repository), "v1").cached


def test_the_cache_is_bounded_but_keeps_what_is_in_use(repository, monkeypatch):
    monkeypatch.setenv("SOLVERBENCH_CACHE_SIZE", "3MiB")
    big = suite(repository, build="head -c 2000000 /dev/zero > solver")
    held = build_revision(big, "v1")
    dropped = build_revision(big, "main").root
    newest = build_revision(big, repository.commit())
    assert [path.exists() for path in (held.root, dropped, newest.root)] == [True, False, True]


def test_a_failed_build_shows_the_end_of_its_log_and_is_not_cached(repository):
    failing = suite(repository, build="seq 1000; false | cat; echo went on")
    for _ in range(2):
        with pytest.raises(SolverbenchError, match=r"(?s)build of v1 .* status 1.*999\n1000$"):
            build_revision(failing, "v1")


def test_a_revision_is_built_and_run_by_its_own_suite_file(repository):
    repository.commit({"bench/s.toml": KEYS.replace("./solver", "../old") + "build = 'touch old'"})
    repository.write({"bench/s.toml": KEYS + "build = 'false'"})
    build = build_revision(suite(repository, "bench/s.toml"), "HEAD")
    assert (build.folder, build.command[0]) == (build.root / "bench", "../old")
    assert (build.root / "old").exists()


@pytest.mark.parametrize("revision", ["mian", "--output=x", "main:source", "main~9"])
def test_an_unknown_revision_is_named(repository, revision):
    with pytest.raises(SolverbenchError, match="has no revision"):
        build_revision(suite(repository), revision)


@pytest.mark.parametrize("option", ["--depth=1", "--filter=blob:none"])
def test_what_a_clone_lacks_is_fetched_in_one_step_and_built_in_another(
    repository, tmp_path, option
):
    repository.git("config", "uploadpack.allowFilter", "true")
    clone = repository.clone(tmp_path / "clone", option)
    clone.git("remote", "set-url", "origin", "secret:")
    refs = clone.git("for-each-ref")
    rewrite = {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{repository.path.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": "secret:",
    }
    commit = check_out_revision(suite(clone), "v1", git_environment=os.environ | rewrite).commit
    shutil.rmtree(repository.path)
    assert (build_revision(suite(clone), commit).root / "solver").read_text() == "old"
    assert clone.git("for-each-ref") == refs


def test_submodules_are_those_of_the_checkout(repository, tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    library, other = Repository(tmp_path / "library"), Repository(tmp_path / "other")
    library.commit({"code": "old"})
    other.commit({"code": "other"})
    for source, name in ((library, "used"), (other, "unused"), (other, "dropped")):
        repository.git("submodule", "add", source.path, name)
    base = repository.commit()
    Repository(repository.path / "used").commit({"code": "new"})
    repository.git("submodule", "deinit", "-f", "unused")
    repository.git("rm", "dropped")
    shutil.rmtree(library.path)
    shutil.rmtree(other.path)
    root = build_revision(suite(repository), base).root
    assert (root / "used/code").read_text() == "old"
    assert (root / "dropped/code").read_text() == "other"
    assert not list((root / "unused").iterdir())
    repository.git("submodule", "update", "--init", "--no-fetch", "unused")
    assert (build_revision(suite(repository), base).root / "unused/code").read_text() == "other"


def test_a_build_may_fetch_a_submodule_by_a_relative_address(repository, tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    Repository(tmp_path / "library").commit({"code": "old"})
    repository.git("submodule", "add", "../library", "library")
    repository.commit()
    own = suite(repository.clone(tmp_path / "far/away"), build="git submodule update --init")
    for build in (build_revision(own, "HEAD"), build_working_tree(own)):
        assert (build.root / "library/code").read_text() == "old"


def test_the_compiler_and_the_variables_that_a_build_names_are_part_of_it(
    repository, tmp_path, monkeypatch
):
    repository.commit({"Makefile": "LEVEL ?= 3"})
    (compiler := tmp_path / "translate").write_text("#!/bin/sh\n")
    compiler.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    own = suite(repository, build="true COMPILER=translate")
    assert [build_revision(own, "HEAD").cached for _ in range(2)] == [False, True]
    compiler.write_text("#!/bin/sh\n# 2.0\n")
    assert not build_revision(own, "HEAD").cached
    monkeypatch.setenv("LEVEL", "0")
    assert not build_revision(own, "HEAD").cached


@pytest.mark.parametrize("depth", [1, 4, 99])
def test_a_branch_means_its_fork_point_and_no_history_is_lost(repository, tmp_path, depth):
    fork = [repository.commit() for _ in range(40)][-1]
    repository.git("branch", "change")
    tip = [repository.commit({"source": f"later {n}"}) for n in range(3)][-1]
    repository.git("switch", "change")
    repository.commit(), repository.commit()
    clone = repository.clone(tmp_path / "clone", f"--depth={depth}")
    before = set(clone.git("rev-list", "HEAD").split())
    base, [note] = base_of(Git(clone.path), "main")
    assert (base, "fork point" in note) == (fork, True)
    assert base_of(Git(clone.path), tip)[0] == tip
    Git(clone.path).fetch(fork)
    assert set(clone.git("rev-list", "HEAD").split()) >= before
    clone.git("fsck")


def test_a_signal_just_as_the_build_starts_leaves_no_process(tmp_path, monkeypatch):
    start, started = subprocess.Popen, []

    def interrupted(*arguments, **options):
        started.append(start(*arguments, **options))
        signal.raise_signal(signal.SIGTERM)
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", interrupted)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_build("sleep 60", tmp_path, tmp_path / "log", "it", None)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert not alive(started[0].pid)


def test_a_failed_build_leaves_no_process(repository, tmp_path):
    stubborn = f"trap '' TERM; set -m; sleep 60 & echo $! > {tmp_path}/pid; false"
    with pytest.raises(SolverbenchError, match=r"is empty\.$"):
        build_revision(suite(repository, build=stubborn), "HEAD")
    assert not alive((tmp_path / "pid").read_text())


@needs("git-lfs")
def test_lfs_files_are_those_that_the_checkout_has_fetched(repository, tmp_path, monkeypatch):
    repository.git("lfs", "install", "--local")
    repository.git("lfs", "track", "*.bin", "*.cnf")
    repository.write({"gone.bin": "gone"})
    base = repository.commit({"table.bin": "old", "huge.bin": "huge", "instances/a.cnf": "p cnf"})
    repository.git("rm", "gone.bin")
    repository.commit({"table.bin": "new"})
    monkeypatch.setenv("GIT_LFS_SKIP_SMUDGE", "1")
    clone = repository.clone(tmp_path / "clone")
    clone.git("lfs", "install", "--local")
    clone.git("lfs", "pull", "--exclude=huge.bin")
    root = build_revision(suite(clone), base).root
    assert (root / "table.bin").read_text() == "old"
    assert "oid sha256" in (root / "huge.bin").read_text()
    assert (root / "instances/a.cnf").resolve() == clone.path / "instances/a.cnf"
    assert (root / "gone.bin").read_text() == "gone"
    clone.git("lfs", "pull")
    assert (build_revision(suite(clone), base).root / "huge.bin").read_text() == "huge"


@pytest.mark.parametrize(
    ("files", "start"),
    [
        (["Makefile"], "make "),
        (["Makefile", "CMakeLists.txt"], "cmake -S . "),
        (["Makefile", "configure"], "sh configure && make"),
        (["configure.ac"], "(test -x configure || autoreconf"),
        (["Cargo.toml", "Makefile"], "cargo build --release"),
    ],
)
def test_a_build_is_proposed(tmp_path, files, start):
    assert propose_build(tmp_path) is None
    for name in files:
        (tmp_path / name).touch()
    assert propose_build(tmp_path).startswith(start)


def test_of_two_build_systems_the_one_that_made_the_program_is_proposed(tmp_path):
    Repository(tmp_path).write({"Makefile": "", "CMakeLists.txt": "", "out/CMakeCache.txt": ""})
    assert propose_build(tmp_path, tmp_path / "build/release/solver").startswith("make ")
    assert propose_build(tmp_path, tmp_path / "out/bin/solver").startswith("cmake -S . -B out ")
