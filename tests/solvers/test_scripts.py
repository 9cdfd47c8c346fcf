"""SMT scripts with many queries, and optima that are more than one number."""

import json

import pytest
from projects import needs
from single_runs import counting, run_once

from pytest_solverbench.cli import main
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.solvers.answers import Statement, contradict, shortfall

GOAL = "(declare-const x Int)(declare-const y Int)(assert (distinct x y 3))(assert (< 0 x y 9))(check-sat)"
EASY = "(declare-const b Bool)(assert b)(check-sat)"
# With triggers only, Z3 says unknown to the first query, as a verifier expects.
LOG = """(set-option :auto_config false)(set-option :smt.mbqi false)(set-option :rlimit 900000)
(declare-sort N 0)(declare-const n{0} N)(declare-fun ok (N) Bool)(declare-fun next (N) N)
(assert (forall ((n N)) (! (=> (ok n) (ok (next n))) :pattern ((next n)))))(assert (ok n{0}))
(push 1)(check-sat)(pop 1)
(push 1)(assert (not (ok (next n{0}))))(check-sat)(pop 1)
"""


def z3(folder, script, options="-st", **keys):
    return run_once(folder, f"z3 {options} {{instance}}", "a.smt2", script, format="smtlib", **keys)


@needs("z3")
@pytest.mark.parametrize("stored", [False, True])
def test_a_lost_query_is_named_in_the_report(tmp_path, monkeypatch, capsys, stored):
    monkeypatch.chdir(tmp_path)
    for number in range(3):
        (tmp_path / f"{number}.smt2").write_text(LOG.format(number))

    def suite(options):
        (tmp_path / "solverbench.toml").write_text(
            f'command = "z3 -st {options} {{instance}}"\ninstances = ["*.smt2"]\nformat = "smtlib"\n'
            'cpu_limit = 9\nmetric = "rlimit-count"\nmetric_limit = 1e6\n'
            + 'reference = "z3 -st {instance}"\n'
            * (not stored)
        )

    def gate(options):
        suite(options)
        capsys.readouterr()
        main(["gate", "--json", *["--baseline", "b.parquet"] * stored])
        return json.loads(capsys.readouterr().out)

    if stored:
        suite("")
        main(["record", "--baseline", "b.parquet"])
    assert gate("")["outcome"] == "pass"
    worse = gate("smt.ematching=false")
    assert worse["outcome"] == "regression"
    assert f"The new build no longer answers query 2 of {min(worse['lost'])}." in worse["notes"]


@needs("z3")
def test_a_request_that_only_the_new_build_rejects(tmp_path):
    script = f'(echo "sat"){EASY}(get-model)(assert (not b))(check-sat)(get-model)'
    old, new = z3(tmp_path, script), z3(tmp_path, script, "model=false")
    assert [each[:2] for each in old.rejected] == ["2:"]
    assert shortfall(old, old) is None
    assert "rejects a request after query 1 of a.smt2: (error" in shortfall(new, old)


@needs("z3")
def test_work_before_a_reset_is_counted_or_refused(tmp_path):
    keys = counting("rlimit-count")
    first, second = z3(tmp_path, GOAL, **keys).work, z3(tmp_path, EASY, **keys).work
    whole = z3(tmp_path, f"(reset){GOAL}(get-info :rlimit)(reset){EASY}", **keys)
    assert whole.work == pytest.approx(first + second, rel=0.05)
    assert z3(tmp_path, f"{GOAL}(get-info :rlimit)(reset)", **keys).work == pytest.approx(
        first, rel=0.05
    )
    assert z3(tmp_path, f"{GOAL}(reset){EASY}").counters == {}
    with pytest.raises(SolverbenchError, match=r"put \(get-info :rlimit\) before each reset"):
        z3(tmp_path, f"{GOAL}(reset){EASY}", **keys)
    with pytest.raises(SolverbenchError, match="with -st"):
        z3(tmp_path, GOAL, "", **keys)


@needs("z3")
def test_objectives_of_each_query(tmp_path):
    long_sum = f"(+ {'r ' * 40})"  # is printed over many lines
    script = f"""(declare-const x Int)(declare-const r Real)(declare-const v (_ BitVec 8))
        (assert (<= (- 4) x))(assert (<= r 0.3125))(assert (bvult v #x10))
        (push)(minimize x)(maximize {long_sum})(check-sat)(get-objectives)(pop)
        (push)(assert false)(maximize x)(check-sat)(get-objectives)(pop)
        (push)(maximize v)(maximize x)(maximize r)(check-sat)(get-objectives)(pop)"""
    run = z3(tmp_path, script)
    assert run.optima == ("1: -4 25/2", "3: 15 inf")
    other = z3(tmp_path, script.replace("#x10", "#x11"))
    assert contradict(Statement.of(run), Statement.of(other), None, None)
    assert "(get-objectives)" in z3(tmp_path, script.replace("(get-objectives)", "")).detail
    assert z3(tmp_path, script, "opt.priority=pareto").optima is None


@needs("clingo")
@pytest.mark.parametrize("options", ["", "--outf=2"])
def test_clingos_whole_cost_vector(tmp_path, options):
    def says(weights):
        program = f"{{a;b}}. :- not a, not b. #minimize{{{weights}}}."
        run = run_once(tmp_path, f"clingo {options} {{instance}}", "a.lp", program, format="clingo")
        return Statement.of(run)

    both = "1@2,a:a; 1@2,b:b; 500@1,b:b; {}@1,a:a".format
    assert says(both(234)).costs == (1, 234)
    assert contradict(says(both(234)), says(both(235)), None, None)
    one = says("1@2,a:a; 1@2,b:b")
    assert one.objective == 1
    assert contradict(says(both(234)), one, None, None)
    assert not contradict(says(both(0)), one, None, None)
