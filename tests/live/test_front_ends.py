"""The command and the plugin drive one engine, with real processes."""

import json
import re

import pytest
from projects import SLOWER, WRONG, command

CHAOS = "work=$(( work / 2 + $(echo %s ${file##*/} $seed | cksum | cut -d' ' -f1) %% 300 ))"
HANG = "case $file in *0.cnf) while :; do :; done;; esac"


def gate(solverbench, *options):
    status, out, _ = solverbench("gate", "--json", *options)
    return status, json.loads(out)


def made(result):
    return [(run["instance"], run["solver"], run["seed"], run["work"]) for run in result["runs"]]


@pytest.mark.parametrize("code", [":", SLOWER])
def test_both_give_the_same_verdict_from_the_same_runs(project, solverbench, monkeypatch, code):
    project.instances(30).configure(draw_seed=5)
    assert solverbench("record")[0] == 0
    theirs = project.change(code).gate()
    monkeypatch.setenv("PYTEST_ADDOPTS", "-k i01")
    status, ours = gate(solverbench, "--baseline", "baseline.parquet")
    assert (status, ours["message"]) == (theirs.status, theirs.json["message"])
    assert made(ours) == made(theirs.json)


def test_shards_and_saved_runs_need_no_pytest(project, solverbench):
    project.recorded(8).change("case $file in *03.cnf) exit 1;; esac")
    options = "--baseline=baseline.parquet", "--full"
    statuses = [gate(solverbench, *options, f"--shard={k}/2")[0] for k in (1, 2)]
    assert sorted(statuses) == [0, 1]
    solverbench("merge", "shard-1-of-2.parquet", "shard-2-of-2.parquet", "-o", "baseline.parquet")
    status, out, _ = solverbench("compare", "baseline.parquet", "--json")
    assert (status, json.loads(out)["causes"]) == (1, ["crash"])
    assert "--full" in gate(solverbench, options[0], "--save=night.parquet")[1]["message"]


def test_advice_names_the_option_of_the_front_end(project, solverbench):
    project.recorded(30).configure(budget=0.000001)
    assert "with --solverbench-resume." in project.gate().json["message"]
    assert "with --resume." in gate(solverbench, "--baseline=baseline.parquet")[1]["message"]


def test_json_takes_a_file(project, solverbench):
    project.recorded(8)
    status, out, _ = solverbench("gate", "--baseline=baseline.parquet", "--json", "r.json")
    assert (status, out[:4]) == (0, "PASS")
    assert json.loads((project.path / "r.json").read_text())["outcome"] == "pass"


def test_a_reshuffled_search_is_confirmed_with_the_kept_copy(project, solverbench):
    project.change(CHAOS % "old").recorded(12).change(f"{CHAOS % 'new'}; {SLOWER}")
    _, result = gate(solverbench, "--baseline=baseline.parquet")
    assert result["outcome"] == "regression"
    assert "with fresh seeds on both sides, the difference holds" in result["message"]
    assert result["search"]["changed"] == result["search"]["compared"]


def test_a_repeatable_counter_is_not_run_again_for_the_same_numbers(project, solverbench):
    project.instances(8).configure(shuffle=False, reference=command(CHAOS % "old")[:-1])
    project.configure(command=command(CHAOS % "new")[:-1])
    _, result = gate(solverbench)
    assert len(result["runs"]) == 16
    assert "no run can get fresh luck" in " ".join(result["notes"])


def test_a_checked_model_clears_a_soundness_fix(project):
    project.change(f"case $file in *03.cnf) {WRONG};; esac").recorded(12)
    ran = project.change(":").gate("--solverbench-full")
    assert (ran.outcome, "The old build is wrong on instances/i03.cnf" in ran.notes) == (
        "pass",
        True,
    )
    ran = project.change("echo c conflicts: 1; echo s SATISFIABLE; exit 10").gate("-k", "i03")
    assert (ran.outcome, "Either build may be wrong" in ran.json["message"]) == (
        "wrong-answer",
        True,
    )


