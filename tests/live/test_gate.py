from xml.etree import ElementTree

import pytest
from projects import SLOWER, WRONG, command

from pytest_solverbench.comparison.gate.ratio_test import ROUNDS


def test_record_stores_a_row_per_run(project):
    ran = project.instances(3).configure(seeds=2).record()
    assert (ran.status, ran.outcome, ran.counts) == (0, "recorded", {"passed": 4})
    stored = project.stored()
    assert list(stored.seed) == [1, 2] * 3
    assert set(stored.status) == {"solved"}
    assert set(stored.answer) == {"sat"}
    assert list(stored.work[::2]) == [1000, 1001, 1002]
    assert (stored.cpu_seconds > 0).all()
    assert (stored.memory_bytes > 0).all()
    assert "too small for a tolerance of 10%" in ran.notes


def test_unchanged_solver_passes_early(project):
    before = project.recorded(60).baseline.read_bytes()
    ran = project.gate("-rs", "--junitxml=junit.xml")
    assert (ran.status, ran.outcome, ran.json["improved"]) == (0, "pass", False)
    assert ran.json["low"] <= ran.json["ratio"] == 1 < ran.json["high"] <= 1.1 + 1e-9
    assert ran.counts == {
        "passed": len(ran.json["runs"]) + 1,
        "skipped": 60 - len(ran.json["runs"]),
    }
    assert ran.counts["skipped"] >= 10
    assert "stopped early" in ran.text
    assert "\x1b" not in ran.text
    assert set(ran.json["readings"]) == {"sequential", "wilcoxon", "distribution", "careful"}
    assert project.baseline.read_bytes() == before
    cases = [
        case.get("name") for case in ElementTree.parse(project.path / "junit.xml").iter("testcase")
    ]
    assert cases[: len(ran.json["instances"])] == ran.json["instances"]
    assert (len(cases), cases[-1]) == (61, "verdict")


def test_slower_solver_fails_every_time_and_the_rerun_command_works(project, solverbench):
    project.recorded(40).change(SLOWER)
    for _ in range(2):
        ran = project.gate()
        assert (ran.status, ran.outcome, ran.counts["failed"]) == (1, "regression", 1)
        assert 1 < ran.json["low"] < ran.json["ratio"] == pytest.approx(1.97, abs=0.02)
        assert sum(run["solver"] == "main" for run in ran.json["runs"]) < 20
    status, output, _ = solverbench(*ran.json["rerun"].split()[1:])
    assert (status, "c conflicts: 20" in output) == (0, True)


def test_faster_solver_is_shown_to_be_better(project):
    ran = project.recorded(40).change("work=$((work / 2))").gate()
    assert (ran.outcome, ran.json["improved"]) == ("pass", True)
    assert ran.json["high"] < 1


def test_full_mode_runs_everything_whatever_the_budget(project):
    ran = project.recorded(20).change(SLOWER).configure(budget="1ms").gate("--solverbench-full")
    assert (ran.outcome, sum(run["seed"] == 1 for run in ran.json["runs"])) == ("regression", 20)


def test_timeout_is_a_measurement(project):
    project.recorded(3).change("case $file in *01*) work=9999;; esac")
    ran = project.gate("--solverbench-full")
    assert "timeout" in [run["status"] for run in ran.json["runs"]]
    assert "failed" not in ran.counts


@pytest.mark.parametrize("options", [[], ["-x"], ["--solverbench-jobs=2"]])
def test_answer_against_the_baseline_fails_at_once(project, options):
    ran = project.recorded(10).change(WRONG).gate(*options)
    assert (ran.status, ran.outcome) == (1, "wrong-answer")
    assert len(ran.json["runs"]) <= 2
    assert "contradicts the baseline" in ran.text


def test_wrong_model_is_not_recorded(project):
    ran = project.instances(3).change("echo c conflicts: 1; echo v -1 0; exit 10").record()
    assert (ran.status, ran.outcome) == (1, "wrong-answer")
    assert "falsifies clause 1" in ran.text
    assert not project.baseline.exists()


@pytest.mark.parametrize(
    ("name", "content"),
    [("known.csv", "Instance;Answer\ni01;UNSAT\n"), ("known.solu", "=inf= i01\n")],
)
def test_known_answers(project, name, content):
    project.write(name, content)
    ran = project.instances(3).configure(answers=name).record()
    assert ran.outcome == "wrong-answer"
    assert f"i01.cnf. The answer sat contradicts {name}" in ran.json["message"]


@pytest.mark.parametrize(("value", "outcome"), [(1000.02, "pass"), (1030, "wrong-answer")])
def test_objectives_agree_within_the_gap(project, value, outcome):
    patterns = {"optimal": "^s SAT", "objective": r"cost (\S+)"}
    project.configure(format="regex", patterns=patterns, metric=r"conflicts: (\d+)")
    project.change("echo cost 1000").recorded(6)
    assert project.change(f"echo cost {value}").gate().outcome == outcome


