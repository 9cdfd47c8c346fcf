"""Plots of ratios and their intervals. Above 1 is worse."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from pytest_solverbench import humanize
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.reports.html import axes, page
from pytest_solverbench.result import Result, TrendPoint
from pytest_solverbench.verdict import Cause, Outcome, Ratio

_MOST_FAMILIES = 3
_LONGEST_LABEL = 18
_LEVEL_LABELS = 10
_ROW_PIXELS = 34
_TREND_COLOURS = (page.BLUE, page.GREEN, page.PURPLE, page.SKY)  # unlike the tolerance's line
_WIDEST = 3.0  # an interval is cut this far from its ratio, or what matters would be a sliver


def ratios(result: Result) -> go.Figure:
    """Each ratio with its interval. Those that the verdict holds against the change stand out."""
    verdict = result.verdict
    failed = verdict.causes or (Cause.TYPICAL,) if verdict.outcome == Outcome.REGRESSION else ()
    typical = Ratio(ratio=verdict.ratio, low=verdict.low, high=verdict.high)
    rows = [
        ("typical" if result.score == "sgm" else result.score, typical, Cause.TYPICAL in failed)
    ]
    if hard := _judged(verdict.hard):
        rows.append(("hard", hard, Cause.HARD in failed))
    rows += [
        (each.name.rpartition("/")[2], each, True) for each in result.families[:_MOST_FAMILIES]
    ]
    if memory := _judged(result.memory):
        rows.append(("memory", memory, memory.low > 1 and memory.ratio > 1 + result.tolerance))
    rows = [row for row in rows if 0 < row[1].ratio < math.inf]
    least, most = _extent([own for _, own, _ in rows], result)
    figure = page.figure("ratio; right is worse", "")
    for row, (_, own, bad) in enumerate(rows):
        figure.add_scatter(
            x=[own.ratio], y=[row], error_x=_bars([own], least, most) | {"thickness": 3},
            mode="markers", marker={"color": page.VERMILION if bad else page.BLUE, "size": 11},
            text=[_interval(own)], hoverinfo="text", showlegend=False,
        )  # fmt: skip
    _levels(figure, result, across=False)
    figure.update_xaxes(axes.ratios(least, most), showgrid=False)
    figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=[page.shortened(name, _LONGEST_LABEL) for name, _, _ in rows],
        range=[len(rows) - 0.4, -0.6],
    )
    return page.sized(figure, height=_ROW_PIXELS * len(rows) + 100)


def narrowing(result: Result) -> go.Figure:
    """The view follows the later runs. A bound outside of it, or none yet, fills it to the edge."""
    figure = page.figure("results counted", "candidate / baseline")
    trace = np.array(result.verdict.trace)
    later = [Ratio(ratio=r, low=low, high=high) for r, low, high in trace[len(trace) // 3 :]]
    least, most = _extent(later, result)
    ratio, low, high = np.where((trace > 0) & np.isfinite(trace), trace, np.nan).T
    steps = np.arange(1, ratio.size + 1)
    top, bottom = np.fmin(high, most), np.fmax(low, least)
    figure.add_scatter(
        x=[*steps, *steps[::-1]], y=[*top, *bottom[::-1]], fill="toself", fillcolor=page.SHADE,
        mode="none", hoverinfo="skip", name="range",
    )  # fmt: skip
    figure.add_scatter(x=steps, y=ratio, name="estimate", mode="lines", line=page.line_style(0))
    for bound in (low, high):
        figure.add_scatter(
            x=steps, y=bound, name="range", mode="lines", line={"color": page.GREY, "width": 1.5},
            showlegend=False,
        )  # fmt: skip
    _levels(figure, result, across=True)
    figure.update_xaxes(dtick=1 if ratio.size < 8 else None)
    return figure.update_yaxes(axes.ratios(least, most))


def trend(result: Result) -> go.Figure:
    figure, labels = page.figure("", "ratio"), _labels(result.trend)
    series: dict[str, list[tuple[str, TrendPoint, Ratio]]] = {}
    mixed = len({point.against for point in result.trend}) > 1
    for label, point in zip(labels, result.trend, strict=True):
        typical = Ratio(ratio=point.ratio, low=point.low, high=point.high)
        for name, own in (("typical", typical), ("hard", _judged(point.hard))):
            if own and 0 < own.ratio < math.inf:
                against = f", against {humanize.version(point.against)}" if mixed else ""
                series.setdefault(name + against, []).append((label, point, own))
    least, most = _extent([own for each in series.values() for _, _, own in each], result)
    for index, (name, points) in enumerate(series.items()):
        figure.add_scatter(
            x=[label for label, _, _ in points],
            y=[own.ratio for _, _, own in points],
            error_y=_bars([own for _, _, own in points], least, most) | {"thickness": 1},
            text=[
                f"{label}, {page.text(point.date[:10])}<br>{_interval(own)}"
                for label, point, own in points
            ],
            name=page.text(name),
            mode="lines+markers",
            line={"color": _TREND_COLOURS[index % len(_TREND_COLOURS)]},
            marker={"symbol": page.SYMBOLS[index % len(page.SYMBOLS)], "size": 7},
            hoverinfo="text",
        )
    _levels(figure, result, across=True)
    angle = -90 if len(labels) > _LEVEL_LABELS else None
    figure.update_xaxes(type="category", categoryarray=labels, showgrid=False, tickangle=angle)
    return page.sized(figure.update_yaxes(axes.ratios(least, most)), height=360)


def _labels(points: Sequence[TrendPoint]) -> list[str]:
    """The commit, or else the version. Several nights may have run the same commit."""
    labels, seen = [], Counter[str]()
    for point in points:
        name = page.shortened(point.commit[:7] or point.version, _LONGEST_LABEL)
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels


def _judged(own: Ratio | None) -> Ratio | None:
    return own if own and own.instances >= FEWEST_INSTANCES else None


def _interval(own: Ratio) -> str:
    return humanize.interval(own.ratio, own.low, own.high)


def _extent(shown: Iterable[Ratio], result: Result) -> tuple[float, float]:
    values = [1, 1 + result.tolerance]
    for own in shown:
        bounds = max(own.low, own.ratio / _WIDEST), min(own.high, own.ratio * _WIDEST)
        values += [own.ratio, *bounds]
    values = [each for each in values if 0 < each < math.inf]
    room = max((max(values) / min(values)) ** 0.08, 1.02)
    return min(values) / room, max(values) * room


def _bars(shown: Sequence[Ratio], least: float, most: float) -> dict[str, object]:
    """An open end runs out of the plot."""
    return {
        "array": [min(own.high, most) - own.ratio for own in shown],
        "arrayminus": [own.ratio - max(own.low, least) for own in shown],
        "width": 0,
    }


def _levels(figure: go.Figure, result: Result, across: bool) -> None:
    levels = [("no change", 1.0, page.GREY, "dot")]
    if result.tolerance > 0:
        levels.append(("tolerance", 1 + result.tolerance, page.VERMILION, "dash"))
    for name, level, colour, dash in levels:
        line = {"color": colour, "dash": dash, "width": 1.5}
        add = figure.add_hline if across else figure.add_vline
        add(level, line=line, name=name, showlegend=True, exclude_empty_subplots=False)
