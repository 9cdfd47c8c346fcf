"""The HTML report of one result: how bad it is, what to do now, and where it happens."""

import math

import plotly.graph_objects as go

from pytest_solverbench import humanize
from pytest_solverbench.reports import facts, next_steps
from pytest_solverbench.reports.html import instance_plots, page, quality, ratio_plots, tables
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Status
from pytest_solverbench.settings import PRIMAL_INTEGRAL
from pytest_solverbench.verdict import Cause, Outcome

_FEWEST_RESULTS = 10  # before these, there is hardly a range to draw
_LUCK = {
    "seed": " The search changed, so both sides ran with fresh seeds.",
    "reorder": " The search changed, so both sides ran on reordered copies of the files.",
}
_CAUSES = {
    Cause.TYPICAL: "the typical ratio",
    Cause.HARD: "the hard ratio",
    Cause.LOST: "lost instances",
    Cause.WATCH: "a watched instance",
    Cause.CRASH: "a new crash",
    Cause.ORDER: "the files as given, against reordered ones",
}


def render(result: Result) -> str:
    nightly = result.mode != "gate"
    trend = _trend(result)
    parts = [
        page.headline(facts.title(result), facts.headline(result), _tone(result)),
        trend if nightly else "",
        page.grid([page.facts([*_causes(result), *facts.overview(result)]), _ratios(result)]),
        page.notes(facts.notes(result)),
        _next_steps(result),
        _faults(result),
        *quality.sections(result),
        *(_comparison(result) if result.pairs else [_stopped(result), *_recording(result)]),
        "" if nightly else trend,
        page.section("What ran", "", page.facts(_setup(result))),
        page.folded("Second opinions", tables.readings(result)),
    ]
    return page.page(f"solverbench: {facts.title(result)}", parts)


def _tone(result: Result) -> str:
    if facts.is_bad(result):
        return "bad"
    return "neutral" if result.verdict.outcome == Outcome.INCONCLUSIVE else "good"


def _causes(result: Result) -> list[tuple[str, str]]:
    verdict = result.verdict
    name = {Outcome.REGRESSION: "Fails on", Outcome.INCONCLUSIVE: "Unsure of"}.get(verdict.outcome)
    causes = ", ".join(_CAUSES[each] for each in verdict.causes)
    return [(name, causes)] if name and causes else []


def _ratios(result: Result) -> str:
    return page.plot(ratio_plots.ratios(result)) if _has_ratio(result) else ""


def _has_ratio(result: Result) -> bool:
    judged = facts.tells_speed(result) and result.verdict.outcome != Outcome.ERROR
    return judged and bool(result.pairs) and 0 < result.verdict.ratio < math.inf


def _trend(result: Result) -> str:
    if not result.trend:
        return ""
    against = " or ".join(dict.fromkeys(humanize.version(each.against) for each in result.trend))
    caption = f"Each stored version against {against}. Higher is worse; small slowdowns add up."
    if result.pairs and result.mode != "gate" and not result.trend[-1].starts_at(result.baseline):
        old = humanize.version(result.baseline)
        caption += f" The verdict compares with {old} instead, so its ratio is not the last point."
    return page.section("Trend", caption, page.plot(ratio_plots.trend(result)))


def _next_steps(result: Result) -> str:
    steps = [(f"{name}:", command) for name, command in next_steps.commands(result)]
    steps.append((next_steps.WATCH_CAPTION, "\n".join(next_steps.watch_lines(result.to_watch))))
    content = "".join(page.paragraph(name) + page.code(text) for name, text in steps if text)
    return page.section("What to do now" if facts.is_bad(result) else "To look closer", "", content)


def _faults(result: Result) -> str:
    """Why a solver crashed is in its output, so that needs no click."""
    tails = {(each.instance, each.solver): each.text for each in result.log_tails}
    parts: list[str] = []
    for run in next_steps.telling_runs(result):
        if run.status in (Status.WRONG, Status.CRASH, Status.UNKNOWN):
            reason, _, output = run.detail.partition("\n")
            output = tails.get((run.instance, run.solver), output)
            told = reason in result.verdict.message
            content = page.paragraph("" if told else reason) + page.code(output)
            parts.append(page.folded(f"{run.instance}: {run.status}", content, unfolded=not parts))
    return page.section("Failed runs", "", "".join(parts))


