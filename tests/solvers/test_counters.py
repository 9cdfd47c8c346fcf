"""Counts and times in the many spellings of solvers."""

import pytest
from single_runs import counting, run_once

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.solvers.detect import detect_format


def printing(folder, log, name="a.cnf", content="p cnf 1 2\n1 0\n-1 0\n", **keys):
    (folder / "log").write_text(log)
    return run_once(folder, ["sh", "-c", "cat log", "{instance}"], name, content, **keys)


@pytest.mark.parametrize(
    ("metric", "lines", "count"),
    [
        ("conflicts", "c conflicts: 1 234 567", 1234567),
        ("conflicts", "c conflicts: 12 345 (3 per second)", 12345),
        ("conflicts", "c conflicts: 12 345.67 per second", 12),
        ("conflicts", "c conflicts: 12   345 per second", 12),
        ("conflicts", "c conflicts: 12 345 per second", None),
        ("conflicts", "c conflicts: 47Ki", 47 * 1024),
        ("conflicts", "c conflicts: 0.5B", 5e8),
        ("conflicts", "c conflicts: 1.5 million", 1.5e6),
        ("conflicts", "c conflicts: 3m", None),
        ("conflicts", "c conflicts: 900\nc probed: 4\nc     conflicts: 15", 900),
        ("conflicts", "c conflicts: 15\nc statistics\nc     conflicts: 900", 900),
        ("conflicts", "c conflicts: 900\nc conflicts: 15", 15),
        (r"(\d+) steps", "c took 1 234 567 steps", 1234567),
        (r"(\d+) steps", "c round 7 234 steps", None),
        (r"round \d+ (\d+) steps", "c round 7 234 steps", 234),
        (r"steps: (\d+)", "steps: 900\n\tsteps: 15", 900),
    ],
)
def test_a_count_is_whole_or_refused(tmp_path, metric, lines, count):
    log = f"{lines}\ns UNSATISFIABLE\n"
    if count is None:
        with pytest.raises(SolverbenchError, match="cannot be read as one count"):
            printing(tmp_path, log, **counting(metric))
        assert printing(tmp_path, log).counters == {}
    else:
        assert printing(tmp_path, log, **counting(metric)).work == count


@pytest.mark.parametrize("stamp", ["400 ms", "400ms", "0.4 s", "400000us"])
@pytest.mark.parametrize("pattern", [r"at ([\d.]+)", r"at ([\d.]+(?:[mu]s)?)"])
def test_stamps_with_a_unit(tmp_path, stamp, pattern):
    keys = {
        "format": "regex",
        "patterns": {"objective": r"cost (\d+)", "time": pattern, "sat": "cost"},
    }
    run = printing(tmp_path, f"cost 5 at {stamp}\n", cpu_limit=1000, **keys)
    assert 0 < run.solution_seconds[0] <= 0.6


def test_stamps_that_no_run_can_reach_are_not_seconds(tmp_path):
    keys = {
        "format": "regex",
        "patterns": {"objective": r"cost (\d+)", "time": r"at (\d+)", "sat": "cost"},
    }
    run = printing(tmp_path, "cost 5 at 1700000000\ncost 4 at 1700000001\n", **keys)
    assert max(run.solution_seconds) < 1


def test_xcsp3_maximises_where_the_instance_says_so(tmp_path):
    log = "o 5\no 15 0.1\ns OPTIMUM FOUND\nv <instantiation cost='15'>\nd WRONG DECISIONS  164  (10.00 wrg/s)\n"
    assert detect_format(log, ".xml") == detect_format("s UNSATISFIABLE\n", ".xml") == "xcsp3"
    run = printing(
        tmp_path, log, "a.xml", "<!-- <minimize> --><maximize> x </maximize>", format="xcsp3"
    )
    assert (run.status, run.objective, run.sense) == ("solved", 15, "max")
    assert run.counters == {"wrong-decisions": 164}
    found = "s SATISFIABLE\nv <instantiation>\n"
    assert printing(tmp_path, found, "a.xml", "<instance/>", format="xcsp3").status == "solved"
    assert printing(tmp_path, found, "a.xml", "<minimize/>", format="xcsp3").status == "unknown"


def test_clingos_python_front_end_at_its_time_limit(tmp_path):
    log = "*** ERROR: (pyclingo): solving stopped by signal\nOptimization: 7\nSATISFIABLE\nTIME LIMIT   : 1\n"
    run = printing(tmp_path, log, format="clingo")
    assert (run.status, run.objective) == ("timeout", 7)
