"""A reordered file states the same problem, or there is none."""

import gzip
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_solverbench import registry
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers import dimacs, opb, wcnf
from pytest_solverbench.solvers import reorder as reordering
from pytest_solverbench.solvers.reorder import may_be_reordered, reorder

SEEDS = st.integers(0, 2**32)
BREAKS = st.sampled_from(["\n", "\r\n", " \n", "\n\n"])
LITERALS = st.lists(st.integers(-10, 10).filter(bool), max_size=4)


def format_named(name):
    return registry.find("format", name)(Settings())


def reordered(name, text, seed=1, format="exit-code"):
    """None if it is left alone."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, name), Path(folder, "target")
        source.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
        changed = reorder(source, target, seed, format_named(format))
        assert target.exists() == changed
        assert not changed or target.read_bytes() != text.encode()
        return target.read_bytes().decode() if changed else None


def read_with(reader, text, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "file")).write_bytes(text.encode())
        return reader(path, *arguments)


def assert_moves(name, parts):
    """A text in `parts` stays. The texts of a list take each other's places, all of them."""
    text = "".join("".join(part) for part in parts)
    seen = [set() for _ in parts]
    for seed in range(30):
        rest = reordered(name, text, seed) or text
        for part, first in zip(parts, seen, strict=True):
            left = [part] if isinstance(part, str) else list(part)
            first.update(piece for piece in left if rest.startswith(piece))
            while left:
                left.remove(piece := next(each for each in left if rest.startswith(each)))
                rest = rest.removeprefix(piece)
        assert not rest
    assert seen == [{part} if isinstance(part, str) else set(part) for part in parts]


@st.composite
def clause_text(draw, first=()):
    """Clauses may span lines, share one, and hold comments."""
    gaps = st.sampled_from([" "] * 6 + ["\t", "\n", "\r\n", "\nc 1 0\n", " c 2 0\n"])
    words = [*first, *map(str, draw(LITERALS))]
    return "".join(word + draw(gaps) for word in words) + "0" + draw(BREAKS | gaps)


def clauses(path):
    words = " ".join(str(each) for block in dimacs.clause_blocks(path) for each in block)
    return Counter(clause.strip() for clause in f" {words}".split(" 0"))


@given(st.lists(clause_text(), max_size=12), st.sampled_from(["", "7", "3 0", "%\n0\n"]), SEEDS)
def test_cnf_keeps_its_clauses(written, tail, seed):
    head = "c 0\np cnf 10 0\n"
    text = head + "".join(written) + tail
    other = reordered("a.cnf", text, seed) or text
    assert other.startswith(head)
    assert read_with(clauses, other) == read_with(clauses, text)


@given(st.data(), st.booleans(), SEEDS)
def test_wcnf_keeps_each_models_cost(data, old, seed):
    weights = st.sampled_from(["1", "10", "7", "3", "100" if old else "h"])
    written = data.draw(st.lists(weights.flatmap(lambda w: clause_text([w])), max_size=8))
    text = ("p wcnf 10 8 100\n" if old else "") + "".join(written)
    model = data.draw(st.text("01", min_size=10, max_size=10)).encode()
    before = read_with(wcnf.cost, text, model)
    after = read_with(wcnf.cost, reordered("a.wcnf", text, seed) or text, model)
    assert after == before or isinstance(after, str) is isinstance(before, str) is True


@given(st.data(), SEEDS)
def test_wbo_keeps_each_models_cost(data, seed):
    gaps = st.sampled_from([" "] * 4 + ["\n", "\n* a ; \n"])
    text = "* #variable= 3 #constraint= 9\nsoft: ;\n"
    for weight in range(data.draw(st.integers(0, 8))):
        name, bound = data.draw(st.integers(1, 3)), data.draw(st.integers(0, 3))
        words = [f"[{2**weight}]", f"+2 x{name}", "+1 ~x2", f">= {bound}", ";"]
        text += "".join(word + data.draw(gaps) for word in words)
    model = data.draw(st.sampled_from([b"x1 x2 -x3", b"-x1 -x2 x3", b"-x1 x2 -x3"]))
    other = reordered("a.wbo", text, seed) or text
    assert other.startswith("* #variable= 3 #constraint= 9\nsoft: ;\n")
    assert read_with(opb.cost, other, model) == read_with(opb.cost, text, model)


