import gzip
import json
import shlex
import subprocess

import pytest
from projects import SLOWER, WRONG, command

COUNTER = ("--metric=conflicts", "--metric-limit=5000")


def test_two_programs_are_gated_with_no_suite_file(project, solverbench):
    project.instances(30).write("pytest.ini", "[pytest]\naddopts = --no-such-option")
    project.write("tests/conftest.py", "import not_built")
    (project.path / "solverbench.toml").unlink()
    old, new = "sh solver.sh :", shlex.join(command(SLOWER))
    status, output, _ = solverbench("gate", "--old", old, "--new", old, "instances", *COUNTER)
    assert (status, "PASS" in output, "warning" in output) == (0, True, False)
    status, output, _ = solverbench(
        "gate", "--old", old, "--new", new, "instances", "--json", *COUNTER
    )
    result = json.loads(output)
    assert (status, result["outcome"]) == (1, "regression")
    assert "c conflicts: 20" in solverbench(*shlex.split(result["rerun"])[1:])[1]
    assert not (project.path / "solverbench.toml").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "needs a baseline"),
        (["--base=main"], "git checkout"),
        (["--base=main", "--old=sh"], "Keep one"),
        (["--new=sh", "instances"], "name both programs"),
        (["--old=sh", "--new=sh", "nowhere"], "nowhere"),
        (["--old=sh", "--new=sh -o", "instances"], "overwrite"),
        (["--old=./missing"], "./missing"),
        (["--old=sh", "--tolerance=much"], "tolerance"),
    ],
)
def test_the_json_result_is_printed_for_errors_too(project, solverbench, options, cause):
    project.instances(1)
    status, output, errors = solverbench("gate", "--json", *options)
    result = json.loads(output)
    assert (status in (2, 4), result["outcome"], result["runs"]) == (True, "error", [])
    assert cause in result["message"]
    assert cause in errors


def test_run_shows_a_command_that_works_again(project, solverbench):
    project.configure(build="echo built > marker").change('cat marker; echo "seed $seed" >&2')
    project.write("instances/a.cnf.gz", "").write_bytes(gzip.compress(b"c 7\np cnf 1 1\n1 0\n"))
    status, output, errors = solverbench("run", "a.cnf.gz", "--seed=3")
    line, *shown = output.splitlines()
    assert (status, shown[:2], "seed 3" in errors) == (0, ["built", "c conflicts: 7"], True)
    assert "solved (sat, checked)" in shown[-1]
    again = subprocess.run(line.removeprefix("$ "), shell=True, capture_output=True, text=True)
    assert again.stdout.splitlines() == shown[:4]


def test_run_names_a_wrong_answer_and_an_unknown_instance(project, solverbench):
    project.instances(2).change(WRONG).configure(answers="answers.csv")
    project.write("answers.csv", "instance,answer\ni01.cnf,sat\n")
    status, output, _ = solverbench("run", project.path / "instances/i01.cnf", "--json")
    assert (status, json.loads(output)["status"]) == (1, "wrong")
    status, _, errors = solverbench("run", "instances/i1.cnf")
    assert (status, "Did you mean 'instances/i01.cnf'" in errors) == (2, True)


def test_the_output_tells_the_format_before_the_programs_name(project, solverbench):
    project.write("glpsol.sh", "echo s SATISFIABLE; exit 10")
    project.write("formulas/a.txt", "p cnf 1 1\n1 0\n")
    project.write("formulas/b.xml", "another kind")
    solver = "sh glpsol.sh"
    output = solverbench("gate", "--json", "--old", solver, "--new", solver, "formulas")[1]
    assert {run["status"] for run in json.loads(output)["runs"]} == {"solved"}
    assert "Left out of formulas: 1 .xml file." in json.loads(output)["notes"][0]


def test_the_conftest_of_other_tests_does_not_stop_a_gate(project, solverbench):
    project.recorded(3).write("conftest.py", "import bindings_not_built")
    assert solverbench("gate", "--baseline=baseline.parquet")[0] == 0
