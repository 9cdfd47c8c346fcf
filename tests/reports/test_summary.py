"""What the terminal, the comment, the page and the JSON say of the same stored runs."""

import html
import json
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from pytest_solverbench import humanize
from pytest_solverbench.files.names import matching
from pytest_solverbench.reports import facts, markdown, next_steps, terminal
from pytest_solverbench.reports import json as result_json
from pytest_solverbench.reports.html import comparison
from pytest_solverbench.result import Cliff, Pair, Result, TrendPoint
from pytest_solverbench.verdict import Outcome, Verdict

SIZE, LIMIT, SCREEN_LINES = 200, 1000, 24
STAMPED = "main@2026-12-20_06:19:31.398-3d74093"


def on_terminal(result):
    console = terminal.console()
    with console.capture() as captured:
        terminal.show(result, console)
    return captured.get()


def views(result):
    """As a reader sees them, with runs of white space as one."""
    comment = MarkdownIt("commonmark").enable("table").render(markdown.render(result))
    page = comparison.render(result).partition("<main>")[2].partition("</main>")[0]
    texts = [
        html.unescape(re.sub("<script.*?</script>|<[^>]+>", " ", each)).replace("\u200b", "")
        for each in (comment.replace(":</strong>", ""), page)
    ]
    return [" ".join(text.split()) for text in (on_terminal(result), *texts)]


def assert_all_say(result, *parts):
    for text in views(result):
        for part in parts:
            assert part in text


@pytest.fixture
def compared(solverbench, tmp_path):
    """Of 160 easy and 40 hard instances. `change` edits the candidate's runs."""

    def compared(change):
        rng = np.random.default_rng(0)
        names = [f"easy/{k}" for k in range(160)] + [f"hard/{k}" for k in range(40)]
        seconds = np.r_[rng.uniform(1, 2, 160), rng.uniform(20, 40, 40)]
        old = pd.DataFrame({"cpu_seconds": seconds, "status": "solved"}, index=names)
        old = old.assign(memory_bytes=1 << 30, answer="sat")
        new = old.assign(cpu_seconds=seconds * rng.lognormal(0, 0.02, SIZE))
        change(new)
        runs = pd.concat({"old": old, "new": new}, names=["solver", "instance"])
        runs.to_csv(table := tmp_path / "runs.csv")
        stored = tmp_path / "runs.parquet"
        assert solverbench("import", table, "-o", stored, "--cutoff", LIMIT)[0] == 0
        imported = pd.read_parquet(stored)
        peaks = runs["memory_bytes"][pd.MultiIndex.from_frame(imported[runs.index.names])]
        imported.assign(memory_bytes=peaks.to_numpy()).to_parquet(stored)
        _, text, _ = solverbench("compare", stored, "--baseline=old", "--candidate=new", "--json")
        return result_json.parse(text, "the result")

    return compared


def setting(rows, **values):
    def change(runs):
        for column, value in values.items():
            runs.loc[runs.index[rows], column] = value

    return change


def test_a_pass_says_that_nothing_was_lost(compared):
    result = compared(lambda runs: None)
    assert_all_say(result, "Typical ratio 1.00", "Hard ratio 1.00", "none lost or won")
    assert on_terminal(result).startswith("PASS: The candidate is less than 10% worse")


def test_a_slowdown_of_the_hard_instances_is_named_as_that(compared):
    def change(runs):
        runs.loc[runs["cpu_seconds"] > 10, "cpu_seconds"] *= 1.2

    result = compared(change)
    assert_all_say(
        result,
        "worse than the baseline, by about 20% on the hard instances.",
        "on 40 instances of 10.0 s or more",
        "Worse families hard (ratio 1.20)",
    )
    screen = on_terminal(result)
    assert len(screen.splitlines()) <= SCREEN_LINES
    assert screen.lower().count("regression") == 1
    assert "p(" not in screen.lower()
    document = json.loads(result_json.render(result))
    assert 1 < document["hard"]["low"] < document["hard"]["ratio"] < document["hard"]["high"]
    assert [each["name"] for each in document["families"]] == ["hard"]


def test_two_timeouts_are_in_the_headline_and_are_not_called_chance(compared):
    result = compared(setting([3, 7], status="timeout", cpu_seconds=LIMIT))
    headline = facts.headline(result)
    assert "It lost 2 instances and won none." in headline
    assert not re.search("chance|nois", headline)
    assert_all_say(result, "easy/3", "easy/7", 'watch = [ "easy/3", "easy/7", ]')
    assert re.search(r"easy/3 .* timeout +lost", on_terminal(result))
    document = json.loads(result_json.render(result))
    assert (sorted(document["lost"]), document["won"]) == (["easy/3", "easy/7"], [])
    assert all(name in document["message"] for name in document["lost"])


def test_crashes_lead_and_are_no_percentage(compared):
    result = compared(setting(list(range(8)), status="crash"))
    assert facts.headline(result).startswith("The candidate crashes on 8 instances that")
    assert "%" not in facts.headline(result)
    assert_all_say(result, "crashes on 8 instances", "Lost 8")


def test_a_wrong_answer_is_not_followed_by_timings(compared):
    result = compared(setting([5], answer="unsat"))
    for text in views(result)[:2]:
        assert "Wrong answer on easy/5" in text
        assert not re.search("Typical ratio|Moved most|wilcoxon", text)


def test_grown_memory_is_shown_with_a_warning(compared):
    result = compared(setting(slice(None), memory_bytes=3 << 29))
    assert_all_say(result, "Peak memory ratio 1.50", "Peak memory grew by about 50%")


