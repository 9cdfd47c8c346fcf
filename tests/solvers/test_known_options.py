"""What `init` adds to the command of a solver that it knows."""

import tomllib

import pytest
from projects import needs
from single_runs import INTEGER, LP, run_once

from pytest_solverbench.cli import main
from pytest_solverbench.solvers.known_options import with_known_options

CNF = "sat", "a.cnf", "p cnf 2 2\n1 2 0\n-1 0\n"
SMT = "smtlib", "a.smt2", "(set-logic QF_UF)(set-info :status sat)(check-sat)"
MIP = "a.lp", LP.format("x <= 3", INTEGER)


@pytest.mark.parametrize(
    ("command", "format", "name", "content"),
    [
        pytest.param(command, *instance, marks=needs(command.split()[0]), id=command)
        for command, instance in {
            "cadical {instance}": CNF,
            "minisat {instance}": CNF,
            "cryptominisat5 {instance}": CNF,
            "clasp {instance}": CNF,
            "z3 {instance}": SMT,
            "cvc5 {instance}": SMT,
            "cbc {instance}": ("cbc", *MIP),
            "cbc {instance} sec 9 -solve -quit": ("cbc", *MIP),
            "glpsol --lp {instance}": ("glpk", *MIP),
        }.items()
    ],
)
def test_the_real_solver_takes_them(tmp_path, command, format, name, content):
    fuller, notes = with_known_options(command)
    run = run_once(tmp_path, fuller, name, content, format=format)
    assert (run.status, run.checked, bool(run.counters), bool(notes)) == (
        "solved",
        True,
        True,
        True,
    )
    assert with_known_options(fuller) == (fuller, [])


@pytest.mark.parametrize(
    ("command", "fuller"),
    [
        ("A=1 'my build/kissat-4.0' {instance}", "A=1 'my build/kissat-4.0' --seed={seed} {instance}"),
        ("highs --random_seed 7 {instance}", "highs --solution_file {model} --random_seed 7 {instance}"),
        ("scip -c 'read {instance} opt quit'", "scip -r {seed} -c 'read {instance} opt write solution {model} display statistics quit'"),
        ("scip -f {instance} -r 1", """scip -r 1 -c 'read "{instance}"' -c optimize -c "write solution {model}" -c "display statistics" -c quit"""),
        ("minisat {instance} out.txt", None),
        ("./run-cadical.sh {instance}", None),
    ],
)  # fmt: skip
def test_they_go_where_the_solver_reads_them(command, fuller):
    assert with_known_options(command)[0] == (fuller or command)


@pytest.mark.parametrize(("guard", "seed"), [("", " --seed={seed}"), ("[ $# = 1 ] || exit 1", "")])
def test_init_keeps_them_only_if_they_work(tmp_path, monkeypatch, guard, seed):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "i").mkdir()
    (tmp_path / "i/a.cnf").write_text(CNF[2])
    (tmp_path / "kissat").write_text(f"#!/bin/sh\n{guard}\necho s SATISFIABLE\n")
    (tmp_path / "kissat").chmod(0o755)
    main(["init", "./kissat", "i"])
    written = tomllib.loads((tmp_path / "solverbench.toml").read_text())
    assert written["command"] == f"./kissat{seed} {{instance}}"
