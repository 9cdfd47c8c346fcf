"""How much changed, as the named rows of a summary."""

import statistics
from collections.abc import Collection, Sequence

from pytest_solverbench import humanize
from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.memory import LEAST_BYTES
from pytest_solverbench.comparison.scores import HardScore
from pytest_solverbench.comparison.search import describe
from pytest_solverbench.result import Result
from pytest_solverbench.settings import PRIMAL_INTEGRAL, TIME_METRICS
from pytest_solverbench.verdict import Ratio

_SCORES = {"par1": "PAR-1", "par2": "PAR-2", "par10": "PAR-10"}
_MOST_NAMES = 3
_MOST_VERSIONS = 4
_DAMPED_SHIFTS = 5  # runs shorter than this many shifts show a visibly smaller ratio


def rows(result: Result, metric: str, shown: Collection[str]) -> list[tuple[str, str]]:
    """Instances in `shown` have a row in the table below, and are not named twice."""
    verdict = result.verdict
    found = [
        ("Typical ratio" if result.score == "sgm" else "Ratio", _typical(result, metric)),
        ("Hard ratio", _hard(result, metric)),
        ("Search", _search(result)),
        ("With a solution" if result.metric == PRIMAL_INTEGRAL else "Solved", _solved(result)),
        ("Lost", _names(verdict.lost, shown)),
        ("Won", _names(verdict.won, shown)),
        ("Big drops", _cliffs(result)),
        ("Worse families", _families(result)),
        ("Peak memory", _memory(result.memory)),
        ("Trend", _trend(result)),
    ]
    return [(name, text) for name, text in found if text]


def _interval(own: Ratio) -> str:
    return humanize.interval(own.ratio, own.low, own.high)


def _typical(result: Result, metric: str) -> str:
    if not result.pairs:
        return ""
    verdict = result.verdict
    if result.score in _SCORES:
        metric = f"{_SCORES[result.score]} of {metric}"
    measure = "instances solved" if result.score == "solved" else metric
    ratio = humanize.interval(verdict.ratio, verdict.low, verdict.high)
    return f"{ratio} in {measure}{_damping(result)}; above 1 is worse"


def _search(result: Result) -> str:
    """Drift is checked only for the metric, so under a counter nothing vouches for stored times."""
    paired = bool(result.setup and result.setup.reference)
    unchecked = not paired and result.metric not in TIME_METRICS
    return describe(result.search, stored=unchecked) if result.search else ""


def _damping(result: Result) -> str:
    """Why the ratio is smaller than the instances below it suggest."""
    if result.score != "sgm" or result.metric not in TIME_METRICS:
        return ""
    if statistics.median(pair.old for pair in result.pairs) >= _DAMPED_SHIFTS * result.shift:
        return ""
    return f" (changes in runs of about {humanize.duration(result.shift)} count less)"


def _hard(result: Result, metric: str) -> str:
    if (hard := result.verdict.hard) is None or not result.pairs:
        return ""
    floor = HardScore.under(result.limit).floor
    amount = f"{humanize.number(floor)} {metric}"
    if result.metric in TIME_METRICS:
        amount = humanize.duration(floor)
    if not hard.instances:
        return f"none: no solved run reached {amount}, which is 1% of the limit"
    where = f"on {humanize.counted(hard.instances, 'instance')} of {amount} or more"
    if hard.instances < FEWEST_INSTANCES:
        return f"{humanize.ratio(hard.ratio)} {where}: too few to judge"
    return f"{_interval(hard)} {where}"


def _solved(result: Result) -> str:
    if not result.pairs:
        return ""
    old = round(sum(pair.old_solved for pair in result.pairs), 1)
    new = round(sum(pair.new_solved for pair in result.pairs), 1)
    text = f"{new:,g} of the {len(result.pairs):,} run, against the baseline's {old:,g}"
    if result.verdict.lost or result.verdict.won:
        return text
    # Older results do not name what was lost.
    same = all(pair.old_solved == pair.new_solved for pair in result.pairs)
    return f"{text}; none lost or won" if same else text


def _names(names: Sequence[str], shown: Collection[str]) -> str:
    others = [name for name in names if name not in shown]
    if not others:
        return f"{len(names):,}, listed below" if names else ""
    below = f"{len(names) - len(others)} listed below, " if len(others) < len(names) else ""
    return f"{len(names):,}: {below}{humanize.listed(others, _MOST_NAMES - bool(below))}"


def _cliffs(result: Result) -> str:
    if not (cliffs := result.cliffs):
        return ""
    repeats, luck, untried = (
        [each.instance for each in cliffs if each.repeats is state] for state in (True, False, None)
    )
    seeds = " with fresh seeds" if any(each.fresh_seeds for each in cliffs) else ""
    again = "all" if len(repeats) == len(cliffs) > 1 else f"{len(repeats):,}"
    parts = [
        (repeats, f"{again} confirmed by a second run{seeds}"),
        (luck, f"{len(luck):,} only bad luck ({humanize.listed(luck, 2)})"),
        (untried, f"{len(untried):,} not run again" if repeats or luck else "none run again"),
    ]
    told = ", ".join(text for names, text in parts if names)
    return f"{len(cliffs):,} lost or 10x worse: {told}"


def _families(result: Result) -> str:
    named = [f"{own.name or '.'} (ratio {humanize.ratio(own.ratio)})" for own in result.families]
    return humanize.listed(named, _MOST_NAMES)


def _trend(result: Result) -> str:
    if result.mode == "gate" or not (points := result.trend[-_MOST_VERSIONS:]):
        return ""
    ratios = ", ".join(
        humanize.ratio(each.ratio) + (f" at {each.commit[:7]}" if each.commit else "")
        for each in points
    )
    against = " or ".join(dict.fromkeys(humanize.version(each.against) for each in points))
    return f"{ratios} (newest last), against {against}"


def _memory(memory: Ratio | None) -> str:
    if memory is None:
        return ""
    if not memory.instances:
        return f"under {LEAST_BYTES >> 20} MiB on both sides"
    return f"ratio {_interval(memory)} on {humanize.counted(memory.instances, 'instance')}"
