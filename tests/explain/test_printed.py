import subprocess

import pytest
from projects import needs

from pytest_solverbench.explain.options import with_option
from pytest_solverbench.explain.printed import read_numbers

CNF = "p cnf 3 4\n1 2 0\n-1 3 0\n-2 3 0\n-3 1 2 0\n"
SMT = "(set-logic QF_LIA)(declare-const x Int)(assert (> (* 3 x) 4))(check-sat)\n"


@pytest.mark.parametrize(
    ("output", "numbers"),
    [
        ("conflicts  : 1,234  (617 /sec)", {"conflicts": 1234, "conflicts (/sec)": 617}),
        ("c restarts:   12   3.50 interval", {"restarts": 12, "restarts (interval)": 3.5}),
        ("(:decisions 7\n :max-memory 19.5)", {"decisions": 7, "max-memory": 19.5}),
        ("%%%mzn-stat: failures=31", {"failures": 31}),
        ("theory::arith::pivots = 4", {"theory::arith::pivots": 4}),
        ("c   0.52  41.3% search", {"search": 0.52}),
        ("nodes: 1\nnodes: 90", {"nodes": 90}),
        ("v 1 -2 0\no 17\n| 100 | 20 | 3 |\nStarted 12:30:01\nc 1 2 3 4 5 6", {}),
    ],
)
def test_numbers_are_read_by_their_layout(output, numbers):
    assert {name: each.value for name, each in read_numbers(output).items()} == numbers


@pytest.mark.parametrize(
    ("command", "text", "name"),
    [
        pytest.param("minisat", CNF, "propagations", marks=needs("minisat")),
        pytest.param(
            "cadical", CNF, "total process time since initialization", marks=needs("cadical")
        ),
        pytest.param("z3 -st -in", SMT, "rlimit-count", marks=needs("z3")),
        pytest.param("cvc5 --stats --lang=smt2", SMT, "global::totalTime", marks=needs("cvc5")),
    ],
)
def test_real_solvers_need_no_patterns(command, text, name):
    ran = subprocess.run(command.split(), input=text, capture_output=True, text=True)
    assert name in read_numbers(ran.stdout + ran.stderr)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("sat|{instance}|{proof}", "sat|--x=1|{instance}|{proof}"),
        ("scip|-f|{instance}", "scip|--x=1|-f|{instance}"),
        ("sat|{instance}|--x=0", "sat|{instance}|--x=1"),
        ("sat|--x|0|--y|{instance}", "sat|--x=1|--y|{instance}"),
        ("sat|--x|{instance}", "sat|--x=1|{instance}"),
        ("sat|{instance}|--no-x", "sat|{instance}|--no-x|--x=1"),
        ("sh|-c|sat < {instance}", "sh|-c|sat --x=1 < {instance}"),
    ],
)
def test_an_option_goes_where_it_takes_effect(command, expected):
    assert "|".join(with_option(command.split("|"), "--x=1")) == expected


def test_a_techniques_own_count_does_not_replace_the_total():
    log = "c visits: 9\nc visits: 900\nc probed: 40\nc    visits: 30   3 per round\nc    units: 2\n"
    values = {name: each.value for name, each in read_numbers(log).items()}
    assert values == {
        "visits": 900,
        "probed": 40,
        "probed: visits": 30,
        "probed: visits (per round)": 3,
        "units": 2,
    }