def _comparison(result: Result) -> list[str]:
    sample = " A sample, drawn with unequal chances." if result.is_sample else ""
    luck = _LUCK.get(result.fresh_luck, "")
    logs = ""
    if result.log_folder:
        logs = f" Longer excerpts of the output are in {result.log_folder}, where the gate ran."
    scatter = page.section(
        "Instance by instance",
        f"Above the band is worse by more than the tolerance.{luck}",
        _marked(instance_plots.scatter(result), result),
    )
    cactus = page.section(
        "Cactus plot",
        "Further right solves more within the same effort.",
        _marked(instance_plots.cactus(result), result),
    )
    profile = page.section(
        "Performance profile",
        "Higher is better: that side is seldom far behind the other.",
        _marked(instance_plots.profile(result), result),
    )
    return [
        page.grid([scatter, cactus]),
        page.section(
            "Instances", f"The worst first.{sample}{luck}{logs}", tables.instances(result)
        ),
        _stopped(result),
        page.section("Families", f"The worst first.{sample}", tables.families(result)),
        page.grid([_narrowing(result), profile]),
    ]


def _stopped(result: Result) -> str:
    caption = (
        "To save time, these runs were stopped before the limit: the baseline does not solve the "
        "instance either, or the candidate was already far slower. No plot shows them."
    )
    return page.section("Cut short", caption, tables.stopped(result))


def _narrowing(result: Result) -> str:
    if len(result.verdict.trace) < _FEWEST_RESULTS or not _has_ratio(result):
        return ""
    caption = "The range in which the whole suite's ratio lies narrows with each run."
    caption += " Where the band reaches the edge, the range goes on beyond it."
    return page.section("How sure it is", caption, page.plot(ratio_plots.narrowing(result)))


def _marked(figure: go.Figure, result: Result) -> str:
    """The mark of a sample is part of the plot, so that a screenshot keeps it."""
    if result.is_sample:
        figure.add_annotation(
            text=f"Sample: {len(result.pairs):,} of {result.suite_size:,} instances",
            xref="paper", yref="paper", x=1, y=0, showarrow=False, bgcolor=page.SHADE,
        )  # fmt: skip
    return page.plot(figure)


def _recording(result: Result) -> list[str]:
    parts = [page.section("Runs", "Failed and long runs first.", tables.runs(result))]
    if any(run.status == Status.SOLVED for run in result.runs):
        caption = "How many runs were solved within each time."
        parts.append(page.section("Cactus plot", caption, page.plot(instance_plots.runs(result))))
    return parts


def _setup(result: Result) -> list[tuple[str, str]]:
    rows = []
    if setup := result.setup:
        limits = [f"{setup.cpu_limit:g} s of CPU time"]
        if setup.memory_limit > 0:
            limits.append(tables.size(setup.memory_limit))
        if result.pairs and result.metric not in ("cpu", PRIMAL_INTEGRAL):
            limits.append(f"{facts.metric_name(result)}: {facts.amount(result.limit, 1, result)}")
        seeds = humanize.counted(setup.seeds, "seed")
        more = " and then fresh luck" if result.fresh_luck else ""
        rows += [
            ("Command", setup.command),
            ("Old side's command", setup.reference),
            ("Build", setup.build),
            ("Commit", setup.commit),
            ("Limits", ", ".join(limits)),
            ("Runs", f"{seeds} per instance{more}, {setup.jobs} at a time"),
        ]
    machines = sorted({run.machine for run in result.runs} - {""})
    rows.append(("Machine", humanize.listed(machines)))
    if result.pairs:
        gate = f"tolerance {humanize.percent(result.tolerance)}"
        rows.append(("Settings", f"{gate}, confidence {100 * result.confidence:g}%"))
    return [(name, text) for name, text in rows if text]
