"""The HTML report of `solverbench noise`."""

from collections.abc import Sequence

import plotly.graph_objects as go

from pytest_solverbench.analysis.distributions import Distributions
from pytest_solverbench.analysis.variability import Survival, Variability
from pytest_solverbench.reports import variability as tables
from pytest_solverbench.reports.blocks import Block, Cell, number, unit_of
from pytest_solverbench.reports.html import page
from pytest_solverbench.reports.html.ranking import reruns, section

_PLOTTED_INSTANCES = 6
_PLOTTED_SOLVERS = 5
_MOST_ROWS = 20_000


def render(report: tables.NoiseReport) -> str:
    parts = [
        page.headline("Noise", "How much the runs vary, and what the suite can detect."),
        page.notes(report.notes),
        *(
            page.section(
                tables.noise_title(name, noise),
                "",
                page.facts(tables.noise_rows(noise, report.tolerance)),
            )
            for name, noise in report.solvers.items()
        ),
    ]
    predictions = [section(tables.prediction(*each)) for each in report.predictions.items()]
    if not (found := report.variability):
        return page.page("solverbench: noise", [*parts, page.grid(predictions)])

    parts.append(section(tables.solved_counts(found)))
    if found.reruns:
        parts.append(reruns(found.reruns))
    parts += [page.grid(predictions), _survival_plots(found, unit_of(report.metric))]
    if found.distributions.tests:
        parts.append(section(tables.distributions(found.distributions, found.confidence)))
    if found.survival:
        parts.append(section(tables.most_varying(found, report.metric), _MOST_ROWS))
    if found.distributions.differences:
        parts.append(section(_differences(found.distributions), _MOST_ROWS))
    return page.page("solverbench: noise", parts)


def _differences(found: Distributions) -> Block:
    rows: list[list[Cell]] = [
        [
            each.instance,
            each.faster,
            each.slower,
            number(each.statistic, ".2f"),
            number(each.p_value, ".2g"),
        ]
        for each in found.differences
    ]
    caption = "D is the largest distance between two survival curves, and p is adjusted."
    return Block(
        "Significant differences", caption, ("Instance", "Faster", "Slower", "D", "p"), rows
    )


def _survival_plots(found: Variability, unit: str) -> str:
    varying = dict.fromkeys(each.instance for each in found.survival if each.times)
    return page.grid(
        page.section(
            instance,
            "Survival curves on one of the most varying instances.",
            page.plot(
                _curves([each for each in found.survival if each.instance == instance], found, unit)
            ),
        )
        for instance in list(varying)[:_PLOTTED_INSTANCES]
    )


def _curves(curves: Sequence[Survival], found: Variability, unit: str) -> go.Figure:
    """`curves` come most varying first. A solver looks the same in every plot."""
    curves = curves[:_PLOTTED_SOLVERS]
    end = max(each.slowest for each in curves) or found.limit
    start = min((time for each in curves for time in each.times if time > 0), default=end) / 2
    figure = page.figure(unit, "runs still going", log_x=True)
    for index, solver in enumerate(found.solved):
        for each in (each for each in curves if each.solver == solver):
            left = [1 - done / each.runs for done in range(len(each.times) + 1)]
            figure.add_scatter(
                x=[start, *(max(time, start) for time in each.times), end],
                y=[*left, left[-1]],
                name=page.text(solver),
                mode="lines",
                line={**page.line_style(index), "shape": "hv"},
                showlegend=True,
            )
    figure.update_xaxes(dtick=1 if end > 100 * start else "D2")  # decades, or 1, 2 and 5
    return figure.update_yaxes(tickformat=".0%", range=[-0.03, 1.03])
