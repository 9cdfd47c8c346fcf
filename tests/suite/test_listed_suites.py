"""Whole benchmarks on instances that a list names by their address."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from projects import SLOWER, command, wait_until
from repositories import Repository


@pytest.fixture
def cache(server):
    return Path(os.environ["SOLVERBENCH_CACHE"], "downloads")


def test_a_gate_downloads_only_what_it_draws_and_only_once(project, server):
    project.listing(server.instances(500)).configure(reference=command(), draw_seed=1)
    assert project.gate("--collect-only").text.count("set/i") >= 500
    assert server.requests == []
    ran = project.change(SLOWER).gate()
    assert ran.outcome == "regression"
    assert sorted(server.requests) == sorted({run["instance"] for run in ran.json["runs"]})
    assert len(server.requests) < 50
    server.requests.clear()
    assert (project.gate().outcome, server.requests) == ("regression", [])


@pytest.mark.parametrize("checksum", [True, False])
def test_a_baseline_serves_on_another_machine_and_holds_no_secret(project, server, cache, checksum):
    lines = [line.replace("//", "//me:hush@") for line in server.instances(30, checksum)]
    assert project.listing(lines).configure(jobs=2).record().outcome == "recorded"
    assert len(server.requests) == 30
    written = [path for folder in (project.path, cache) for path in folder.rglob("*")]
    holding = [path.name for path in written if path.is_file() and b"hush" in path.read_bytes()]
    assert (holding, "hush" in project.stored().to_csv()) == (["main.uri"], False)

    def elsewhere():
        server.requests.clear()
        for folder in (cache, project.path / ".solverbench"):
            shutil.rmtree(folder)
        return project.gate()

    project.change(SLOWER).configure(jobs=None)
    ran = elsewhere()
    assert (ran.outcome, "since the baseline" in ran.notes) == ("regression", False)
    assert len(server.requests) < 30
    server.files = dict.fromkeys(server.files, b"c 1\np cnf 1 1\n1 0\n")
    ran = elsewhere()
    assert (ran.outcome, f"{server.url}/set/" in ran.json["message"]) == ("error", True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failed_download_is_an_error_and_a_resume_goes_on(project, server, jobs):
    project.listing(server.instances(6)).configure(reference=command(), jobs=jobs)
    content = server.files.pop("set/i03.cnf")
    ran = project.gate("--solverbench-full")
    assert (ran.outcome, bool(ran.status)) == ("error", True)
    assert f"{server.url}/set/i03.cnf: the server answers 404" in ran.json["message"]
    server.files["set/i03.cnf"] = content
    ran = project.gate("--solverbench-full", "--solverbench-resume")
    assert (ran.outcome, len(ran.json["instances"])) == ("pass", 6)


def test_shards_share_the_downloads(project, server):
    project.listing(server.instances(6))
    for part in (1, 2):
        assert project.record(f"--solverbench-shard={part}/2").outcome == "recorded"
        assert len(set(server.requests)) == len(server.requests) == 3 * part


def test_an_interrupted_download_leaves_no_half_file(project, server, cache):
    server.faults = [server.stall]
    process = project.listing(server.instances(1)).start("--solverbench-record")
    wait_until(lambda: server.requests)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=15)[0]
    assert (project.result()["outcome"], list(cache.glob("*/*/*"))) == ("error", [])


def test_stored_runs_tell_what_a_list_has_lost(project, server):
    lines = server.instances(4)
    assert project.listing(lines).configure(watch=["set/i0[01].cnf"]).record().status == 0
    assert "Removed since the baseline: set/i03.cnf" in project.listing(lines[:3]).gate().notes
    ran = project.configure(instances=["@main.uri", "!**/i00.cnf"]).gate()
    assert (ran.outcome, "has lost set/i00.cnf" in ran.json["message"]) == ("error", True)


def test_the_base_tells_what_a_change_leaves_out(project, server):
    lines = server.instances(4)
    project.listing(lines).configure(watch=["set/i00.cnf"], build="true", base="main")
    Repository(project.path).commit({".gitignore": "calls\nresult.json\n"})
    ran = project.listing(lines[:3]).configure(instances=["@main.uri", "!**/i02.cnf"]).gate()
    assert "removes or edits instances: set/i02.cnf, set/i03.cnf." in ran.notes
    ran = project.listing(lines[1:]).configure(watch=None).gate()
    assert (ran.outcome, "takes set/i00.cnf out" in ran.json["message"]) == ("error", True)


@pytest.mark.parametrize("pinned_by", ["tag", "hash"])
def test_a_pinned_base_names_what_was_left_out_but_watches_nothing(project, pinned_by):
    project.instances(3).configure(watch=["*/i00.cnf"], build="true")
    solver = Repository(project.path)
    commit = solver.commit({".gitignore": "calls\nresult.json\n"})
    solver.git("tag", "v1")
    (project.path / "instances/i00.cnf").unlink()
    ran = project.configure(watch=None, base="v1" if pinned_by == "tag" else commit).gate()
    assert ran.outcome == "pass"
    assert "removes or edits instances: instances/i00.cnf." in ran.notes


def test_bisect_downloads_what_it_needs(project, server, solverbench):
    project.listing(server.instances(60)).change(". ./built").configure(build="cp code built")
    solver = Repository(project.path)
    good = solver.commit({".gitignore": "built\ncalls\n", "code": ":"})
    culprit = solver.commit({"code": SLOWER})
    solver.commit({"README": "later"})
    status, text, _ = solverbench("bisect", good, "main")
    assert (status, f"at fault is {culprit[:7]}" in text) == (0, True)
    assert len(set(server.requests)) == len(server.requests) < 60