def result_of(old, new, **fields):
    pair = Pair(instance="tiny", old=old, new=new, old_solved=1, new_solved=1)
    verdict = Verdict(outcome=Outcome.PASS, ratio=0.17, message="Fine.")
    fields = {"limit": 60, "shift": 0.01, "score": "sgm", "tolerance": 0.1} | fields
    return Result(verdict=verdict, pairs=(pair,), **fields)


def test_a_row_can_be_checked_from_its_own_numbers():
    assert facts.moved_rows(result_of(0.064, 0.002), 1) == [
        ("tiny", "64 ms", "2.0 ms", "32x faster")
    ]
    assert "about 10 ms" in dict(facts.overview(result_of(0.004, 0.008)))["Typical ratio"]
    assert "+" not in dict(facts.overview(result_of(4, 8)))["Typical ratio"]
    quality = result_of(0.25, 0.5, metric="primal-integral")
    assert facts.moved_rows(quality, 1) == [("tiny", "0.25", "0.5", "2.0x worse")]


@pytest.mark.parametrize(
    ("metric", "name"),
    [
        (r"c conflicts:\s+(\d+)", "conflicts"),
        (r":rlimit-count\s+([0-9]+)", "rlimit-count"),
        (r"Solving Nodes\s*: (\d+)", "work"),
        ("decisions", "decisions"),
    ],
)
def test_a_counter_is_called_by_its_name(metric, name):
    assert facts.metric_name(result_of(1, 2, metric=metric)) == name


def test_a_useless_upper_bound_is_left_out():
    assert humanize.interval(1.41, 1.03, 135) == "1.41 (at least 1.03)"
    assert humanize.interval(1.41, 1.03, 2.5) == "1.41 (1.03 to 2.50)"


def test_versions_are_told_by_commit_and_date():
    trend = tuple(
        TrendPoint(version="v", date="2026", against=STAMPED, ratio=ratio, commit=commit * 40)
        for ratio, commit in ((1, "a"), (1.5, "b"))
    )
    notes = (f"Stored 1 run as {STAMPED} in a file.",)
    result = result_of(1, 2, baseline=STAMPED, notes=notes, trend=trend, mode="full")
    assert_all_say(
        result, "as main at 3d74093 of 2026-12-20 06:19 UTC in", "1.00 at aaaaaaa, 1.50 at bbbbbbb"
    )
    assert not any("31.398" in text for text in views(result))
    assert STAMPED in result_json.render(result)


def test_cliffs_are_told_as_confirmed_or_as_luck():
    cliffs = tuple(
        Cliff(instance=name, repeats=repeats, fresh_seeds=True)
        for name, repeats in (("a", True), ("b", False), ("c", None))
    )
    assert_all_say(
        result_of(1, 2, cliffs=cliffs),
        "1 confirmed by a second run with fresh seeds, 1 only bad luck (b), 1 not run again",
    )


def test_many_watch_lines_are_still_toml():
    result = result_of(1, 2, to_watch=tuple(f'{"x" * 300}"\n\udcff{k}' for k in range(50)))
    for text in (on_terminal(result), markdown.render(result)):
        patterns = tomllib.loads(re.search(r"^watch = \[.*?^]", text, re.S | re.M)[0])["watch"]
        assert matching(result.to_watch, patterns) == list(result.to_watch[: len(patterns)])
        assert f"and {50 - len(patterns)} more" in text


def test_the_watch_lines_and_the_next_command_work_when_pasted(project, solverbench):
    odd = "instances/a \"b\" 'c' [1]*, $x\\y.cnf"
    project.instance(odd.removeprefix("instances/"))
    project.recorded(6).change("case $file in *,*) work=9999;; esac")
    project.gate("--solverbench-full")
    night = result_json.parse(json.dumps(project.result()), "the night")
    with (project.path / "solverbench.toml").open("a") as suite:
        suite.write("\n".join(next_steps.watch_lines(night.to_watch)))

    ran = project.gate()
    assert (ran.json["causes"], ran.json["lost"]) == (["watch"], [odd])
    assert re.search("Ran +1 of 7 instances", ran.text)
    assert Path(re.search("^Log: (.*)", ran.text, re.M)[1]).exists()
    _, *words = shlex.split(re.search("^See one run: (.*)", ran.text, re.M)[1])
    assert f"{odd}: timeout" in solverbench(*words)[1]


def test_a_result_of_the_first_release_has_every_view():
    text = (Path(__file__).parents[1] / "data" / "result-v1.json").read_text()
    result = result_json.parse(text, "result")
    assert_all_say(result, result.verdict.message, "Typical ratio", "i0")


def test_a_recording_and_noise_give_one_answer(project, solverbench):
    project.instances(12).configure(seeds=3, metric_limit=100_000)
    project.change("work=$((work * (1 + work * seed % 7)))")
    note = re.search(
        r"a gate detects is (.*?)\. (Set .*?`\.|Set .*?instances\.)", project.record().notes
    )
    _, text, _ = solverbench("noise", project.baseline, "--trials=1")
    assert note[1] in text
    assert note[2] in text


def test_a_loss_stands_above_larger_slowdowns(compared):
    def change(runs):
        runs.loc["easy/1", "cpu_seconds"] = 900
        runs.loc["hard/1", ["status", "cpu_seconds"]] = "timeout", LIMIT

    assert [row[0] for row in facts.moved_rows(compared(change), 2)] == ["hard/1", "easy/1"]
