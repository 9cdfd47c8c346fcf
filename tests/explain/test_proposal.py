import json
import shlex
from dataclasses import replace

import pytest
from projects import command

from pytest_solverbench.reports import json as result_json
from pytest_solverbench.reports import markdown
from pytest_solverbench.reports.next_steps import clearest_run
from pytest_solverbench.result import Cliff, Pair, Result
from pytest_solverbench.runs import Answer, Run, Status
from pytest_solverbench.verdict import Cause, Outcome, Verdict

OLD = "work=$((work + 37 * seed % 100))"
NEW = f"{OLD}; case $file in *i03*) work=$((5 * work));; *) work=$((2 * work));; esac"


def git(project, *words):
    who = "-c", "user.name=a", "-c", "user.email=a@example.com"
    assert project.pytester.run("git", *who, *words).ret == 0


@pytest.mark.parametrize("old_side", ["no suite", "reference", "base", "baseline"])
def test_the_proposed_command_works(project, solverbench, old_side):
    solver = (project.path / "solver.sh").read_text()
    project.instances(8).configure(metric_limit=20_000, hard=False)
    options = []
    if old_side == "no suite":
        (project.path / "solverbench.toml").unlink()
        options = ["instances", "--metric=conflicts", "--metric-limit=20000"]
        options += ["--old", shlex.join(command(OLD)), "--new", shlex.join(command(NEW))]
    elif old_side == "reference":
        project.configure(reference=command(OLD)).change(NEW)
    else:
        project.write("solver.sh", solver.replace('"$1"', shlex.quote(OLD)))
        if old_side == "base":
            git(project, "init", "--initial-branch=main")
            git(project, "add", ".")
            git(project, "commit", "--message=First")
        else:
            assert solverbench("record")[0] == 0
        project.write("solver.sh", solver.replace('"$1"', shlex.quote(NEW)))
        options = ["--base=main" if old_side == "base" else "--baseline=baseline.parquet"]
    status, screen, _ = solverbench("gate", "--full", *options, "--json=result.json")
    result = result_json.parse((project.path / "result.json").read_text(), "result.json")
    assert (status, f"Find out why: {result.explain}\n" in screen) == (1, True)
    assert result.explain in markdown.render(result)
    found = json.loads(solverbench(*shlex.split(result.explain)[1:], "--json", "--seeds=4")[1])
    assert (found["instance"], found["outcome"]) == ("instances/i03.cnf", "regression")
    assert found["ratio"] == pytest.approx(5)
    assert not any("removes" in note for note in found["notes"])


def test_a_pass_proposes_none(project):
    ran = project.recorded(6).gate()
    assert (ran.outcome, ran.json["explain"]) == ("pass", "")


def result_of(ratio=2.0, **times):
    """Each instance's old and new seconds. The limit is 1,000."""
    status = {
        name: Status.SOLVED if new < 1000 else Status.TIMEOUT for name, (_, new) in times.items()
    }
    pairs = [
        Pair(
            instance=name, old=old, new=new, old_solved=1, new_solved=float(new < 1000),
            old_status=Status.SOLVED, new_status=status[name],
        )
        for name, (old, new) in times.items()
    ]  # fmt: skip
    runs = [
        Run(
            instance=name, solver="new", status=status[name], cpu_seconds=new,
            wall_seconds=new, memory_bytes=0, seed=1,
            answer=Answer.SAT if name == "sat" else Answer.UNSAT,
        )
        for name, (_, new) in times.items()
    ]  # fmt: skip
    return Result(
        verdict=Verdict(outcome=Outcome.REGRESSION, ratio=ratio, causes=(Cause.TYPICAL,)),
        candidate="new", pairs=tuple(pairs), runs=tuple(runs), limit=1000, shift=0.01, tolerance=0.1,
    )  # fmt: skip


def test_the_clearest_instance_is_neither_tiny_nor_long_nor_lost():
    result = result_of(tiny=(0.01, 0.09), clear=(2, 5), long=(200, 600), lost=(1, 1000))
    assert clearest_run(result).instance == "clear"


def test_a_lost_instance_is_the_clearest_if_the_others_hardly_moved():
    assert clearest_run(result_of(30, other=(2, 3), lost=(1, 1000))).instance == "lost"


def test_luck_does_not_choose_the_instance():
    result = result_of(lucky=(1, 9), sat=(2, 6), unsat=(2, 5))
    assert clearest_run(result).instance == "lucky"
    result = replace(result, cliffs=(Cliff(instance="lucky", repeats=False),))
    assert clearest_run(result).instance == "sat"
    assert clearest_run(replace(result, fresh_luck="seed")).instance == "unsat"
