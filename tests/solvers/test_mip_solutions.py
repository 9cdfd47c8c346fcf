"""MIP solutions against their instances, and what a MIP solver's log says of them."""

import sys

import pytest
from projects import needs
from single_runs import counting, market_split, run_once

from pytest_solverbench.solvers.answers import Statement, contradict

# The optimum is x = 2, a_name_too_long_for_tables = 2, z = 17/30.
MODEL = """Maximize
 obj: 3 x + 2 a_name_too_long_for_tables + 0.25 z + 0 w
Subject To
 room: 2 x + 2 a_name_too_long_for_tables + 3 z <= 9.7
 near: x - a_name_too_long_for_tables <= 1
Bounds
 w <= 4
General
 x a_name_too_long_for_tables
End
"""
HIGHS = "import sys, highspy; h = highspy.Highs(); h.readModel(sys.argv[1]); {}; h.run(); h.writeSolution(sys.argv[2], {})"
SCIP = "import sys, pyscipopt; m = pyscipopt.Model(); m.readProblem(sys.argv[1]); m.optimize(); m.writeBestSol(sys.argv[2]); m.printStatistics()"
REPORT = "Solving report\n  Status            {}\n  Primal bound      {}\n  Dual bound        {}\n"


def python(code):
    return ["{python}", "-c", code, "{instance}", "{model}"]


def told(folder, log, solution=None, model=MODEL, name="a.lp", format="highs", **keys):
    """A run that prints this log and writes this solution."""
    (folder / "log").write_text(log)
    (folder / "solution").write_text(solution or "")
    words = ["sh", "-c", "cat log", "{instance}"]
    if solution is not None:
        words = ["sh", "-c", 'cat log; cp solution "$1"', "{instance}", "{model}"]
    return run_once(folder, words, name, model, format=format, **keys)


def optimal(value):
    return REPORT.format("Optimal", value, value)


@pytest.mark.parametrize(
    ("format", "command"),
    [
        *(("highs", python(HIGHS.format("pass", style))) for style in range(5)),
        ("scip", python(SCIP)),
        pytest.param("cbc", ["cbc", "{instance}", "solve", "solution", "{model}"], marks=needs("cbc")),
        pytest.param("cbc", ["cbc", "{instance}", "printi", "all", "solve", "solu", "{model}"], marks=needs("cbc")),
        pytest.param("glpk", ["glpsol", "--lp", "{instance}", "-w", "{model}"], marks=needs("glpsol")),
        pytest.param("glpk", ["glpsol", "--lp", "{instance}", "-o", "{model}"], marks=needs("glpsol")),
    ],
)  # fmt: skip
def test_each_solvers_file_is_checked_and_damage_is_caught(tmp_path, format, command):
    keep = ["sh", "-c", '"$@" > log; cat log; cp "$0" kept', "{model}", *command]
    run = run_once(tmp_path, keep, "a.lp", MODEL, format=format)
    assert (run.status, run.checked, run.detail) == ("solved", True, "")
    log, solution = (tmp_path / "log").read_text(), (tmp_path / "kept").read_text()
    damaged = told(tmp_path, log, solution.replace("0.5666", "0.5676"), format=format)
    assert damaged.status == "wrong"
    assert "row room is 9.70" in damaged.detail


@pytest.mark.parametrize(
    ("solution", "objective", "finding"),
    [
        ("=obj= 6\nx 1\na_name_too_long_for_tables 1\nz 4e0", 6, "row room is 16, above its upper bound 9.7"),
        ("x 1\nw 4.001", 3, "variable w is 4.001, above its upper bound 4"),
        ("x 1\nz -0.001", 3, "variable z is -0.001, below its lower bound 0"),
        ("x 0.999", 2.997, "the integer variable x to 0.999"),
        ("x nan", 3, "sets x to nan"),
        ("x 1", 3.001, "states the objective 3.001, but that of its solution is 3"),
        ("=obj= 4\nx 1", 3, "states the objective 4"),
        ("Model status\nOptimal\n\n# Primal solution values\nFeasible\n# Columns 4\nx 1", 3, "cut off"),
        ("\ufeff# Objective value = 3\r\nx 1.000001\r\nz -1e-7\r\n", 3, None),
        ("z 3.23333", 0.808333, None),
        ("z 3.23334", 0.808335, None),  # may stand for 3.233335
        ("z 3.2333400001", 0.808335, "row room"),
        ("=obj= 0", 0, None),
    ],
)  # fmt: skip
def test_what_makes_a_solution_wrong(tmp_path, solution, objective, finding):
    run = told(tmp_path, optimal(objective), solution)
    assert (run.status, run.checked) == (("wrong", False) if finding else ("solved", True))
    assert (finding or "") in run.detail


@pytest.mark.parametrize(
    ("solution", "model", "reason"),
    [
        ("", MODEL, "wrote no solution"),
        ("<html>", MODEL, "no known layout"),
        ("y 1", MODEL, "variables that the instance lacks"),
        ("x 1\nx 1", MODEL, "twice"),
        ("x 1", MODEL.replace("End", "SOS\n s: S1:: x:1 z:2\nEnd"), "cannot read the instance"),
    ],
)
def test_what_cannot_be_read_is_said_to_be_unchecked(tmp_path, solution, model, reason):
    run = told(tmp_path, optimal(3), solution, model)
    assert (run.status, run.checked) == ("solved", False)
    assert run.detail.startswith("Not checked: ")
    assert reason in run.detail


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    assert "pytest-solverbench[mip]" in told(tmp_path, optimal(3), "x 1").detail


