"""Real recordings and gates. The metric is a counter that does not repeat, so nothing is timed.

The variable SLOWNESS is the machine: it scales the work of old and new builds alike.
"""

import json
import shutil
import subprocess

import pytest
from projects import needs
from repositories import Repository

from pytest_solverbench.sides import copies

pytestmark = needs("cc")

CORE = "long effort(const char *instance) { return %d; }\n"
MAIN = r"""
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
long effort(const char *);
int main(int argc, char **argv) {
    long work, option = 100;
    FILE *options = fopen(argc > 2 ? argv[2] : "options.txt", "r");
    if (options) fscanf(options, "%ld", &option);
    else if (argc > 2) option = atol(argv[2]);
    fscanf(fopen(argv[1], "r"), "c %ld", &work);
    work = work * effort(argv[1]) * option * atol(getenv("SLOWNESS")) / 1000;
    printf("c conflicts: %ld\ns SATISFIABLE\nv 1 0\n", work + getpid() % 997);
    return 10;
}
"""
LAUNCHER = '#include <unistd.h>\nint main(int n, char **v) { execv("%s", v); return 1; }'
LOADER = """
#include <dlfcn.h>
#include <string.h>
long effort(const char *instance) {
    if (!strstr(instance, "%s")) return 100;
    return ((long (*)(const char *))dlsym(dlopen("%s", RTLD_NOW), "effort"))(instance);
}
"""
PLAIN = "cc -w main.c core.c -o solver"
LIBRARY = "mkdir -p lib bin && cc -shared -fPIC core.c -o lib/libcore.so.1.0 -Wl,-soname,libcore.so.1 && ln -sf libcore.so.1.0 lib/libcore.so.1"
LINKED = f"{LIBRARY} && cc -w main.c lib/libcore.so.1 -o bin/solver"
PLUGGED = f"{LIBRARY} && cc -w main.c loader.c -o solver"


@pytest.fixture
def bench(project, monkeypatch, tmp_path):
    def machine(slowness):
        monkeypatch.setenv("SLOWNESS", str(slowness))
        return project

    def make(effort, build=PLAIN):
        project.write("core.c", CORE % effort)
        subprocess.run(build, shell=True, cwd=project.path, check=True)
        return project

    monkeypatch.setenv("SOLVERBENCH_CACHE", str(tmp_path / "cache"))
    project.write("main.c", MAIN)
    project.configure(command="./solver {instance}", metric_limit=10**7, shift=1).instances(7)
    project.machine, project.make = machine, make
    return machine(100)


def forget_copies(bench):
    shutil.rmtree(bench.path / ".solverbench/programs")


def test_a_kept_copy_tells_drift_from_change(bench):
    assert "No copy" not in bench.make(100).record().notes
    steady = bench.gate()
    assert (steady.outcome, "the verdict holds" in steady.notes) == ("pass", True)
    assert sum(run["solver"] == "reference" for run in steady.json["runs"]) == 3
    slow = bench.machine(130).gate()
    assert (slow.outcome, slow.status, slow.json["ratio"]) == (
        "pass",
        0,
        pytest.approx(1, abs=0.01),
    )
    assert "Drift was found" in slow.text
    assert "30% more" in slow.notes
    assert len(slow.json["runs"]) < 2 * len(slow.json["pairs"]) + 4  # the checks were reused
    fast = bench.make(125).machine(70).gate()
    assert (fast.outcome, fast.json["ratio"]) == ("regression", pytest.approx(1.25, abs=0.02))
    assert fast.json["baseline"].startswith("main@")
    forget_copies(bench)
    assert all(words in bench.gate().notes for words in ("Drift is unchecked", "record again"))


def test_another_cpu_makes_the_baseline_a_guide(bench):
    bench.make(100).record()
    bench.machine(200).edit_baseline(machine="Other CPU")
    ran = bench.gate()
    assert (ran.outcome, "comes from Other CPU" in ran.notes) == ("pass", True)
    forget_copies(bench)
    assert "no copy of the recorded solver" in bench.gate().text