def test_short_tries_with_real_processes_are_resumed_and_never_timeouts(project, solverbench):
    project.instances(12).timed().configure(cpu_limit=0.4, reference=command(HANG), tolerance=4)
    project.change(HANG).configure(hard=False, shift=0.004, strict=True, confidence=0.999999)
    project.record()
    options = "--baseline=baseline.parquet", "--tolerance=0", "--budget=1.2"
    _, result = gate(solverbench, *options)
    cut = [run for run in result["runs"] if run["status"] == "cut short"]
    assert [[run["instance"], 0.05] for run in cut] == result["cut_short"] != []
    assert all(run["solver"] == "main" and run["cpu_seconds"] < 0.3 for run in cut)
    assert result["lost"] == []
    assert "cut short" not in set(project.stored()["status"])


def test_a_paired_gate_guides_later_ones_but_not_its_own_repeat(project, solverbench):
    for index in range(150):
        project.instance(f"i{index}.cnf", 2900 if index % 3 else 5)
    project.configure(reference=command(), hard=False, tolerance=1)
    first = gate(solverbench)[1]
    assert gate(solverbench)[1]["instances"] == first["instances"]
    gate(solverbench, "--full")
    project.change("true")
    later = gate(solverbench)[1]
    assert (first["outcome"], later["outcome"]) == ("pass", "pass")
    assert len(later["instances"]) < 0.7 * len(first["instances"])


def test_time_that_the_metric_does_not_see_is_named_and_earns_no_praise(project, solverbench):
    burn = "i=0; while [ $i -lt 30000 ]; do i=$((i+1)); done"
    project.instances(8).configure(reference=command()[:-1], shuffle=False)
    project.configure(command=command(f"work=$((work / 2)); {burn}")[:-1])
    _, result = gate(solverbench, "--full")
    assert (result["outcome"], result["improved"]) == ("pass", False)
    assert 'set metric = "cpu"' in result["notes"][0]


def test_files_of_the_user_in_the_work_folder_stay(project, solverbench):
    kept = [project.write(f"out/{name}/mine.txt", "x") for name in ("run", "builds", "programs")]
    project.instances(2).configure(work_dir="out")
    assert (solverbench("run", "instances/i00.cnf")[0], solverbench("record")[0]) == (0, 0)
    assert all(path.exists() for path in kept)


def test_resuming_a_part_keeps_the_runs_of_the_rest(project):
    project.recorded(30).configure(tolerance=0, budget=0.000001, watch=["instances/i0*"])
    assert project.gate().outcome == "inconclusive"
    project.configure(budget=None).gate("--solverbench-resume", "-k", "i1")
    assert "Resumed with 20 finished runs" in project.gate("--solverbench-resume").notes


@pytest.mark.parametrize(
    ("cost", "metric"),
    # On a busy machine, computing also waits.
    [("sleep 0.2", "wall"), ("k=0; while [ $k -lt 60000 ]; do k=$((k + 1)); done", "cpu|wall")],
)
def test_time_that_the_metric_misses_is_told_and_nothing_is_better(
    project, solverbench, cost, metric
):
    project.instances(8).configure(reference=command()).change(f"work=$((work / 2)); {cost}")
    status, result = gate(solverbench)
    assert (status, result["outcome"], result["improved"]) == (0, "pass", False)
    assert re.search(f'set metric = "({metric})"', " ".join(result["notes"]))


@pytest.mark.parametrize("stored", [False, True])
def test_slower_steps_are_told_and_stored_times_are_doubted(project, solverbench, stored):
    if stored:
        project.recorded(6)
    else:
        project.instances(6).configure(reference=command())
    project.change("i=0; while [ $i -lt 20000 ]; do i=$((i + 1)); done")
    _, out, _ = solverbench("gate", *(["--baseline", "baseline.parquet"] if stored else []))
    text = " ".join(out.split())
    assert "the same search, but each step takes" in text
    assert ("as when recorded, which may be the machine" in text) == stored