ATOMS = st.sampled_from(["x", '"a)"', '""")("', "|(;|", '|"|', "; )|\n", '"|;"', "|(assert\n|"])
TERMS = st.lists(ATOMS, max_size=2).map(lambda atoms: f"(f (g) {' '.join(atoms)})") | ATOMS
COMMANDS = st.sampled_from(
    ["(assert {})"] * 5
    + ["( assert\n{})", "(assert (! {} :named n))", "(assert-soft {})", "(push {})", "(echo {})"]
)


@given(st.lists(st.tuples(COMMANDS, TERMS), max_size=10), SEEDS)
def test_no_assertion_crosses_another_command(commands, seed):
    written = [f"\n;{k}\n" + command.format(term) for k, (command, term) in enumerate(commands)]
    other = reordered("a.smt2", "".join(written), seed) or "".join(written)
    order = sorted(range(len(written)), key=lambda k: other.index(written[k]))
    assert other == "".join(written[k] for k in order)
    for place, (command, _) in enumerate(commands):
        if command not in ("(assert {})", "( assert\n{})"):
            assert order[place] == place
            assert set(order[:place]) == set(range(place))


MOVES = {
    "a.cnf": ["\ufeffc x\np cnf 20 3\nc ind 1 0\n", ["1 10\n-2 0\n", "c y\n20 0\r\n", "x1 2 0\n"], "3 0"],
    "satlib.cnf.gz": ["p cnf 2 2\n", [" 1 0\n", "2 0 c two\n"], "%\n0\n\n"],
    "a.qdimacs": ["p cnf 2 2\na 1 0\ne 2 0\n", ["1 2 0\n", "-1 -2 0\n"]],
    "a.wcnf": ["c new\n", ["h 1 2 0\n", "10 -1 0\n", "3 -2 0\n"]],
    "a.opb": ["* #variable= 2\n* ;\nmin: +1 x1\n+2 x2 ;\n", ["+1 x1\n>= 1;\n", "* c: d\n+1 x2 = 0 ;\n"]],
    "b.opb": ["* #variable= 2\n", ["+1 x1 >= 1;\n", "+1 x2 = 0 ;\n"]],
    "a.MPS": [
        "NAME\nROWS\n", [" L  a b\n", "*c\n G  d\n"], " N  cost\n N  free\n", [" E  e\r\n", "L f\n"],
        "LAZYCONS\n L  g\n L  h\nCOLUMNS\n E  e  1\n L  e  1\nENDATA\n",
    ],
    "a.lp": [
        "\\ st\nMinimize\n st + y\nSubject To\n",
        [" a: x\n + y >= -1e+3 \\ <= 1\n", "\\ note\n end: b = 1\n -> x <= 2\n", " r: -5 <= 2\n x <= 9\n"],
        [" x - y = 0\n", " [ x ^ 2 ] =< +inf\n"],
        "Lazy Constraints\n x <= 1\n y <= 1\nBounds\n x <= 4\n y <= 5\nEnd\n",
    ],
    "a.smt2": [
        "(set-info :source |(assert a)|)", ["(assert a)", '\n(assert (= s ":named"))', " ;)\n(assert|b|)"],
        "(assert (! c :named d))", ["(assert d)", "(assert e)"], "(check-sat)\n",
    ],
}  # fmt: skip


@pytest.mark.parametrize("name", MOVES)
def test_what_moves_and_what_stays(name):
    assert_moves(name, MOVES[name])


