import tomllib
from pathlib import Path

import pytest
import yaml
from projects import needs
from repositories import Repository

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.solvers.detect import detect_format
from pytest_solverbench.solvers.guess_command import with_instance

CNF = "p cnf 2 2\n1 2 0\n-1 0\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name in ("in/a.cnf", "in/b c.cnf", "formula.txt", "solver.py", "solver", "fast.toml"):
        Path(name).write_text(CNF)


def suite():
    return tomllib.loads(Path("solverbench.toml").read_text())


def script(text):
    Path("solver").write_text(f"#!/bin/sh\n{text}\n")
    Path("solver").chmod(0o755)


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("minisat", "minisat {instance}"),
        ("minisat in/a.cnf", "minisat {instance}"),
        ("minisat 'in/b c.cnf' out.txt", "minisat {instance} out.txt"),
        ("minisat elsewhere.cnf.gz", "minisat {instance}"),
        ("A=1 s --input=./in/a.cnf -q", "A=1 s --input={instance} -q"),
        (r"minisat in/b\ c.cnf", "minisat '{instance}'"),
        ("python solver.py -c fast.toml", "python solver.py -c fast.toml {instance}"),
        ("sh solver", "sh solver {instance}"),
        ("s formula.txt {instance}", "s formula.txt {instance}"),
    ],
)
def test_the_instance_goes_where_the_solver_reads(given, written):
    assert with_instance(given, Path("in"), ".cnf") == written


@pytest.mark.parametrize(
    "given",
    [
        "minisat in/a.cnf {instance}",
        "minisat {instance} in/a.cnf",
        "minisat in/a.cnf 'in/b c.cnf'",
        "minisat formula.txt",
        "minisat {model}",
        "cadical -o",
        "cadical -o in/a.cnf",
    ],
)
def test_no_command_is_guessed_that_might_overwrite_an_instance(given):
    with pytest.raises(SolverbenchError, match="might take an instance for its output"):
        with_instance(given, Path("in"), ".cnf")


@needs("minisat")
def test_a_pasted_command_harms_nothing(solverbench):
    status, text, _ = solverbench("init", "minisat in/a.cnf", "in")
    assert (status, suite()["command"]) == (0, "minisat {instance} {model}")
    assert "not checked" not in text
    assert {path.read_text() for path in Path("in").iterdir()} == {CNF}


@pytest.mark.parametrize(
    ("log", "ending", "format"),
    [
        ("c clasp version 3\nv x1\ns SATISFIABLE", ".txt", "pb"),
        ("o 3\ns OPTIMUM FOUND", ".opb", "pb"),
        ("o 3\ns OPTIMUM FOUND", ".cnf", "maxsat"),
        ("s UNSATISFIABLE", ".wcnf", "maxsat"),
        ("s UNSATISFIABLE", "", "sat"),
        ("SAT", ".qdimacs", "qbf"),
        ("clingo version 5\nSATISFIABLE", ".lp", "clingo"),
        ("Running HiGHS 1.9", ".lp", "highs"),
        ("Running HiGHS 1.9\n----------", ".mzn", "minizinc"),
        ("x = 1;\n----------", ".dzn", "minizinc"),
        ("% SZS status Theorem", ".smt2", "tptp"),
        ("Starting CP-SAT solver v9", ".mps", "cp-sat"),
        ("hello", ".mps", None),
    ],
)
def test_format_follows_the_output(log, ending, format):
    assert detect_format(log, ending) == format


def test_format_is_not_told_by_names(solverbench):
    script("echo Optimize a model with 2 rows; echo Optimal objective 4")
    assert "solved (optimal)" in solverbench("init", "./solver", "in")[1]
    assert suite()["format"] == "gurobi"
    assert "build" not in suite()


def test_build_is_proposed_for_the_projects_own_solver(solverbench):
    script("exit 20")
    Path("Cargo.toml").touch()
    assert "gate --base main" in solverbench("init", f"{Path.cwd()}/solver", "in")[1]
    assert (suite()["build"], suite()["command"]) == (
        "cargo build --release",
        "./solver {instance}",
    )
    assert "--base " not in solverbench("init", "sh -c 'exit 20'", "in", "--force")[1]
    assert "build" not in suite()
    solverbench("init", "./solver", "in", "--force", "--build", "make fast")
    assert suite()["build"] == "make fast"
    workflow = yaml.safe_load(Path(".github/workflows/solverbench.yml").read_text())
    assert list(workflow["jobs"]["gate"]["steps"][-1]) == ["uses"]


def test_every_kind_of_model_is_taken_and_the_rest_is_named(solverbench):
    script("exit 0")
    Path("mip").mkdir()
    for name in ("a.lp", "b.lp", "c.MPS", "notes.txt"):
        Path("mip", name).write_text(name)
    _, text, errors = solverbench("init", "./solver", "mip", "--format", "exit-code")
    assert suite()["instances"] == ["mip/**/*.MPS", "mip/**/*.lp"]
    assert "1 .txt file" in text + errors


def test_a_list_of_addresses_costs_one_download(solverbench, server):
    script("echo s UNSATISFIABLE; exit 20")
    Path("main.uri").write_text("\n".join(server.instances(9)))
    assert "9 instances" in solverbench("init", "./solver", "main.uri")[1]
    assert (suite()["instances"], len(server.requests)) == (["@main.uri"], 1)


def test_set_up_from_a_subfolder_fits_the_repository(solverbench, tmp_path, monkeypatch):
    origin = Repository(tmp_path / "origin")
    origin.commit({"engine/Makefile": "all:\n", "engine/in/a.cnf": CNF, ".gitignore": "big.*"})
    origin.git("checkout", "-b", "stable")
    clone = origin.clone(tmp_path / "clone")
    clone.git("checkout", "-b", "topic")
    clone.write({"engine/in/new.cnf": CNF, "engine/in/big.cnf": CNF})
    monkeypatch.chdir(clone.path / "engine")
    script("exit 20")
    text = solverbench("init", "./solver", "in", "--workflow")[1]
    assert "gate --base stable" in text
    assert "are ignored by git, so the runner will not have them: in/big.cnf" in text
    assert "are not committed, so the runner will not have them: in/new.cnf" in text
    assert suite()["build"].startswith("cd engine && make")
    workflow = yaml.safe_load((clone.path / ".github/workflows/solverbench.yml").read_text())
    assert workflow["jobs"]["gate"]["steps"][-1]["with"] == {"config": "engine/solverbench.toml"}
    text = solverbench("init", "./solver", tmp_path / "in", "--workflow", "--force")[1]
    assert "lie outside the repository" in text