def test_new_crash_fails_its_item_and_counts_as_unsolved(project):
    project.recorded(6).change("case $file in *02*) echo it broke; exit 3;; esac")
    ran = project.gate("--solverbench-full")
    assert ran.status == 1
    assert "FAILED solverbench.toml::instances/i02.cnf" in ran.text
    assert "it broke" in ran.text
    assert [pair["new_solved"] for pair in ran.json["pairs"] if "02" in pair["instance"]] == [0]
    stopped = project.gate("--solverbench-full", "-x")
    assert (stopped.status, stopped.outcome) == (1, "error")
    assert "incomplete" in stopped.json["message"]


def test_only_crashes_are_an_error(project):
    ran = project.recorded(8).change("exit 3").gate()
    assert (ran.status, ran.outcome) == (1, "error")
    before = project.baseline.read_bytes()
    assert project.record().outcome == "error"
    assert project.baseline.read_bytes() == before


def test_budget_ends_inconclusive(project):
    project.recorded(30).change("sleep 0.02").configure(budget="50ms")
    ran = project.gate()
    assert (ran.status, ran.outcome, ran.counts["xfailed"]) == (0, "inconclusive", 1)
    assert "more would be likely to settle it" in ran.json["message"]
    assert project.gate("--solverbench-fail-inconclusive").status == 1
    resumed = project.gate("--solverbench-budget=1h", "--solverbench-resume")
    assert resumed.outcome == "pass"


@pytest.mark.parametrize(
    ("selector", "rule"),
    [
        ("random", "wilcoxon"), ("discrimination", "distribution"), ("variance", "careful"),
        ("information", "subset"), ("feature", "sequential"), ("ranking", "wilcoxon"),
    ],
)  # fmt: skip
def test_other_methods_work_with_a_single_stored_solver(project, selector, rule):
    project.recorded(25).configure(selector=selector, rule=rule)
    ran = project.change(SLOWER).gate()
    assert ran.outcome == "regression"
    assert ("speaks only for" in ran.notes) == (selector != "random" and rule != "sequential")
    assert project.change(":").gate().outcome == "pass"


def test_jobs_do_not_change_the_verdict(project):
    # Faster on easy instances and slower on hard ones, which also end last.
    for index in range(40):
        project.instance(f"i{index}.cnf", 100 + index if index % 3 else 1000 + index)
    project.record()
    project.change(
        "if [ $work -gt 999 ]; then sleep 0.03; work=2900; else work=$((work * 9 / 10)); fi"
    )
    one, four = (project.gate(f"--solverbench-jobs={jobs}").json for jobs in (1, 4))
    assert one["outcome"] == "regression"
    for key in ("outcome", "instances", "ratio", "low", "high"):
        assert one[key] == four[key]


def test_paired_runs_need_no_baseline_and_alternate_at_random(project):
    ran = (
        project.instances(30)
        .configure(reference=command())
        .change(SLOWER)
        .gate("--solverbench-full")
    )
    assert ran.outcome == "regression"
    assert not project.baseline.exists()
    runs = ran.json["runs"]
    assert [run["instance"] for run in runs[::2]] == [run["instance"] for run in runs[1::2]]
    assert {run["solver"] for run in runs[::2]} == {"main", "reference"}


def test_slower_machine_passes_when_paired(project):
    project.recorded(30).change("work=$((work * 5 / 4))")
    assert project.gate().outcome == "regression"
    assert project.configure(reference=project.keys["command"]).gate().outcome == "pass"


def test_undecided_paired_gate_goes_on_with_fresh_seeds(project):
    project.instances(8).configure(reference=command())
    ran = project.change("case $file in *0[01].cnf) work=$((2900 - seed));; esac").gate()
    assert (ran.outcome, "changed on 2 of 8 instances" in ran.json["message"]) == (
        "regression",
        True,
    )
    assert 2 * 8 < len(ran.json["runs"]) < ROUNDS * 2 * 8


def test_crash_with_a_fresh_seed_fails_the_verdict_item(project):
    project.instances(1).configure(reference=command())
    ran = project.change("work=1001; [ $seed != 2 ] || exit 3").gate()
    assert (ran.status, ran.counts) == (1, {"passed": 1, "failed": 1})
    assert (ran.outcome, ran.json["causes"]) == ("regression", ["crash"])
    assert "--seed=2" in ran.text


def test_broken_reference_is_no_improvement(project):
    ran = project.instances(8).configure(reference=command("exit 1")).gate()
    assert (ran.status, ran.outcome) == (1, "error")
    assert "Every run of reference" in ran.json["message"]


def test_waiting_runs_flag_a_disturbed_machine(project):
    assert (
        "machine looks disturbed" in project.instances(1).timed().change("sleep 0.3").record().notes
    )


def test_noisy_suite_is_flagged_at_record_time(project):
    project.instances(10).configure(seeds=3)
    assert "too noisy" not in project.record().notes
    assert "too noisy" in project.change("work=$((work * seed * seed / 4))").record().notes