@pytest.mark.parametrize(
    ("build", "command", "is_kept"),
    [
        (PLAIN, "{python} -S wrapper.py {instance}", True),
        (f"{PLAIN} && cc -static launcher.c -o launcher", "./launcher {instance}", False),
        (f"{LINKED} -Wl,-rpath,'$ORIGIN/../lib'", "sh relative.sh {instance}", True),
        (
            f"{LINKED} -Wl,--enable-new-dtags,-rpath,$PWD/lib",
            "PATH=HERE/bin:/usr/bin:/bin solver {instance}",
            True,
        ),
        (PLUGGED, "./solver {instance}", False),
    ],
)
def test_changed_code_is_never_taken_for_drift(bench, build, command, is_kept):
    """A kept build finds the slowdown on a faster machine too. Any other says that it is unchecked."""
    bench.write("relative.sh", 'exec bin/solver "$1"')
    bench.write("wrapper.py", "import os, sys\nos.execv(sys.path[0] + '/solver', sys.argv)")
    bench.write("launcher.c", LAUNCHER % (bench.path / "solver"))
    bench.write("loader.c", LOADER % (".cnf", bench.path / "lib/libcore.so.1"))
    bench.configure(command=command.replace("HERE", str(bench.path))).make(100, build).record()
    assert str(bench.path) not in bench.stored().to_csv()
    ran = bench.make(130, build).machine(70 if is_kept else 100).gate()
    assert (ran.outcome, ran.json["ratio"]) == ("regression", pytest.approx(1.3, abs=0.02))
    assert ("which has changed since" in ran.notes) != is_kept
    assert str(bench.path) not in json.dumps(ran.json)


@pytest.mark.parametrize(
    ("old", "new", "file"),
    [("100", "130", "x"), ("", "", "options.txt"), ("HERE/a.prm", "HERE/a.prm", "a.prm")],
    ids=["argument", "unnamed file", "named file"],
)
def test_changed_options_are_never_taken_for_drift(bench, old, new, file):
    old, new = (
        f"./solver {{instance}} {each}".replace("HERE", str(bench.path)) for each in (old, new)
    )
    bench.write(file, "100")
    bench.configure(command=old).make(100).record()
    bench.write(file, "130")
    ran = bench.configure(command=new).machine(70).gate()
    assert (ran.outcome, ran.json["ratio"]) == ("regression", pytest.approx(1.3, abs=0.02))


@pytest.mark.parametrize("relative", [False, True])
def test_a_plug_in_that_the_recording_never_saw_cannot_pass(bench, relative):
    bench.write(
        "loader.c", LOADER % ("late", f"{'.' if relative else bench.path}/lib/libcore.so.1")
    )
    for index in range(6):
        bench.instance(f"late{index}.cnf", 1100)
    bench.make(100, PLUGGED).record()
    for manifest in bench.path.glob(
        ".solverbench/programs/*/manifest.json"
    ):  # as if none was probed
        known = json.loads(manifest.read_text())
        known["files"] = {
            key: path for key, path in known["files"].items() if "libcore" not in path
        }
        known["probes"] = {bench.stored().instance_hash[0]: list(known["files"])}
        manifest.write_text(json.dumps(known))
    for library in list(bench.path.glob(".solverbench/programs/**/libcore*")):
        library.unlink()
    bench.make(200, PLUGGED).edit_baseline(machine="Other CPU")
    ran = bench.gate()
    assert ran.outcome == "error"
    assert ("now fails on" if relative else "libcore.so.1.0, which has changed") in ran.json[
        "message"
    ]


@pytest.mark.parametrize(("slowness", "solvers"), [(100, ["main"]), (130, ["main", "reference"])])
def test_a_full_comparison_stores_only_the_runs_that_it_compared(bench, slowness, solvers):
    bench.make(100).record()
    ran = bench.machine(slowness).gate(
        "--solverbench-full", "--solverbench-save=new.parquet", "--solverbench-jobs=2"
    )
    assert ran.outcome == "pass"
    bench.baseline = bench.path / "new.parquet"
    assert bench.stored().groupby("solver").size().to_dict() == dict.fromkeys(solvers, 7)
    assert bench.stored().dropna(subset="program").solver.unique().tolist() == ["main"]


