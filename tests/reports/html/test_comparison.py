import html
import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from projects import command

from pytest_solverbench.reports import json as result_json
from pytest_solverbench.reports.html import comparison, instance_plots, ratio_plots, tables
from pytest_solverbench.result import Cliff, Family, Pair, Result, TrendPoint
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.verdict import Cause, Outcome, Ratio, Verdict


def pair(name, old, new):
    """None is unsolved."""
    return Pair(
        instance=name,
        old=3600 if old is None else old,
        new=3600 if new is None else new,
        old_solved=float(old is not None),
        new_solved=float(new is not None),
    )


def result_of(*times, outcome=Outcome.REGRESSION, **verdict):
    return Result(
        verdict=Verdict(outcome=outcome, **{"ratio": 1.5, "low": 1.2, "high": 2.0} | verdict),
        pairs=tuple(pair(f"i{index}", *each) for index, each in enumerate(times)),
        limit=3600,
        shift=0.01,
        score="sgm",
        tolerance=0.1,
        confidence=0.95,
    )


def rows_of(page):
    """Of the first table, by first cell."""
    table = json.loads(re.search(r'"table"><script[^>]*>(.*?)</script>', page)[1])
    return {
        Path(row[0][0]).stem: dict(zip(table["columns"], (c[0] for c in row), strict=True))
        | {"log": table["outputs"].get(str(index))}
        for index, row in enumerate(table["rows"])
    }


def body(result):
    return html.unescape(comparison.render(result).partition("</main>")[0])


def test_the_scatter_plot_fits_the_data_and_agrees_with_the_verdict():
    figure = instance_plots.scatter(result_of((0.015, 0.03), (0.2, 0.21), (0.4, 0.1), (0.1, None)))
    kinds = {each.name for each in figure.data[1:]}
    assert kinds == {"worse (1)", "about the same (1)", "better (1)", "lost (1)"}
    x, y = figure.layout.xaxis, figure.layout.yaxis
    assert 10 ** max(*x.range, *y.range) < 1
    assert ("unsolved" in y.ticktext, "unsolved" in x.ticktext) == (True, False)


def test_the_band_starts_with_the_first_result_and_stays_in_view():
    trace = ((2, 0, math.inf),) * 5 + ((2, 0.01, 500), (2, 1.1, math.inf), (2, 1.2, 4), (2, 1.5, 3))
    figure = ratio_plots.narrowing(result_of((1, 2), trace=trace))
    band, view = figure.data[0], 10 ** np.array(figure.layout.yaxis.range)
    assert set(band.x) == set(range(1, 10))
    assert [band.y[-1], band.y[0]] == pytest.approx(view)
    assert (band.y[8], band.y[9]) == (3, 1.5)


def test_the_ratio_at_fault_stands_out():
    hard = Ratio(ratio=2, low=1.5, high=3, instances=20)
    result = result_of((1, 2), ratio=1.0, low=0.9, high=1.1, hard=hard, causes=(Cause.HARD,))
    result = replace(result, families=(Family(name="a/b", ratio=3),), memory=replace(hard, low=0.5))
    figure = ratio_plots.ratios(result)
    bad = [each.marker.color == comparison.page.VERMILION for each in figure.data]
    assert dict(zip(figure.layout.yaxis.ticktext, bad, strict=True)) == {
        "typical": False, "hard": True, "b": True, "memory": False,
    }  # fmt: skip
    assert "<dt>Fails on</dt><dd>the hard ratio</dd>" in body(result)


def test_a_nightly_page_leads_with_the_trend_by_commit():
    hard = Ratio(ratio=2, low=1.5, high=3, instances=20)
    trend = tuple(
        TrendPoint(version=f"v{k}", date="2026", against="v0", ratio=1, hard=hard, commit=commit)
        for k, commit in enumerate(["1234567890", "1234567890", ""])
    )
    gate = replace(result_of((1, 2)), trend=trend)
    lines = {each.name: each.x for each in ratio_plots.trend(gate).data}
    assert lines == dict.fromkeys(("typical", "hard"), ("1234567", "1234567 (2)", "v2"))
    assert re.findall("<h2>(.*?)<", body(replace(gate, mode="full")))[0] == "Trend"
    assert "Trend" in re.findall("<h2>(.*?)<", body(gate))[1:]


def test_a_trend_says_if_the_verdict_starts_from_another_version():
    trend = tuple(TrendPoint(version=v, date="2026", against="main@v0", ratio=1) for v in "ab")
    night = replace(result_of((1, 2)), trend=trend, mode="full", baseline="main@v0")
    assert "The verdict compares with" not in body(night)
    assert "The verdict compares with main@a instead" in body(replace(night, baseline="main@a"))


def test_every_family_that_looks_worse_is_marked():
    times = {"few": [19] * 2, "sure": [2.5] * 6, "wild": [0.2, 30] * 3, "fine": [1] * 6}
    pairs = tuple(
        replace(pair(f"one-folder/{name}{index}", 1, new), family=name)
        for name, own in times.items()
        for index, new in enumerate(own)
    )
    result = replace(result_of(), pairs=pairs, families=(Family(name="sure", ratio=2.5),))
    assert {name: row["Finding"] for name, row in rows_of(tables.families(result)).items()} == {
        "few": "looks worse, but has too few instances to be sure",
        "sure": "clearly worse",
        "wild": "looks worse, but varies too much to be sure",
        "fine": "",
    }


