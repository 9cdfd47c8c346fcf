"""Real repositories for the symptoms and histories, and simulated runs for the noise."""

import json
import math
import random

import pytest
from projects import SLOWER, WRONG
from repositories import Repository

from pytest_solverbench.bisect import search
from pytest_solverbench.bisect.hunt import Hunt
from pytest_solverbench.bisect.lab import Lab, Probe
from pytest_solverbench.bisect.screening import Screening
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.settings import Settings


class Solver(Repository):
    """Each commit may add a piece of shell code, which the build joins to the others."""

    def change(self, name, code=":"):
        return self.commit({f"code/{name}": f"{code}\n"}, name)

    def changes(self, prefix, count):
        return [self.change(f"{prefix}{number}") for number in range(count)]


@pytest.fixture
def solver(project, tmp_path, monkeypatch):
    monkeypatch.setenv("SOLVERBENCH_CACHE", str(tmp_path))
    project.instances(7).change(". ./built").configure(build="test ! -e broken; cat code/* > built")
    solver = Solver(project.path)
    solver.write({".gitignore": "built\ncalls\nresult.json\n*.parquet\n"})
    solver.git("tag", "good", solver.change("start"))
    return solver


@pytest.fixture
def bisect(solverbench):
    def run(*options, ends=("good", "main")):
        status, output, _ = solverbench("bisect", *ends, "--json", *options)
        result = json.loads(output)
        assert status == {"found": 0, "error": 2}.get(result["outcome"], 1)
        return result

    return run


def on_one(code):
    return f"case $file in *i03*) {code};; esac"


@pytest.mark.parametrize(
    ("code", "symptom"),
    [
        (SLOWER, "slowdown"),
        (on_one("work=9999"), "lost-instance"),
        (on_one("kill -SEGV $$"), "crash"),
        (on_one(WRONG), "wrong-answer"),
    ],
)
def test_each_symptom_is_traced_to_its_commit(solver, bisect, code, symptom):
    solver.changes("a", 2)
    culprit = solver.change("culprit", code)
    solver.changes("b", 3)
    result = bisect()
    assert (result["commit"], result["symptom"]) == (culprit, symptom)
    assert symptom == "slowdown" or result["instances"] == ["instances/i03.cnf"]
    assert solver.git("status", "--porcelain", "--branch") == "## main"


def test_commits_that_do_not_build_or_run_are_skipped(solver, bisect):
    solver.change("a")
    culprit = solver.change("culprit", SLOWER)
    broken = [solver.commit({"broken": ""})]
    solver.git("rm", "broken")
    broken.append(solver.change("b", "exit 1"))
    solver.change("b")
    solver.changes("c", 2)
    result = bisect("--instance=i01.cnf")
    assert (result["commit"], set(result["skipped"])) == (culprit, set(broken))
    assert {run["instance"] for run in result["runs"]} == {"instances/i01.cnf"}


def test_a_fault_behind_a_commit_that_does_not_build_is_not_pinned_on_one(solver, bisect):
    hidden = solver.commit({"broken": "", "code/slow": f"{SLOWER}\n"})
    solver.git("rm", "broken")
    repaired = solver.commit()
    result = bisect()
    assert (result["outcome"], result["commit"]) == ("ambiguous", None)
    assert result["candidates"] == [hidden, repaired]


@pytest.mark.parametrize("only_together", [False, True])
def test_a_merged_branch_is_searched_even_if_it_forked_before_a_speedup(
    solver, bisect, only_together
):
    solver.git("branch", "side")
    solver.git("tag", "-f", "good", solver.change("faster", "fast=1 work=$((work / 4))"))
    solver.git("checkout", "side")
    solver.change("s1")
    culprit = solver.change("s2", f'[ -z "$fast" ] || {SLOWER}' if only_together else SLOWER)
    solver.change("s3")
    solver.git("checkout", "main")
    solver.git("merge", "--no-edit", "side")
    merge = solver.git("rev-parse", "HEAD")
    solver.change("later")
    assert bisect()["commit"] == (merge if only_together else culprit)