def test_watched_instances_run_whatever_the_budget(bench):
    bench.make(100).record()
    bench.write(
        "core.c",
        "#include <string.h>\n" + CORE.replace("%d", 'strstr(instance, "i03") ? 2000 : 100'),
    )
    subprocess.run(PLAIN, shell=True, cwd=bench.path, check=True)
    ran = bench.configure(watch=["instances/i0[23].cnf"], budget=0.000001).gate()
    assert (ran.outcome, ran.json["causes"]) == ("regression", ["watch"])
    assert ran.json["rerun"].endswith("i03.cnf")


def test_a_resumed_gate_pairs_no_old_run_with_a_new_one(bench):
    bench.make(100).record()
    assert bench.gate("--solverbench-budget=0.000001").outcome == "inconclusive"
    [journal] = bench.path.glob(".solverbench/journal/*.jsonl")
    header, *runs = journal.read_text().split("\n")[1:]
    lone = next(run for run in map(json.loads, runs) if run["solver"] == "main")
    entries = [
        lone | {"hash": row.instance_hash, "instance": row.instance, "work": row.work}
        for row in bench.stored().itertuples()
    ]
    journal.write_text("\n".join([header, *map(json.dumps, entries)]))
    ran = bench.machine(130).gate("--solverbench-resume")
    assert "Drift was found" in ran.notes
    assert (ran.outcome, ran.json["ratio"]) == ("pass", pytest.approx(1, abs=0.01))


def test_copies_are_bounded_in_number_and_size(bench, monkeypatch):
    monkeypatch.setattr(copies, "_MOST_COPIES", 2)
    for effort in (100, 101, 102):
        bench.make(effort).record("-k", "i00 or i01")
    assert len(list(bench.path.glob(".solverbench/programs/*"))) == 2
    monkeypatch.setattr(copies, "MOST_BYTES", (bench.path / "solver").stat().st_size + 3000)
    bench.make(103).record("-k", "i02 or i03")
    assert len(list(bench.path.glob(".solverbench/programs/*"))) == 1
    assert "several builds" in bench.gate().notes
    monkeypatch.setattr(copies, "MOST_BYTES", 1000)
    assert "No copy of the solver was kept" in bench.record("-k", "i00").notes


@needs("git")
class TestRecordedCommit:
    @pytest.fixture(autouse=True)
    def _committed(self, bench):
        self.repository = Repository(bench.configure(build=PLAIN).path)
        self.repository.commit({"core.c": CORE % 100, ".gitignore": "solver\nresult.json\n"})

    def test_is_built_when_there_is_no_copy(self, bench):
        bench.record()
        forget_copies(bench)
        assert bench.machine(130).gate().outcome == "pass"
        self.repository.commit({"core.c": CORE % 125})
        ran = bench.machine(70).gate()
        assert (ran.outcome, "new runs of commit" in ran.notes) == ("regression", True)

    @pytest.mark.parametrize(
        ("effort", "options", "words"),
        [
            (70, [], "uncommitted changes"),
            (100, ["--solverbench-command=./solver {instance} 70"], "another command"),
        ],
    )
    def test_is_not_what_a_changed_recording_ran(self, bench, effort, options, words):
        bench.make(effort).record(*options)
        forget_copies(bench)
        ran = bench.make(100).gate()
        assert (ran.outcome, words in ran.notes) == ("regression", True)

    def test_of_a_format_1_baseline_cannot_excuse_a_slowdown(self, bench):
        bench.make(70).record()
        bench.make(100).edit_baseline(program=None)
        ran = bench.gate()
        assert (ran.outcome, "not built from that commit" in ran.json["message"]) == (
            "inconclusive",
            True,
        )
        assert bench.machine(50).gate().outcome == "pass"

    def test_must_not_overwrite_the_candidate(self, bench, tmp_path):
        bench.configure(
            build=f"{PLAIN} && cp solver {tmp_path}", command=f"{tmp_path}/solver {{instance}}"
        )
        self.repository.commit()
        bench.record()
        forget_copies(bench)
        self.repository.commit({"core.c": CORE % 200})
        for _ in range(2):
            assert "overwrote solver" in bench.gate().text
