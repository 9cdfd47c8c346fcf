"""The HTML page of an explanation."""

import re
from collections import defaultdict
from collections.abc import Sequence

import plotly.graph_objects as go

from pytest_solverbench import humanize
from pytest_solverbench.comparison.explanation import Call, Explanation
from pytest_solverbench.reports import explanation as views
from pytest_solverbench.reports.html import axes, page
from pytest_solverbench.settings import TIME_METRICS
from pytest_solverbench.verdict import Outcome

_TONES = {Outcome.PASS: "good", Outcome.INCONCLUSIVE: "neutral"}
_ROOT = "the whole run"
_LEVEL_PIXELS = 30
_LONGEST_LABEL = 80
_LEAST_FULL_COLOUR = 0.1  # of the whole run, or mere noise would glow


def render(found: Explanation) -> str:
    tables = [
        page.section(block.title, block.caption, page.table(block.columns, block.rows))
        for block in views.blocks(found)
    ]
    parts = [
        page.headline(views.title(found), found.message, _TONES.get(found.outcome, "bad")),
        page.facts(views.overview(found)),
        page.notes(found.notes),
        page.section(
            "Where the time goes",
            "A box is as wide as the function's time in the new build, with its callees above it. "
            "Red grew in the function itself, and blue shrank. Click to zoom.",
            _flames(found.calls),
        ),
        page.grid([*tables, _rounds(found)]),
    ]
    return page.page(f"solverbench explain: {views.title(found)}", parts)


def _flames(every: Sequence[Call]) -> str:
    if not (calls := [each for each in every if each.new > 0]):
        return ""
    ids = {(*each.callers, each.name): str(index) for index, each in enumerate(calls)}
    # What is left of a call's time, and of its growth, without the calls drawn above it
    rest = defaultdict(float, {(*each.callers, each.name): each.new for each in calls})
    growth = defaultdict(float, {(*each.callers, each.name): each.new - each.old for each in calls})
    for each in calls:
        rest[each.callers] -= each.new
        growth[each.callers] -= each.new - each.old
    whole = sum(each.new for each in calls if not each.callers)
    most = max(_LEAST_FULL_COLOUR * whole, *(abs(growth[path]) for path in ids))
    figure = page.figure("", "").add_icicle(
        ids=[_ROOT, *ids.values()],
        parents=["", *(ids.get(each.callers, _ROOT) for each in calls)],
        values=[0, *(max(rest[path], 0) for path in ids)],
        labels=[_ROOT, *(_label(each.name) for each in calls)],
        hovertext=[_ROOT, *map(_hover, calls)],
        hoverinfo="text",
        marker={
            "colors": [0, *(growth[path] for path in ids)],
            "colorscale": [[0, page.SKY], [0.5, "#E4E4E4"], [1, "#F0703C"]],
            "cmin": -most,
            "cmax": most,
            "showscale": False,
        },
        leaf={"opacity": 1},
        textfont={"color": "#1A1A1A"},
        tiling={"orientation": "v", "flip": "y"},
        pathbar={"side": "bottom"},
    )
    figure.update_layout(uniformtext={"minsize": 10, "mode": "hide"}, margin={"b": 30})
    return page.plot(page.sized(figure, _LEVEL_PIXELS * (max(map(len, ids)) + 1) + 40, 600))


def _label(name: str) -> str:
    """Without namespaces and template arguments, since a label that does not fit is hidden."""
    plain, count = name, 1
    while count:
        plain, count = re.subn(r"<[^<>]*>", "", plain)
    return page.shortened(plain.rpartition("::")[2] or name, _LONGEST_LABEL)


def _hover(call: Call) -> str:
    times = f"{humanize.duration(call.old)} to {humanize.duration(call.new)}"
    return f"{page.shortened(call.name, _LONGEST_LABEL)}<br>with its callees: {times}"


def _rounds(found: Explanation) -> str:
    if len(rounds := found.rounds) < 2:
        return ""
    figure = page.figure("pair of runs", "")
    values = [each.old_value for each in rounds], [each.new_value for each in rounds]
    runs = [each.old for each in rounds], [each.new for each in rounds]
    for index, name in enumerate(("old", "new")):
        figure.add_trace(
            go.Scatter(
                x=["first", *map(str, range(2, len(rounds) + 1))],
                y=values[index],
                text=[f"seed {run.seed}: {run.status}" for run in runs[index]],
                name=name,
                mode="markers",
                marker={"color": page.COLOURS[index], "symbol": page.SYMBOLS[index], "size": 9},
            )
        )
    least, most = min(map(min, values)) / 1.5, max(map(max, values)) * 1.5
    ticks = axes.amounts(least, most, found.metric in TIME_METRICS)
    figure.update_xaxes(type="category").update_yaxes(axes.logarithmic(least, most, ticks))
    caption = "The first pair has the file as it is."
    if not rounds[0].counted:
        caption += " It may be why you chose it, so it does not count."
    return page.section("Run by run", caption, page.plot(figure))
