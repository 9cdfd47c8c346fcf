"""How a solver has moved over its stored versions. Creep that no one change shows adds up here."""

from dataclasses import replace

from pytest_solverbench import humanize
from pytest_solverbench.analysis.culprit import needs_bisect, stored_commit, with_bisect
from pytest_solverbench.analysis.selection import Selection
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.whole_suite import whole_suite
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.result import ITS_REFERENCE, Result, TrendPoint
from pytest_solverbench.runs import reference_name
from pytest_solverbench.settings import PRIMAL_INTEGRAL, Settings
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.verdict import Ratio

_MOST_VERSIONS = 200


def with_trend(result: Result, history: Baseline, settings: Settings) -> Result:
    """The trend of the solver `settings.name`, with a note if it has crept past the tolerance."""
    versions, name = history.versions, settings.name
    own = versions[(versions["solver"] == name) & versions["shard"].isna()]
    if own.empty:
        return result
    pinned = pinned_label(history, name, settings.pin)
    runs = dict(iter(history.runs.groupby(history.labels)))
    # Any version that kept its solutions has an integral, whatever it was stored with.
    metric = result.metric if result.metric == PRIMAL_INTEGRAL else None
    points, left_out = [], 0
    for label, version, date in own[["version", "date"]].tail(_MOST_VERSIONS).itertuples():
        beside = f"{reference_name(name)}@{version}"
        against = beside if beside in runs else pinned
        parts = {"old": runs[against], "new": runs[label]}
        try:
            selection = Selection.of(parts, settings, metric, [history.runs])
            selection.check_one_machine()
            reading = whole_suite(selection.table, "old", "new", selection.settings)
        except SolverbenchError:
            left_out += 1
            continue
        points.append(
            TrendPoint(
                version=version,
                date=date.isoformat(),
                against=ITS_REFERENCE if against == beside else pinned,
                ratio=reading.ratio,
                low=reading.low,
                high=reading.high,
                hard=reading.hard,
                commit=stored_commit(history, label) or "",
            )
        )
    notes, crept = list(result.notes), False
    if left_out:
        notes.append(
            f"The trend leaves out {humanize.counted(left_out, 'version')} with another machine, "
            f"metric or suite than {pinned}."
        )
    if len(points) > 1 and (creep := _creep(last := points[-1], settings.tolerance)):
        note = f"Trend: {name}@{last.version} is {creep} than {last.against}"
        note += ", which is beyond the tolerance."
        if result.pairs and not last.starts_at(result.baseline):
            note += f" The verdict starts from another version, {result.baseline}."
        notes.append(note)
        crept = True
    result = replace(result, trend=tuple(points) if len(points) > 1 else (), notes=tuple(notes))
    judged = needs_bisect(result) and result.candidate == own.index[-1]
    if result.bisect or len(points) < 2 or not (crept or judged):
        return result
    # Paired nights store no commit of their reference, but an earlier night will do.
    fine = [point for point in points[:-1] if _is_fine(point, settings.tolerance)]
    good = stored_commit(history, f"{name}@{fine[-1].version}" if fine else pinned)
    return with_bisect(result, good, stored_commit(history, own.index[-1]))


def _creep(point: TrendPoint, tolerance: float) -> str:
    """Empty unless a ratio is significantly worse, and beyond the tolerance."""
    for own, where in ((point, ""), (_hard(point), " on the hard instances")):
        if own and own.low > 1 and own.ratio >= 1 + tolerance:
            return f"{humanize.percent(own.ratio - 1)} worse{where}"
    return ""


def _is_fine(point: TrendPoint, tolerance: float) -> bool:
    return all(own.ratio < 1 + tolerance / 2 for own in (point, _hard(point)) if own)


def _hard(point: TrendPoint) -> Ratio | None:
    return point.hard if point.hard and point.hard.instances >= FEWEST_INSTANCES else None


def pinned_label(history: Baseline, solver: str, pin: str | None) -> str:
    """`pin` is a version or commit of the solver, or a full name. Without it: the oldest."""
    if pin is None:
        return str(history.versions.index[history.versions["solver"] == solver][0])
    return history.resolve(pin if "@" in pin or pin in history.solvers else f"{solver}@{pin}")
