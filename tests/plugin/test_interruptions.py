import os
import random
import resource
import signal
import time

import pytest
from projects import alive, wait_until

HANG_ON_THIRD = (
    'if [ $(wc -l < calls) = 3 ]; then echo $$ > pid; trap "" TERM; while :; do :; done; fi'
)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_ends_the_solver_and_loses_nothing(project, number):
    before = project.recorded(5).baseline.read_bytes()
    (project.path / "calls").unlink()
    project.change(HANG_ON_THIRD).configure(cpu_limit=60)
    process = project.start("--solverbench-record")
    wait_until(lambda: project.lines("pid"))
    process.send_signal(number)
    assert "Traceback" not in process.communicate()[0]
    assert process.returncode != 0
    wait_until(lambda: not alive(project.lines("pid")[0]), 5)
    assert project.result()["outcome"] == "error"
    assert len(project.result()["runs"]) == (0 if number == signal.SIGKILL else 2)
    assert project.baseline.read_bytes() == before

    ran = project.record("--solverbench-resume")
    assert (ran.outcome, len(ran.json["runs"])) == ("recorded", 5)
    assert "Resumed with 2 finished runs" in ran.notes


def test_kills_at_random_points_neither_lose_nor_redo_runs(project):
    project.instances(40).timed().change("sleep 0.02").configure(jobs=2)
    project.configure(
        command=[*project.keys["command"], "calls"]
    )  # an output is no part of the solver
    rng, kills = random.Random(0), 4
    for _ in range(kills):
        started = len(project.lines("calls"))
        process = project.start("--solverbench-record", "--solverbench-resume")
        wait_until(lambda: len(project.lines("calls")) > started)  # noqa: B023
        time.sleep(rng.uniform(0, 0.08))
        process.kill()
        process.communicate()
    assert project.record("--solverbench-resume").outcome == "recorded"
    assert sorted(project.stored().instance) == [f"instances/i{k:02}.cnf" for k in range(40)]
    # Only the two runs under way at each kill may have been started twice, and two more
    # that find the solver's files.
    assert len(project.lines("calls")) <= 40 + 2 * kills + 2


def test_full_disk_is_a_clear_error_and_can_be_resumed(project):
    project.instances(12).timed()
    assert project.gate("--collect-only").status == 0

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    process = project.start("--solverbench-record", "-p", "no:cacheprovider", preexec_fn=small_disk)
    output = process.communicate()[0]
    assert process.returncode == 1
    assert "Cannot write the journal" in output
    assert "Traceback" not in output
    started = len(project.lines("calls"))
    ran = project.record("--solverbench-resume")
    assert (ran.outcome, len(project.stored())) == ("recorded", 12)
    assert f"Resumed with {started - 1} finished run" in ran.notes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda project: project.write("solver.sh", "exit 10"), "the solver changed"),
        (lambda project: project.configure(cpu_limit=9), "cpu_limit changed"),
    ],
)
def test_resume_refuses_after_a_change(project, change, words):
    assert project.recorded(9).configure(budget="1ms").gate().outcome == "inconclusive"
    change(project)
    ran = project.gate("--solverbench-resume")
    assert (ran.status, ran.outcome) == (4, "error")
    assert words in ran.text


def test_resume_notices_a_new_program_behind_a_variable(project):
    program = project.write("bin/solve", '#!/bin/sh\nexec sh solver.sh : "$@"\n')
    program.chmod(0o755)
    project.configure(command=f"PATH=bin:{os.defpath} solve {{instance}}")
    assert project.recorded(9).configure(budget="1ms").gate().outcome == "inconclusive"
    program.write_text(program.read_text() + "# rebuilt\n")
    assert "the solver changed" in project.gate("--solverbench-resume").text


def test_two_recorders_lose_nothing(project):
    project.instances(4).timed()
    names = ["a", "b", "b"]
    processes = [
        project.start("--solverbench-record", f"--solverbench-name={name}") for name in names
    ]
    assert [(process.communicate(), process.returncode)[1] for process in processes] == [0] * 3
    assert project.stored().solver.value_counts().to_dict() == {"a": 4, "b": 8}


def test_runs_still_going_at_the_verdict_are_stopped(project):
    order = project.recorded(30).change("work=2900").gate().json["instances"]
    needed = "|".join(f"*{name}" for name in order)
    project.change(
        f"work=2900; case $file in {needed}) sleep 0.05;; *) echo $$ >> pids; exec sleep 600;; esac"
    )
    ran = project.configure(wall_limit=900).gate("--solverbench-jobs=8")
    assert (ran.outcome, ran.json["instances"]) == ("regression", order)
    assert project.lines("pids")
    assert not any(map(alive, project.lines("pids")))
