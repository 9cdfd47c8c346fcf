import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from projects import needs

from pytest_solverbench.explain.perf import Frame, NoProfileError, Perf, parse_stacks

# The new build fills a std::set at each step, so its time is in templates and in malloc.
SOURCE = """
#include <cstdio>
#include <set>
volatile long sink;
namespace sat {
__attribute__((noinline)) void propagate() { for (int i = 0; i < 15000; i++) sink = sink + i; }
__attribute__((noinline)) void analyze() {
    std::set<int> seen;
    for (int i = 0; i < SEEN; i++) seen.insert(i);
    sink = seen.size();
}
}
int main() {
    for (int i = 0; i < 2000; i++) sat::propagate(), sat::analyze();
    std::puts("c conflicts: 2000\\ns UNSATISFIABLE");
    return 20;
}
"""


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    (folder / "solver.cc").write_text(SOURCE)
    for name, seen in ("old", 1), ("new", 1500), ("endless", 200_000):
        compile = ["c++", "-O2", f"-DSEEN={seen}", "solver.cc", "-o", name]
        subprocess.run(compile, cwd=folder, check=True)
    subprocess.run(["strip", "new", "-o", "stripped"], cwd=folder, check=True)
    return folder


@pytest.fixture
def explain(programs, solverbench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n")

    def run(new, *more):
        sides = "--old", programs / "old", "--new", programs / new
        return json.loads(solverbench("explain", "a.cnf", *sides, "--json", "--seeds=1", *more)[1])

    return run


@pytest.fixture
def _perf(tmp_path):
    try:
        Perf(tmp_path)
    except NoProfileError as reason:
        pytest.skip(str(reason))


@needs("c++")
@pytest.mark.usefixtures("_perf")
def test_the_function_at_fault_comes_first(explain, tmp_path):
    found = explain("new", "--html=page.html", "--seeds=2")
    assert found["split"].startswith("the same search, but each step takes")
    first = found["functions"][0]
    assert first["name"] == "sat::analyze"
    cpu = found["resources"][0]
    assert first["new"] - first["old"] > (cpu["new"] - cpu["old"]) / 2
    assert len(found["rounds"]) == 3  # profiled runs are no timings
    plot = re.search(r'"plot"><script[^>]*>(.*?)</script>', (tmp_path / "page.html").read_text())
    [flames] = json.loads(plot[1])["data"]
    callers = dict(zip(flames["labels"], flames["parents"], strict=True))
    assert flames["labels"][flames["ids"].index(callers["analyze"])] == "main"


@needs("c++")
@pytest.mark.usefixtures("_perf")
def test_a_run_that_never_ends_has_a_profile_too(explain):
    found = explain("endless", "--cpu-limit=0.4")
    assert found["rounds"][0]["new"]["status"] == "timeout"
    assert found["functions"][0]["name"] == "sat::analyze"


@pytest.mark.usefixtures("_perf")
def test_recording_asks_for_no_more_than_an_ordinary_user_may_have():
    user = None if os.geteuid() else "nobody"
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        plain = ["perf", "record", "--event=cpu-clock", f"--output={name}/plain", "true"]
        if subprocess.run(plain, user=user, cwd=name, capture_output=True).returncode:
            pytest.skip("ordinary users may not use perf here")
        ours = Perf(Path(name)).recording(["true"], 1)
        assert subprocess.run(ours, user=user, cwd=name).returncode == 0


@needs("c++")
@pytest.mark.usefixtures("_perf")
def test_a_stripped_program_gets_the_cure(explain):
    found = explain("stripped")
    assert (found["functions"], bool(found["statistics"])) == ([], True)
    assert "the new build has no symbols. Do not strip it" in " ".join(found["notes"])


@needs("c++")
@pytest.mark.parametrize(
    ("script", "cure"),
    [
        (None, "linux-perf"),
        ("echo Consider adjusting perf_event_paranoid >&2; exit 255", "sysctl"),
        ("echo perf not found for kernel 6.8 >&2; exit 2", "not found for kernel 6.8"),
    ],
)
def test_without_perf_the_rest_is_given(explain, tmp_path, monkeypatch, script, cure):
    perf, which = tmp_path / "perf", shutil.which
    perf.write_text(f"#!/bin/sh\n{script}\n")
    perf.chmod(0o755)
    found_at = str(perf) if script else None
    monkeypatch.setattr(
        shutil, "which", lambda name, **more: found_at if name == "perf" else which(name, **more)
    )
    found = explain("new")
    assert (found["functions"], found["search"]["changed"], found["ratio"] > 1) == ([], 0, True)
    assert cure in " ".join(found["notes"])


@needs("c++filt")
def test_names_are_the_same_in_both_builds():
    script = """
   1000000
\t 1a _ZN3sat6reduceEv.isra.0 (/opt/my solver (new)/sat)
\t 2b alloc::vec::Vec<T>::push::h0123456789abcdef (/opt/sat)
\t 3c main.cold (/opt/sat)

   2000000
\t 4d [unknown] ([vdso])
\t 5e cfree@GLIBC_2.2.5 (/usr/lib/x86_64-linux-gnu/libc.so.6)
"""
    rust = Frame("alloc::vec::Vec<T>::push", True)
    assert parse_stacks(script) == {
        (Frame("main", False), rust, Frame("sat::reduce", False)): 0.001,
        (Frame("cfree", True), Frame("(no symbol)", True)): 0.002,
    }