def test_memory_has_columns_once_it_can_be_measured():
    result = result_of((1, 2))
    result = replace(result, pairs=(replace(result.pairs[0], new_memory_bytes=2**30),))
    assert rows_of(body(result))["i0"]["Memory now"] == "1.0 GiB"


def test_runs_that_were_cut_short_are_listed_unless_they_got_a_result_later():
    cut = (("i0", 0.5), ("far", 4.0), ("hopeless", 0.6), ("hopeless", 6.0))
    old = {"solver": "old", "seed": 1, "wall_seconds": 0, "memory_bytes": 0}
    runs = (
        Run(instance="far", status=Status.SOLVED, cpu_seconds=0.2, **old),
        Run(instance="hopeless", status=Status.TIMEOUT, cpu_seconds=60, **old),
    )
    result = replace(result_of((1, 2), cut_short=cut), runs=runs, candidate="new")
    rows = rows_of(body(result).partition("<h2>Cut short")[2])
    assert [tuple(row.values())[:3] for row in rows.values()] == [
        ("hopeless", "timeout", "6.0 s"), ("far", "200 ms", "4.0 s"),
    ]  # fmt: skip
    assert "<h2>Cut short" in body(replace(result, pairs=()))
    assert "Cut short" not in body(result_of((1, 2)))


def test_the_page_says_if_its_runs_had_fresh_luck(project):
    project.instances(12).configure(reference=command("work=$((work + seed))"), metric_limit=9000)
    ran = project.change("work=$((2 * work + seed))").gate("--solverbench-html=page.html")
    assert (ran.outcome, ran.json["fresh_luck"]) == ("regression", "seed")
    assert "both sides ran with fresh seeds" in (project.path / "page.html").read_text()
    assert "fresh seeds" not in body(result_of((1, 2)))


def test_the_page_says_what_to_do():
    cliffs = (Cliff(instance="i1", repeats=True), Cliff(instance="i0", repeats=False))
    result = replace(
        result_of((1, 9000), (3000, None), lost=("i1",)),
        cliffs=cliffs, to_watch=("i1",), bisect="solverbench bisect a b", rerun="solverbench run i",
    )  # fmt: skip
    page = body(result)
    assert re.findall("<pre>(.*?)</pre>", page, re.S) == [
        "solverbench run i", "solverbench bisect a b", 'watch = [\n  "i1",\n]',
    ]  # fmt: skip
    changes = [row["Change"] for row in rows_of(page).values()]
    assert changes == ["lost, repeats", "9,000x slower, by bad luck"]


def test_a_stored_result_gives_statuses_logs_commands_and_commits(project, solverbench):
    project.write(".gitignore", "*")  # or the recordings would not be of the commit
    for words in (["init"], ["-c", "user.name=a", "-c", "user.email=a@example.com", "commit"]):
        more = ["--allow-empty", "-mfirst"] if "commit" in words else []
        assert project.pytester.run("git", *words, *more).ret == 0
    project.recorded(6).record()
    project.change("case $file in *01*) echo no heap; kill -SEGV $$;; *02*) work=9999;; esac")
    ran = project.gate("--solverbench-full", "--solverbench-html=first.html")
    solverbench("report", "result.json", "--html", "again.html")
    page = (project.path / "again.html").read_text()
    assert page == (project.path / "first.html").read_text()
    rows = rows_of(page)
    assert (rows["i01"]["Candidate"], rows["i02"]["Candidate"]) == ("crash", "timeout")
    assert "Memory now" not in rows["i01"]  # too little to measure
    assert "conflicts: 9999" in rows["i02"]["log"]
    for part in ("<pre>no heap</pre>", "<dd>sh solver.sh", ran.json["runs"][0]["machine"]):
        assert part in page
    assert {each["commit"] for each in ran.json["trend"]} == {ran.json["setup"]["commit"]} != {""}
    assert str(project.path) not in page


def test_a_result_of_the_first_release_opens():
    text = (Path(__file__).parents[2] / "data" / "result-v1.json").read_text()
    assert rows_of(body(result_json.parse(text, "result")))["i0"]["Candidate"] == "2,500"


@pytest.mark.parametrize(
    ("times", "ratio"),
    [
        ([(0, 0)], 1),
        ([(None, None)], math.nan),
        ([(1, None)], math.inf),
        ([(0, 1e-9), (3e3, 0)], 0),
    ],
)
def test_degenerate_results_have_a_page(times, ratio):
    trace = ((ratio, 0, math.inf),) * 3
    result = result_of(*times, ratio=ratio, low=0, high=math.inf, trace=trace)
    assert len(rows_of(body(result))) == len(times)
    assert np.isfinite(instance_plots.scatter(result).layout.yaxis.range).all()
