"""Watched instances and the repeats of cliffs, with real processes."""

import json

import pytest
from projects import command

from pytest_solverbench.analysis.compare import compare
from pytest_solverbench.analysis.culprit import needs_bisect, with_bisect
from pytest_solverbench.files.names import matching
from pytest_solverbench.settings import Settings
from pytest_solverbench.storage.baseline import Baseline

LOSE = "case $file in *i03*) work=5000;; esac"
LOSE_ONCE = "case $file in *i03*) [ -e fell ] || work=5000; touch fell;; esac"
LOST = "instances/i03.cnf"


def seeds_on(ran, instance):
    return sorted(
        (run["solver"], run["seed"]) for run in ran.json["runs"] if run["instance"] == instance
    )


@pytest.mark.parametrize("code", [LOSE, "case $file in *i03*) exit 1;; esac"])
def test_a_watched_instance_that_falls_twice_ends_the_gate(project, code):
    ran = project.recorded(30).configure(watch=["instances/i03.*"]).change(code).gate()
    assert (ran.outcome, ran.status, ran.json["causes"]) == ("regression", 1, ["watch"])
    assert [run["instance"] for run in ran.json["runs"]] == [
        LOST
    ] * 3  # the last is the old build's
    assert ran.json["lost"] == [LOST]
    assert LOST in ran.json["message"]


def test_a_watched_instance_may_become_slower_but_not_ten_times(project):
    project.instance("bug.cnf", 10)
    project.recorded(60).configure(watch=["**/bug.cnf"], shift=1)
    for work, outcome in ((50, "pass"), (200, "regression")):
        assert project.change(f"case $file in *bug*) work={work};; esac").gate().outcome == outcome


def test_a_watched_instance_that_falls_once_was_unlucky(project):
    ran = project.recorded(60).configure(watch=[LOST]).change(LOSE_ONCE).gate()
    assert ran.outcome == "pass"
    assert ran.json["cliffs"] == [{"instance": LOST, "repeats": False, "fresh_seeds": True}]
    assert ran.json["lost"] == [LOST]
    assert "luck" in ran.json["message"]


def test_a_repeat_just_short_of_a_cliff_is_not_called_luck(project):
    project.change("case $file in *i03*) work=100;; esac").recorded(60).configure(watch=[LOST])
    code = "case $file in *i03*) work=2500; [ -e fell ] && work=1000; touch fell;; esac"
    ran = project.change(code).gate()
    assert ran.json["cliffs"] == [{"instance": LOST, "repeats": True, "fresh_seeds": True}]
    assert "watch" not in ran.json["causes"]


def test_watching_changes_no_draw_of_the_comparison(project):
    plain = project.recorded(120).gate()
    watching = project.configure(watch=["instances/i0[1-4].cnf"]).gate()
    assert [run["instance"][10:13] for run in watching.json["runs"][:4]] == [
        "i01",
        "i02",
        "i03",
        "i04",
    ]
    for key in ("outcome", "instances", "high"):
        assert watching.json[key] == plain.json[key]


def test_a_watched_instance_that_the_baseline_lacks_or_lost_is_not_guarded(project):
    project.change(LOSE).recorded(6).instance("new.cnf")
    project.configure(watch=[LOST, "**/new.cnf", "**/i01.cnf"], budget=0.000001)
    notes = project.gate("-k", "not i01").notes
    assert "deselected, so not guarded: instances/i01.cnf" in notes
    assert "left little or none of the budget" in notes
    assert f"solved by neither side, so not guarded: {LOST}" in notes
    assert "never recorded, so not guarded: instances/new.cnf" in notes


def test_stored_runs_name_a_new_crash_and_a_watched_loss(project):
    project.recorded(6).change("case $file in *i03*) exit 1;; esac").record()
    stored = Baseline.read(project.baseline)
    result = compare(stored, stored, ("main~1", "main"), Settings(watch=(LOST,)), None)
    assert (result.verdict.outcome, result.verdict.causes) == ("regression", ("watch",))
    assert "crashes on 1 instance that the baseline solved" in result.verdict.message
    unwatched = compare(stored, stored, ("main~1", "main"), Settings(), None)
    assert (unwatched.verdict.outcome, unwatched.verdict.causes) == ("regression", ("crash",))
    assert needs_bisect(result)
    assert with_bisect(result, "a", "b").bisect == f"solverbench bisect a b --instance={LOST}"


def test_a_pattern_that_watches_nothing_is_refused(project):
    ran = project.recorded(6).configure(watch=["bugs/**"]).gate()
    assert ran.outcome == "error"
    assert "'bugs/**' matches none" in ran.json["message"]


@pytest.mark.parametrize(("code", "repeats"), [(LOSE, True), (f"[ $seed = 1 ] && {LOSE}", False)])
def test_a_paired_cliff_is_repeated_with_fresh_seeds_and_not_stored(project, code, repeats):
    project.instances(8).configure(reference=command()).change(code)
    ran = project.gate("--solverbench-full", "--solverbench-save=baseline.parquet")
    assert ran.json["cliffs"] == [{"instance": LOST, "repeats": repeats, "fresh_seeds": True}]
    # A loss fails a gate only once luck could hardly explain it.
    seeds = [1, *range(1001, 1006 if repeats else 1002)]
    assert seeds_on(ran, LOST) == [(side, seed) for side in ("main", "reference") for seed in seeds]
    assert (ran.outcome == "regression") == repeats
    assert ran.json["to_watch"] == ([LOST] if repeats else [])
    assert ran.json["lost"] == [LOST]
    assert len(project.stored()) == 16


def test_a_repeat_stays_within_the_budget(project):
    project.change("work=$((work + seed))").recorded(6).change("work=5000")
    assert sum(cliff["repeats"] is True for cliff in project.gate().json["cliffs"]) >= 3
    ran = project.gate("--solverbench-budget=0.000001")
    assert [cliff["repeats"] for cliff in ran.json["cliffs"]] == [None]


def test_compare_names_losses_families_and_what_to_watch(project, solverbench):
    for index in range(12):
        project.instance(f"{'ab'[index % 2]}/x{index}.cnf", 100 + index)
    project.recorded(6).change(f"{LOSE}; case $file in */b/*) work=$((work * 2));; esac").record()
    _, out, _ = solverbench("compare", project.baseline, "--json")
    result = json.loads(out)
    assert (result["lost"], result["to_watch"]) == ([LOST], [LOST])
    assert [each["name"] for each in result["families"]] == ["instances/b"]
    assert result["trend"][-1]["hard"]["ratio"] == pytest.approx(result["hard"]["ratio"])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("bugs/**", "ab"), ("bugs", "ab"), ("./bugs/", "ab"), ("bugs/*.cnf", "a"), ("**/y.cnf", "b"),
        ("*.cnf", "c"), ("z[[]1].cnf", "c"), ("bug", ""), ("bugs/[!y].cnf", "a"),
    ],
)  # fmt: skip
def test_patterns(pattern, expected):
    names = {"a": "bugs/x.cnf", "b": "bugs/deep/y.cnf.xz", "c": "z[1].cnf"}
    assert matching(names.values(), [pattern]) == [names[key] for key in expected]