UNITS = "".join(f"{k} 0\n" for k in range(1, 9))
ROWS = "".join(f" c{k}: x >= {k}\n" for k in range(8))
ASSERTIONS = "".join(f"(assert a{k})" for k in range(8))
LEFT_ALONE = {
    "headless.cnf": UNITS,
    "incremental.cnf": f"p inccnf\n{UNITS}a 1 0\n",
    "assumptions.cnf": f"p cnf 8 8\n{UNITS}a 1 0\n2 0\n",
    "two.cnf": f"p cnf 8 8\n{UNITS}p cnf 8 8\n{UNITS}",
    "groups.cnf": "p gcnf 2 2 2\n{1} 1 0\n{2} 2 0\n",
    "equal.cnf": "p cnf 1 9\n" + "1 0\n" * 9,
    "empty.cnf": "",
    "a.txt": f"p cnf 8 8\n{UNITS}",
    "lpsolve.lp": "max: x;\n" + ROWS.replace("\n", ";\n"),
    "section.lp": f"min\nx\nst\n{ROWS}Scenario\n x <= 1\n y <= 2\nend\n",
    "continued.lp": f"min\nx\nst\n{ROWS} y\nend\n",
    "open.smt2": f"{ASSERTIONS}(assert",
    "closed.smt2": f"){ASSERTIONS}(",
    "string.smt2": f'{ASSERTIONS}(echo "\\"")',
    "symbol.smt2": f"(assert |a\\|){ASSERTIONS}(assert \\|)",
    "single.smt2": "(declare-const a Bool)(assert a)(declare-const b Bool)(assert b)",
    "a.mps": "NAME\nCOLUMNS\n L  a\n L  b\n L  c\n L  d\n",
}


@pytest.mark.parametrize("name", LEFT_ALONE)
def test_left_alone(name):
    assert [reordered(name, LEFT_ALONE[name], seed) for seed in range(4)] == [None] * 4


def test_file_past_the_limit_is_left_alone(monkeypatch):
    text = "p cnf 8 800\n" + UNITS * 100
    assert reordered("a.cnf.gz", text)
    monkeypatch.setattr(reordering, "LARGEST_BYTES", len(text) - 1)
    assert reordered("a.cnf", text) is reordered("a.cnf.gz", text) is None


def test_order_is_the_same_everywhere():
    """Stored runs rely on it."""
    orders = [reordered("a.cnf", f"p cnf 8 8\n{UNITS}", seed).split()[4::2] for seed in (1, 2)]
    assert ["".join(order) for order in orders] == ["35871246", "25346187"]


@pytest.mark.parametrize(
    ("name", "head", "piece"),
    [("a.cnf", "p cnf 1 1\n", "{}\n-7 0\n"), ("a.smt2", "", "(assert (f {}))")],
)
def test_pieces_cross_the_blocks_of_a_large_file(name, head, piece):
    pieces = [piece.format(f"{k} " * 9) for k in range(1, 40_000)]
    end = piece[-2:]
    other = reordered(name, head + "".join(pieces)).removeprefix(head)
    found = [each + end for each in other.split("-7 " * bool(head) + end)[:-1]]
    expected = [each.replace("-7 ", "") for each in pieces]
    assert sorted(found) == sorted(expected)
    assert found.index(expected[0]) > 100 < len(found) - found.index(expected[-1])


@pytest.mark.parametrize(
    ("name", "format", "expected"),
    [
        ("in/a.cnf.xz", "sat", True),
        ("a.CNF", "exit-code", True),
        ("in.d/air03", "cbc", True),
        ("air03", "exit-code", False),
        ("a.lp.gz", "highs", True),
        ("a.lp", "clingo", False),
        ("a.icnf", "sat", False),
        ("a.fzn", "minizinc", False),
    ],
)
def test_told_by_name_and_format(name, format, expected):
    assert may_be_reordered(name, format_named(format)) is expected
