"""The HTML report of `solverbench rank`."""

import itertools
from collections.abc import Sequence

import plotly.graph_objects as go

from pytest_solverbench.analysis.careful import Ranking
from pytest_solverbench.analysis.portfolio_bias import Bias
from pytest_solverbench.analysis.reruns import Reruns
from pytest_solverbench.analysis.sweep import Sweep
from pytest_solverbench.analysis.virtual_best import VirtualBest
from pytest_solverbench.reports import ranking as tables
from pytest_solverbench.reports.blocks import Block, Cell, number, unit_of
from pytest_solverbench.reports.html import page

_STRONG_T = 4
_LABELLED_UP_TO = 8  # solvers; the cells of a larger matrix are too small for a number on a phone
_PLACES = 5
_LONGEST_LABEL = 14
# These pages have long labels, and names in several columns. A phone would squeeze the rest.


def render(report: tables.RankReport) -> str:
    ranking, unit = report.ranking, unit_of(report.metric)
    parts = [
        page.headline("Ranking", report.sentence),
        page.notes(report.notes),
        section(tables.standings(ranking)),
    ]
    if len(ranking.standings) > 1:
        caption = (
            "The t value of the row's solver against the column's, in the order of the ranking. "
            "Blue is a win and orange a loss. Blue below the diagonal closes a cycle."
        )
        parts.append(page.section("Matches", caption, page.plot(_matrix(ranking))))
        if ranking.sweep:
            block = tables.sweep(ranking.sweep, ranking.penalty)
            caption = "Changes of the top three so far, coming down from the full limit."
            plot = page.plot(_changes(ranking.sweep, ranking.penalty, unit))
            parts.append(page.grid([section(block), page.section("Stability", caption, plot)]))
    if report.reruns:
        parts.append(reruns(report.reruns))
    if report.virtual_best:
        parts += _virtual_best(report.virtual_best, unit)
    if len(ranking.standings) > 1:
        parts.append(section(_matches(ranking)))
    return page.page("solverbench: ranking", parts)


def section(block: Block, rows: int | None = None) -> str:
    """With `rows`, only that many."""
    caption = block.caption
    if rows and len(block.rows) > rows:
        caption += f" These are the first {rows:,} of {len(block.rows):,}; the JSON has all."
    table = page.table(block.columns, block.rows[:rows])
    return page.section(block.title, caption, table or " ")


def reruns(found: Reruns) -> str:
    shown = min(_PLACES, len(found.places))
    rows: list[list[Cell]] = [
        [name, *(number(share, ".0%") for share in shares[:shown])]
        for name, shares in found.places.items()
        if any(shares[:shown])
    ]
    columns = ["Solver", *map(str, range(1, shown + 1))]
    places = Block("Places", "The probability of each, in the same draws.", columns, rows)
    return page.grid([section(tables.orders(found), 2 * _PLACES), section(places)])


def _matches(ranking: Ranking) -> Block:
    names = [each.solver for each in ranking.standings]
    rows: list[list[Cell]] = [
        [
            *(names[side] for side in pair),
            number(ranking.raw[pair], "+"),
            number(ranking.decisive[pair]),
            number(ranking.t[pair], ".2f"),
        ]
        for pair in itertools.combinations(range(len(names)), 2)
    ]
    caption = "Raw is wins less losses, of the instances that are no tie."
    return Block("All matches", caption, ("Solver", "Against", "Raw", "Decisive", "t"), rows)


def _matrix(ranking: Ranking) -> go.Figure:
    """Axes carry row numbers, since whole names would leave no room for the cells."""
    names = [page.text(each.solver) for each in ranking.standings]
    places = list(range(1, len(names) + 1))
    small = len(names) <= _LABELLED_UP_TO
    figure = page.figure("against", "solver")
    figure.add_heatmap(
        x=places,
        y=places,
        z=ranking.t.round(2).tolist(),
        zmin=-_STRONG_T,
        zmax=_STRONG_T,
        colorscale=[[0, page.VERMILION], [0.5, "#fff"], [1, page.BLUE]],
        colorbar={"thickness": 10, "title": "t"},
        hovertext=[[f"{one}<br>against {other}" for other in names] for one in names],
        hovertemplate="%{hovertext}<br>t = %{z}<extra></extra>",
        texttemplate="%{z:.1f}" if small else None,
    )
    if small:
        labels = [
            page.text(f"{each.solver[:_LONGEST_LABEL]} ({place})")
            for place, each in enumerate(ranking.standings, start=1)
        ]
        figure.update_yaxes(tickvals=places, ticktext=labels, title=None)
    axis = {"showgrid": False, "dtick": 1 if small else None, "constrain": "domain"}
    figure.update_xaxes(range=[0.5, len(names) + 0.5], **axis)
    return figure.update_yaxes(range=[len(names) + 0.5, 0.5], **axis)


def _changes(sweep: Sweep, penalty: int, unit: str) -> go.Figure:
    figure = page.figure(f"limit in {unit}", "changes")
    for index, (method, limits) in enumerate(sweep.changes.items()):
        figure.add_scatter(
            x=[sweep.edges[0], *limits, sweep.edges[-1]],
            y=[*range(len(limits), -1, -1), 0],
            name=tables.method_names(penalty)[method],
            mode="lines",
            line={**page.line_style(index), "shape": "hv"},
        )
    most = max(map(len, sweep.changes.values()))
    return figure.update_yaxes(rangemode="nonnegative", dtick=1 if most < 8 else None)


def _virtual_best(best: VirtualBest, unit: str) -> list[str]:
    caption = "The share of instances, with pointwise bootstrap bands."
    curves = page.section("Solved over time", caption, page.plot(_bands(best, unit)))
    parts = [page.grid([section(tables.portfolios(best)), curves])]
    if best.bias_by_solvers:
        caption = "VBS* over the usual estimate: the median and quartiles of bootstrap samples."
        plots = {
            "Bias as solvers are added": _bias(best.bias_by_solvers, "solvers"),
            "Bias as seeds are added": _bias(best.bias_by_seeds, "runs averaged"),
        }
        parts.append(
            page.grid(page.section(name, caption, page.plot(each)) for name, each in plots.items())
        )
    return parts


def _bands(best: VirtualBest, unit: str) -> go.Figure:
    figure = page.figure(unit, "solved", log_x=True)
    for index, (name, portfolio) in enumerate(tables.named_portfolios(best).items()):
        style, solved = page.line_style(index), portfolio.solved
        figure.add_scatter(
            x=[*best.times, *best.times[::-1]],
            y=[*(each.low for each in solved), *(each.high for each in solved[::-1])],
            fill="toself", fillcolor=style["color"], opacity=0.2, mode="none", hoverinfo="skip",
            legendgroup=name, showlegend=False,
        )  # fmt: skip
        shares = [each.value for each in solved]
        figure.add_scatter(
            x=best.times, y=shares, name=name, legendgroup=name, mode="lines", line=style
        )
    return figure.update_yaxes(tickformat=".0%").update_xaxes(minorloglabels="none")


def _bias(points: Sequence[Bias], x_title: str) -> go.Figure:
    figure = page.figure(x_title, "bias")
    figure.add_scatter(
        x=[each.size for each in points],
        y=[each.median for each in points],
        error_y={
            "array": [each.high - each.median for each in points],
            "arrayminus": [each.median - each.low for each in points],
        },
        mode="lines+markers",
        line=page.line_style(0),
    )
    return figure.update_xaxes(dtick=1 if len(points) <= 12 else None)