def test_a_spread_slowdown_is_called_so(project, solver, solverbench):
    project.write("baseline.parquet", "unreadable, but only a guide that nobody asked for")
    for name in "abc":
        solver.change(name, "work=$((work * 5 / 4))")
    status, output, _ = solverbench("bisect", "good", "main")
    assert (status, "spread over several commits" in output) == (1, True)


def test_a_lost_submodule_is_skipped_with_a_whole_sentence(solver, solverbench, tmp_path):
    Repository(tmp_path / "library").commit()
    solver.git("submodule", "add", tmp_path / "library", "library")
    solver.commit()
    solver.git("update-index", "--cacheinfo", f"160000,{'1' * 40},library")
    solver.git("commit", "-m", "Never pushed")
    solver.change("repaired")
    culprit = solver.change("culprit", SLOWER)
    status, output, errors = solverbench("bisect", "good", "main")
    assert (status, f"at fault is {culprit[:10]}" in output) == (0, True)
    assert "Perhaps that was never pushed.\n" in errors


def test_the_users_program_does_not_stand_in_for_one_that_a_commit_lacks(project, solver, bisect):
    project.configure(build="test -e unbuilt || { cat code/* > built; chmod +x built; }")
    solver.git("tag", "-f", "good", solver.commit())
    unbuilt = solver.commit({"unbuilt": ""})
    solver.git("rm", "unbuilt")
    culprit = solver.change("culprit", SLOWER)
    project.write("built", SLOWER)
    (project.path / "built").chmod(0o755)
    result = bisect()
    assert (result["outcome"], result["candidates"]) == ("ambiguous", [unbuilt, culprit])


def test_a_conftest_beside_the_suite_is_loaded(project, solver, bisect):
    code = """from pytest_solverbench.registry import find
def pytest_solverbench_formats():
    return {"ours": find("format", "sat", None)}"""
    project.write("conftest.py", code)
    culprit = solver.change("culprit", SLOWER)
    assert bisect("--format=ours")["commit"] == culprit


def test_ends_that_do_not_differ_or_are_swapped_blame_nobody(solver, bisect):
    solver.change("harmless")
    assert bisect()["outcome"] == "inconclusive"
    assert "good one first" in bisect(ends=("main", "good"))["message"]
    assert "solves none" in bisect("--metric-limit=5")["message"]


def test_an_interrupted_search_goes_on(solver, bisect, solverbench, monkeypatch):
    culprit = solver.change("culprit", SLOWER)
    solver.changes("a", 2)
    perform = Lab._perform

    def interrupted(lab, *arguments):
        if len(lab.runs) == 19:
            raise KeyboardInterrupt
        return perform(lab, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Lab, "_perform", interrupted)
        assert solverbench("bisect", "good", "main")[0] == 130
    result = bisect()
    assert (result["commit"], result["notes"]) == (culprit, ["Resumed with 19 finished runs."])


def test_a_nightly_report_prints_a_command_that_finds_the_commit(project, solver, solverbench):
    project.record()
    culprit = solver.change("culprit", SLOWER)
    solver.change("later")
    ran = project.gate("--solverbench-full", "--solverbench-save=baseline.parquet")
    command = json.loads(solverbench("report", "baseline.parquet", "--json")[1])["bisect"]
    assert command == ran.json["bisect"]
    assert f"at fault is {culprit[:10]} (culprit)" in solverbench(*command.split()[1:])[1]


def test_the_command_names_the_instance_of_a_wrong_answer(project, solver):
    project.record()
    solver.change("culprit", on_one(WRONG))
    assert project.gate("--solverbench-full").json["bisect"].endswith("=instances/i03.cnf")