@pytest.mark.parametrize(
    ("rest", "good", "bad"),
    [
        ("BOUNDS\n SC b x 9\n LO b x 5\n", ("x 0\ny 1", 2), ("x 1", 1)),
        ("BOUNDS\n UP b x -2\n", ("x -2\ny 3", 4), ("x 0\ny 1", 2)),
        ("RANGES\n r c 2\n", ("x 3", 3), ("x 4", 4)),
        (" rhs obj -10\n", ("x 1", 11), ("x 1", 1)),
        ("QUADOBJ\n x x 2\n x y 3\n y y 8\n", ("x 1\ny 2", 28), ("x 1\ny 2", 5)),
    ],
)
def test_mps_sections_in_a_file_without_an_ending(tmp_path, rest, good, bad):
    model = f"NAME a\nROWS\n N obj\n G c\nCOLUMNS\n x obj 1 c 1\n y obj 2 c 1\nRHS\n rhs c 1\n{rest}ENDATA\n"
    assert told(tmp_path, optimal(good[1]), good[0], model, "a").checked
    assert told(tmp_path, optimal(bad[1]), bad[0], model, "a").status == "wrong"


@needs("cbc")
def test_cbc_at_its_limit_and_on_its_side_roads(tmp_path):
    def run(options, model=MODEL):
        return run_once(
            tmp_path, f"cbc {{instance}} {options} solu {{model}}", "a.lp", model, format="cbc"
        )

    stopped = run("maxNodes 50 solve", market_split())
    assert (stopped.status, stopped.checked) == ("timeout", True)
    assert stopped.bound < stopped.objective
    assert "relaxation" in run("initialSolve").detail
    assert "printingOptions" in run("printingOptions integer solve").detail
    assert run(
        "solve", "Minimize\n obj: x + 10\nSubject To\n c: x >= 3\nGeneral\n x\nEnd\n"
    ).checked


@pytest.mark.parametrize(
    ("format", "log"),
    [
        ("highs", optimal(3) + "  Solution status   infeasible\n"),
        ("highs", "ERROR:   MIP solver claims optimality, but with infeasibilities\nERROR:   Setting model status to Solve error\n"),
        ("scip", "SCIP Status : [optimal solution found]\nPrimal Bound : 3\nbest solution is not feasible in original problem\n"),
        ("gurobi", "Optimal solution found (tolerance 1.00e-04)\nWarning: max constraint violation (2.0e-01) exceeds tolerance\nBest objective 3, best bound 3, gap 0%\n"),
        ("cplex", "MIP - Integer optimal with unscaled infeasibilities:  Objective = 3\n"),
    ],
)  # fmt: skip
def test_a_solvers_own_doubts_count(tmp_path, format, log):
    run = told(tmp_path, log, format=format)
    assert run.status == "wrong"
    assert "own check" in run.detail


def test_a_dual_bound_beyond_the_runs_own_solution_is_wrong(tmp_path):
    assert told(tmp_path, REPORT.format("Time limit reached", 9, 10)).status == "timeout"
    assert "dual bound 8" in told(tmp_path, REPORT.format("Time limit reached", 9, 8)).detail


def test_a_killed_run_keeps_the_bound_of_its_table(tmp_path):
    command = python(HIGHS.format("pass", 0))
    run = run_once(tmp_path, command, "a.lp", market_split(), format="highs", cpu_limit=1.5)
    assert (run.status, run.checked, run.detail) == ("timeout", False, "")
    assert 0 <= run.bound < run.objective


def test_optima_agree_as_the_runs_promise(tmp_path):
    def says(log, format="highs"):
        return Statement.of(told(tmp_path, log, format=format, sense="min"))

    def loose(value, bound):
        return says(REPORT.format("Optimal", value, bound) + "  Gap    0.2% (tolerance: 2%)\n")

    assert not contradict(loose(1002, 1000), loose(1001, 1000), None, "min")
    assert contradict(loose(1002, 1000), loose(999, 998), None, "min")
    exact = [says(f"status: OPTIMAL\nobjective: {each}\n", "cp-sat") for each in (50000, 50004)]
    assert contradict(*exact, None, None)
    scip = "SCIP Status : [optimal solution found]\nPrimal Bound : {}\n".format
    assert contradict(says(scip(50000), "scip"), says(scip(50004), "scip"), None, "min")
    assert not contradict(says(scip(65.66667), "scip"), Statement("optimal", 65.67), None, "min")


def test_all_kinds_of_iterations_count(tmp_path):
    log = "Model status : Optimal\nSimplex   iterations: 1000\nIPM       iterations: 15\nCrossover iterations: 200\nObjective value : 3\n"
    assert told(tmp_path, log, **counting("iterations")).work == 1215
    code = SCIP + "; open('count', 'w').write(str(m.getNLPIterations()))"
    model = market_split()
    limited = code.replace("m.optimize()", "m.setParam('limits/nodes', 30); m.optimize()")
    run = run_once(
        tmp_path, python(limited), "a.lp", model, format="scip", **counting("iterations")
    )
    # SCIP's own total leaves out strong branching.
    assert run.work >= int((tmp_path / "count").read_text()) > 0
    assert list(run.counters) == ["iterations", "nodes"]
