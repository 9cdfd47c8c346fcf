"""Steps that ask for another order, with scripts and with real solvers."""

import gzip
import random

import pytest
from projects import needs

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.job import Job, Step, perform
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.execution.single_run import local_config
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite

CNF = "p cnf 20 20\n" + "".join(f"{k} 0\n" for k in range(1, 21))
NOTE = ["sh", "-c", '(echo "${1##*/}" $(cat "$1")) >> seen', "sh", "{instance}"]
HIGHS = "import sys, highspy; h = highspy.Highs(); h.readModel(sys.argv[1]); h.run()"
SCIP = "import sys, pyscipopt; m = pyscipopt.Model(); m.readProblem(sys.argv[1]); m.optimize()"


def run(folder, command, seeds, name="a.cnf", text=CNF, jobs=1, **keys):
    """None is the file as given."""
    (folder / name).write_bytes(gzip.compress(text.encode()) if ".gz" in name else text.encode())
    keys = {"command": command, "instances": name, "format": "exit-code", "cpu_limit": 20, **keys}
    suite = Suite(folder / "solverbench.toml", Settings().updated(keys))
    command, runs = suite.settings.command, []
    steps = tuple(Step("main", command, seed or 1, reorder=bool(seed)) for seed in seeds)
    with Runner() as runner:
        for _ in range(jobs):
            perform(Job(local_config(suite), find_instances(suite)[0], steps), runner, runs.append)
    return runs


def seen(folder):
    return (folder / "seen").read_text().splitlines()


@pytest.mark.parametrize("name", ["a.cnf", "a.cnf.gz"])
def test_each_seed_has_its_order_and_the_file_its_name(tmp_path, name):
    runs = run(tmp_path, NOTE, [1, 1, None, 2, 1], name, jobs=2)
    assert [each.reordered for each in runs] == [True, True, False, True, True] * 2
    first, _, given, second, *_ = seen(tmp_path)
    assert seen(tmp_path) == [first, first, given, second, first] * 2
    assert given.split() == ["a.cnf", *CNF.split()]
    assert len({first, given, second}) == 3
    assert sorted(first.split()) == sorted(second.split()) == sorted(given.split())


def test_neighbours_are_found(tmp_path):
    (tmp_path / "a.options").touch()
    [done] = run(tmp_path, ["sh", "-c", 'cat "${1%.cnf}.options"', "sh", "{instance}"], [1])
    assert (done.status, done.reordered) == ("solved", True)


@pytest.mark.parametrize(
    "keys",
    [
        {"shuffle": False},
        {"check": "cmp {output} /dev/null"},
        {"check": "true {instance} {model}"},
        {"companions": {"groups": "{stem}.groups"}},
        {"command": [*NOTE, "{instance}.groups"]},
        {"text": CNF + "a 1 0\n"},
    ],
    ids=str,
)
def test_left_alone(tmp_path, keys):
    (tmp_path / "a.groups").touch()
    runs = run(tmp_path, seeds=[None, 1, 1, 2], **{"command": NOTE, **keys})
    assert {(each.status, each.reordered) for each in runs} == {("solved", False)}
    assert len(set(seen(tmp_path))) == 1


def test_shuffle_is_not_reordered_again(tmp_path):
    runs = run(tmp_path, NOTE, [None, 1, 2], shuffle=True)
    assert [each.reordered for each in runs] == [False, True, True]
    plain, first, second = seen(tmp_path)
    assert plain == first != second


def test_proof_checker_gets_the_solvers_file(tmp_path):
    [done] = run(tmp_path, "cp {instance} {proof}", [1], check="cmp {instance} {proof}")
    assert (done.status, done.checked, done.reordered) == ("solved", True, True)


def test_harm_to_a_reordered_file_spares_the_original(tmp_path):
    with pytest.raises(SolverbenchError, match="It had a copy; yours is whole"):
        run(tmp_path, ["sh", "-c", 'echo > "$1"', "sh", "{instance}"], [1])
    assert (tmp_path / "a.cnf").read_text() == CNF


def problem(ending):
    """A weighted set cover, or whether there is a cover. Each of its rows matters."""
    rng, names = random.Random(1), range(1, 25)
    rows = [rng.sample(names, 3) for _ in range(60)]
    costs = {k: rng.randint(1, 30) for k in names}

    def lines(pattern, term, joint=" "):
        return "".join(
            pattern.format(joint.join(map(term.format, row)), r) for r, row in enumerate(rows)
        )

    def each(pattern):
        return "".join(pattern.format(k, cost) for k, cost in costs.items())

    columns = "".join(
        f"    {f'x{k}':10}{row:10}{value}\n"
        for k in names
        for row, value in [("cost", costs[k])] + [(f"r{r}", 1) for r in range(60) if k in rows[r]]
    )
    return {
        "cnf": "p cnf 24 120\n" + lines("{} 0\n", "{}") + lines("{} 0\n", "-{}"),
        "wcnf": "p wcnf 24 84 999\n" + lines("999 {} 0\n", "{}") + each("{1} -{0} 0\n"),
        "opb": f"* #variable= 24 #constraint= 60\nmin: {each('+{1} x{0} ')};\n"
        + lines("{} >= 1 ;\n", "+1 x{}"),
        "smt2": "(set-logic QF_UF)" + each("(declare-const x{0} Bool)")
        + lines("(assert (or {}))\n", "x{}") + "(check-sat)"
        + each("(assert (not x{0}))") + "(check-sat)",
        "lp": f"Minimize\n cost: {each(' + {1} x{0}')}\nSubject To\n"
        + lines(" r{1}: {0} >= 1\n", "x{}", "\n + ") + f"Binary\n{each(' x{0}')}\nEnd\n",
        "mps": "NAME          cover\nROWS\n N  cost\n" + lines(" G  r{1}\n", "")
        + f"COLUMNS\n{columns}RHS\n" + lines("    rhs       r{1:<9}1\n", "")
        + "BOUNDS\n" + each(" BV bound     x{0}\n") + "ENDATA\n",
    }[ending]  # fmt: skip


def solver(ending, format, command):
    marks = needs(command.split()[0]) if isinstance(command, str) else ()
    return pytest.param(ending, format, command, marks=marks, id=f"{ending}-{format}")


@pytest.mark.parametrize(
    ("ending", "format", "command"),
    [
        solver("cnf", "sat", "cadical {instance}"),
        solver("wcnf", "maxsat", "clasp --quiet=1,0 {instance}"),
        solver("opb", "pb", "minisat+ {instance}"),
        solver("smt2", "smtlib", "z3 {instance}"),
        solver("smt2", "smtlib", "cvc5 --incremental {instance}"),
        solver("lp", "glpk", "glpsol --lp {instance}"),
        solver("lp", "cbc", "cbc {instance} solve"),
        solver("lp", "scip", ["{python}", "-c", SCIP, "{instance}"]),
        solver("mps", "glpk", "glpsol --mps {instance}"),
        solver("mps", "cbc", "cbc {instance} solve"),
        solver("mps", "highs", ["{python}", "-c", HIGHS, "{instance}"]),
    ],
)
def test_real_solver_gives_the_same_answer(tmp_path, ending, format, command):
    runs = run(tmp_path, command, [None, 1, 2], f"a.{ending}", problem(ending), format=format)
    assert [each.reordered for each in runs] == [False, True, True]
    assert {each.status for each in runs} == {"solved"}
    assert len({(each.answer, round(each.objective or 0), each.checked) for each in runs}) == 1
