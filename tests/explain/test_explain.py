import json
import shlex

import pytest
from projects import SOLVER, WRONG, command

SEEDED = "work=$((work + 37 * seed % 100))"
SLOWER = f"{SEEDED}; work=$((2 * work))"
FILE = "instances/a.cnf"


@pytest.fixture
def explain(project, solverbench):
    """Of two pieces of shell code, on one file."""
    project.instance("a.cnf")
    project.configure(metric_limit=100_000)

    def run(old, new, *more, file=FILE):
        project.configure(reference=command(old)).change(new)
        status, output, _ = solverbench("explain", file, "--json", *more)
        return status, json.loads(output)

    return run


def test_a_real_slowdown_is_measured_in_at_most_20_runs_of_each(project, explain):
    status, found = explain(SEEDED, SLOWER)
    assert (status, found["outcome"]) == (1, "regression")
    assert found["message"].startswith("The slowdown is real. Over 14 fresh seeds")
    assert [found["low"], found["ratio"], found["high"]] == pytest.approx([2, 2, 2])
    assert found["search"]["work_ratio"] == pytest.approx(2)
    assert len(project.lines("calls")) <= 40


def test_one_unlucky_seed_is_called_luck(explain):
    status, found = explain(SEEDED, f"{SEEDED}; [ $seed = 1 ] && work=9000")
    assert (status, found["outcome"], found["ratio"]) == (0, "pass", 1)
    assert found["message"].startswith("The slowdown on this file is luck.")


def test_without_fresh_luck_a_longer_search_proves_nothing(explain):
    _, found = explain(":", "work=2000", "--seeds=4")
    assert found["outcome"] == "inconclusive"
    assert "{seed} does not change the search" in found["notes"][0]


def test_a_slowdown_that_needs_the_files_order_is_not_luck(project, explain):
    clauses = "".join(f"1 {variable} 0\n" for variable in range(2, 40))
    project.write("copy", project.write(FILE, f"c 0\np cnf 39 38\n{clauses}").read_text())
    old = "work=$((1000 + 37 * seed % 100))"
    new = f"{old}; cmp -s $file copy && [ -z $cure ] && work=50000"
    project.write("solver.sh", '[ $2 = --cure ] && cure=1 && set -- "$1" $3 $4\n' + SOLVER)
    _, found = explain(old, new, "--try=--cure")
    assert found["outcome"] == "inconclusive"
    assert found["message"].startswith("The slowdown needs the order that this file has")
    assert found["ratio"] == pytest.approx(found["search"]["work_ratio"]) == 50000 / 1037
    assert found["options"][0]["cures"]


def test_options_are_rated_and_the_cure_comes_first(project, explain):
    take = 'case $2 in --bad) exit 3;; --*) option=$2; set -- "$1" $3 $4;; esac\n'
    project.write("solver.sh", take + SOLVER)
    factor = "case $option in --cure) by=1;; --half) by=2;; *) by=4;; esac"
    new = f"{SEEDED}; {factor}; work=$((by * work))"
    tried = [f"--try=--{name}" for name in ("bad", "other", "half", "cure")]
    _, found = explain(SEEDED, new, "--seeds=4", *tried)
    assert [(each["option"], each["ratio"], each["effect"]) for each in found["options"]] == [
        ("--cure", 1, "the slowdown goes away"),
        ("--half", pytest.approx(2), "it helps, but not fully"),
        ("--other", pytest.approx(4), "the slowdown stays"),
        ("--bad", None, "a crash, or it is refused"),
    ]


def test_a_statistic_that_only_grew_with_the_search_comes_after_one_that_tells(explain):
    stats = "echo c decisions: $((3 * work)); echo c variables: 50; echo c restarts: $((work / {}))"
    _, found = explain(f"{SEEDED}; {stats.format(9)}", f"{SLOWER}; {stats.format(3)}", "--seeds=4")
    names = [each["name"] for each in found["statistics"]]
    assert (names[0], names[-1]) == ("restarts", "variables")
    assert [each["stands_out"] for each in found["statistics"]] == [True, False, False, False]


@pytest.mark.parametrize(
    ("new", "outcome", "words"),
    [
        (WRONG, "wrong-answer", "gives a wrong answer"),
        ("kill -SEGV $$", "regression", "crashes"),
        (f"{SEEDED}; [ $seed = 4 ] && kill -SEGV $$", "regression", "crashes with seed 4"),
        ("work=999999", "regression", "reaches the limit in 4 of 4 runs"),
    ],
)
def test_faults_are_not_called_slowdowns(explain, new, outcome, words):
    status, found = explain(SEEDED, new, "--seeds=4")
    assert (status, found["outcome"]) == (1, outcome)
    assert words in found["message"]


def test_time_that_the_counter_does_not_see_is_told(explain):
    _, found = explain(SEEDED, f"{SEEDED}; work=$((work / 2)); sleep 0.15", "--seeds=4")
    assert (found["outcome"], found["improved"]) == ("pass", False)
    assert "--metric wall judges that" in found["notes"][0]


@pytest.mark.parametrize(
    ("old", "more", "file", "cause"),
    [
        ("exit 3", [], FILE, "The old build fails"),
        (":", [], "b.cnf", "no instance 'b.cnf'"),
        (":", ["--try="], FILE, "--try needs"),
        (":", ["--try=-x", "--reproduces"], FILE, "only says yes or no"),
        (":", [f"--html={FILE}"], FILE, FILE),
    ],
)
def test_what_cannot_be_compared_is_an_error(project, explain, old, more, file, cause):
    status, found = explain(old, ":", *more, file=file)
    assert (status, cause in found["message"]) == (2, True)
    assert project.lines(FILE)[0] == "c 1000"


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (SEEDED, SLOWER, "a slowdown"),
        (":", "kill -SEGV $$", "a crash"),
        (":", WRONG, "a wrong answer"),
        (SEEDED, SEEDED, "nothing"),
        (SEEDED, f"{SEEDED}; [ $seed = 1 ] && work=9000", "nothing"),
        ("echo parse error; exit 1", "kill -SEGV $$", "nothing"),
        ("echo s UNKNOWN; exit 0", "kill -SEGV $$", "nothing"),
    ],
)
def test_only_a_fault_of_the_new_build_reproduces(explain, old, new, fault):
    status, found = explain(old, new, "--reproduces")
    assert status == (fault == "nothing")
    assert found["message"].startswith(f"The file reproduces {fault}")


def test_the_tolerance_keeps_a_reducer_from_shrinking_the_slowdown(explain):
    assert explain(SEEDED, SLOWER, "--reproduces", "--tolerance=300%")[0] == 1


def test_a_file_needs_no_suite_and_has_every_report(project, solverbench):
    (project.path / "solverbench.toml").unlink()
    file = project.write("bug report/<b>[1].cnf", "c 1000\np cnf 1 1\n1 0\n")
    old, new = (shlex.join(command(each)) for each in (SEEDED, SLOWER))
    words = [file, "--old", old, "--new", new, "--metric=conflicts", "--metric-limit=9000"]
    reports = "--seeds=4", "--html=page.html", "--markdown=page.md"
    status, screen, _ = solverbench("explain", *words, *reports)
    assert (status, len(screen.splitlines()) < 25) == (1, True)
    for text in screen, *((project.path / f"page.{end}").read_text() for end in ("md", "html")):
        assert "2.00 times the conflicts" in text
    assert "<b>[1]" not in (project.path / "page.html").read_text()
    assert "REGRESSION" in solverbench("gate", *words, "--seeds=12")[1]