def simulated(monkeypatch, seed, factor):
    """The commit blamed among 64, and the number of runs. `factor` takes both."""
    line, rng, runs = [str(number) for number in range(65)], random.Random(seed), []
    monkeypatch.setattr(search.history, "line_between", lambda *_: line)
    monkeypatch.setattr(search.history, "parents", lambda *_: [])
    monkeypatch.setattr(search.history, "title", lambda *_: "")

    def perform(commit, probe):
        seconds = factor(int(commit), len(runs)) * math.exp(rng.gauss(0, 0.1))
        times = {"cpu_seconds": seconds, "wall_seconds": seconds, "memory_bytes": 0}
        runs.append(
            Run(
                instance=probe.instance,
                seed=probe.seed,
                solver=commit,
                status=Status.SOLVED,
                **times,
            )
        )
        return runs[-1]

    probes = [Probe(f"i{number}", 1) for number in range(20)]
    if separated := Screening(perform, Settings(cpu_limit=9), "0", "64").separate(probes):
        suspect = search.Search(None, separated[0], lambda _: None).between(separated[1])
        if suspect.conclusion == "found":
            return int(suspect.step.new), len(runs)
    return None, len(runs)


@pytest.mark.parametrize(("later", "most_runs"), [(1, 90), (1.3, 250)])
def test_noise_and_a_machine_that_slows_down_are_tolerated(monkeypatch, later, most_runs):
    right = runs = 0
    for culprit in range(4, 64, 6):

        def factor(commit, count, culprit=culprit):
            return (1.25 if commit >= culprit else 1) * (later if count > 24 else 1)

        blamed, count = simulated(monkeypatch, culprit, factor)
        right, runs = right + (blamed == culprit), runs + count
    assert right >= 9
    assert runs / 10 < most_runs


def test_noise_alone_blames_nobody(monkeypatch):
    assert [simulated(monkeypatch, seed, lambda *_: 1)[0] for seed in range(10)] == [None] * 10


def hunted(monkeypatch, seed, factor, reshuffles, fresh):
    """The commit blamed among 16. `factor` takes a commit and a probe."""
    monkeypatch.setattr(
        search.history, "line_between", lambda _, a, b: list(map(str, range(int(a), int(b) + 1)))
    )
    monkeypatch.setattr(search.history, "fork_point", lambda _, *two: min(two, key=int))
    monkeypatch.setattr(search.history, "parents", lambda *_: [])
    monkeypatch.setattr(search.history, "title", lambda *_: "")

    def perform(commit, probe):
        order = probe.seed if probe.reorder and fresh else 0
        ties = sum(int(commit) >= each for each in reshuffles)
        luck = random.Random(f"{seed} {probe.instance} {order} {ties}").gauss(0, 0.5)
        work = round(1e5 * math.exp(luck) * factor(int(commit), probe))
        times = {"cpu_seconds": 1, "wall_seconds": 1, "memory_bytes": 0, "work": work}
        names = {"instance": probe.instance, "seed": probe.seed, "solver": commit}
        return Run(**names, status=Status.SOLVED, **times)

    settings = Settings(cpu_limit=9, metric="conflicts", metric_limit=1e9)
    hunt = Hunt(None, perform, Meter(settings), settings, lambda _: None)
    return hunt.find("0", "16", [Probe(f"i{number}", 1) for number in range(30)]).commit


@pytest.mark.parametrize(
    ("harm", "reshuffles", "fresh"),
    [
        (lambda probe: 1.25, [4], False),
        (lambda probe: 1.25, [13], True),
        (lambda probe: 1.6, range(17), True),
        (lambda probe: 1 if probe.reorder else 3, [4, 9], True),
        (lambda probe: 3 if probe.instance == "i5" else 1, [4], True),
    ],
    ids=["no fresh luck", "later reshuffle", "all reshuffle", "only as given", "one instance"],
)
def test_the_slowdown_is_followed_and_not_the_luck(monkeypatch, harm, reshuffles, fresh):
    def factor(commit, probe):
        return harm(probe) if commit >= 9 else 1

    assert [hunted(monkeypatch, seed, factor, reshuffles, fresh) for seed in range(2)] == ["9"] * 2


@pytest.mark.parametrize("fresh", [False, True])
def test_a_reshuffle_alone_is_not_blamed(monkeypatch, fresh):
    assert {hunted(monkeypatch, seed, lambda *_: 1, [4], fresh) for seed in range(3)} == {None}
