"""A rule's reading in words."""

import math

from scipy.special import ndtri

from pytest_solverbench.comparison.estimate import FEWEST_INSTANCES
from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.losses import losses_dominate
from pytest_solverbench.humanize import counted, duration, multiple, percent
from pytest_solverbench.verdict import Cause, Outcome, Reading

_MOST_FACTOR = 100


def explain(reading: Reading, evidence: Evidence) -> str:
    problem = evidence.problem
    if reading.outcome == Outcome.ERROR and problem.settings.rates_solutions:
        return "Neither side printed any solution. Have the solver print each, or raise the limits."
    if reading.outcome == Outcome.ERROR:
        return "Neither side solved any instance. Raise the limits, or add easier instances."
    if reading.outcome == Outcome.INCONCLUSIVE:
        return _undecided(reading, evidence)
    if problem.settings.published:
        side = "worse" if reading.outcome == Outcome.REGRESSION else "no worse"
        return f"The candidate is {side} by the rule as printed, which has no error guarantee."
    return worse(reading) if reading.outcome == Outcome.REGRESSION else _passed(reading, evidence)


def worse(reading: Reading) -> str:
    if reading.hard is None:
        size = f", by {_excess(reading.ratio)}" if 1 < reading.ratio < math.inf else ""
        return f"The candidate is worse than the baseline{size}."
    sizes = {
        Cause.TYPICAL: f"by {_excess(reading.ratio)} on a typical instance",
        Cause.HARD: f"by {_excess(reading.hard.ratio)} on the hard instances",
    }
    if failed := [text for cause, text in sizes.items() if cause in reading.causes]:
        return f"The candidate is worse than the baseline, {' and '.join(failed)}."
    return "The candidate loses more instances than chance would explain."


def _excess(ratio: float) -> str:
    return f"about {multiple(ratio)}x" if ratio >= 2 else f"about {percent(ratio - 1)}"


def _passed(reading: Reading, evidence: Evidence) -> str:
    tolerance, hard = evidence.problem.settings.tolerance, reading.hard
    if reading.improved:
        return f"The candidate is better than the baseline, by about {percent(1 - reading.ratio)}."
    few = hard is not None and hard.instances < FEWEST_INSTANCES
    high = reading.high if hard is None or few else max(reading.high, hard.high)
    if reading.low > 1 and reading.ratio >= 1 + tolerance / 2:
        text = f"The candidate is {_excess(reading.ratio)} worse, which is within the tolerance of "
        text += f"{percent(tolerance)}."
    elif not 1 + tolerance + 1e-9 < high < math.inf:
        text = f"The candidate is less than {percent(tolerance)} worse, if at all."
        text = text if tolerance else "The candidate is no worse than the baseline."
    else:
        text = f"A full run would not show the candidate to be {percent(tolerance)} worse."
        hidden = percent(high - 1) + (" on the hard instances" if high > reading.high else "")
        if losses_dominate(evidence):
            text += f" But it lost instances, so on a similar suite it could be worse by {hidden}."
        else:
            text += f" But the suite is so noisy that even a full run could hide {hidden}: add "
            text += "seeds or instances."
    if hard and few and hard.ratio > 1 + tolerance:
        text += f" The hard ones, {hard.instances} in all, look worse but are too few to judge."
    return text


def budget_ended(reading: Reading, evidence: Evidence, seconds: float, resume: str) -> str:
    problem, factor = evidence.problem, _factor_needed(_in_doubt(reading, evidence))
    if math.isinf(factor):
        factor = problem.size / max(evidence.count, 1)
    more = max(factor - 1, 0.1) * seconds
    if not problem.paired and not evidence.exhausted:
        guide = problem.history[:, 0] if problem.seconds is None else problem.seconds
        rest = seconds * float(guide @ evidence.remaining) / (guide[evidence.seen].sum() or 1)
        more = min(more, rest) or more
    return (
        f"The budget ended after {_progress(evidence)}. About {duration(more)} more would be "
        f"likely to settle it: raise budget, and go on with {resume}."
    )


def _progress(evidence: Evidence) -> str:
    return f"{evidence.count} of {counted(evidence.problem.size, 'instance')}"


def _in_doubt(reading: Reading, evidence: Evidence) -> Evidence:
    return evidence.hard if evidence.hard and reading.causes == (Cause.HARD,) else evidence


def _undecided(reading: Reading, evidence: Evidence) -> str:
    problem, progress = evidence.problem, _progress(evidence)
    factor = _factor_needed(_in_doubt(reading, evidence))
    if evidence.estimate.informative < FEWEST_INSTANCES:
        return (
            f"Only {counted(evidence.estimate.informative, 'instance')} counted, too few for a "
            "verdict. Use more instances that the solver solves."
        )
    if not evidence.exhausted:
        return f"The rule stopped undecided after {progress}. More instances would settle it."
    if losses_dominate(evidence):
        return (
            "Lost instances make the candidate look worse, but they are too few for a verdict. "
            "To have such a loss fail a gate, add the instance to `watch`."
        )
    times = (
        "Far more" if factor > _MOST_FACTOR else f"About {max(math.ceil(factor), 2)} times as many"
    )
    if reading.hard and Cause.HARD in reading.causes and reading.hard.ratio > 1:
        return (
            f"The hard instances, {reading.hard.instances} in all, look "
            f"{percent(reading.hard.ratio - 1)} worse, but that could be chance. More seeds or "
            "more hard instances would settle it."
        )
    return (
        f"All {problem.size} instances were run, but the change is too close to the noise. "
        f"{times} instances or seeds would be likely to settle it, or a larger tolerance."
    )


def _factor_needed(evidence: Evidence) -> float:
    """How many times the runs so far a verdict needs, if the estimate stays as it is."""
    problem, estimate = evidence.problem, evidence.estimate
    effect, margin, alpha = estimate.effect, problem.margin, problem.settings.alpha
    distance = max(effect, margin - effect)
    if not (distance > 0 and math.isfinite(estimate.error + effect)):
        return math.inf
    factor = (-float(ndtri(alpha / 10)) * estimate.error / distance) ** 2
    if effect < problem.alarm and not evidence.exhausted:
        # A pass must also rule out a few lost instances; see gate/betting.py.
        room = problem.score.worst_term - evidence.old.term[evidence.seen]
        weight = float(evidence.weight.sum()) or 1
        draws = -math.log(alpha) * float(room.sum()) / weight / distance
        factor = max(factor, problem.size * -math.expm1(-draws / problem.size) / evidence.count)
    return factor
