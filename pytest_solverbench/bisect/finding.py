"""What bisecting found, in words and figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

from pytest_solverbench.bisect.search import Conclusion, Suspect
from pytest_solverbench.bisect.trials import Contrast, Trials
from pytest_solverbench.builds import history
from pytest_solverbench.builds.git import Git
from pytest_solverbench.humanize import counted, listed, percent
from pytest_solverbench.runs import Run, Status

_FAULTS = {
    Status.WRONG: ("wrong-answer", "answers wrongly"),
    Status.CRASH: ("crash", "crashes"),
}
_LOST = ("lost-instance", "fails to finish")


@dataclass(frozen=True, kw_only=True)
class Finding:
    outcome: Conclusion
    message: str
    good: str
    bad: str
    commit: str | None = None  # only if it was found
    candidates: tuple[str, ...] = ()
    symptom: str | None = None
    instances: tuple[str, ...] = ()
    ratio: float = math.nan  # of a slowdown: the last candidate over the commit before
    total_ratio: float = math.nan  # the bad end over the good one
    skipped: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    spent_seconds: float = 0.0
    runs: tuple[Run, ...] = ()


def describe(git: Git, trials: Trials, ends: Contrast, suspect: Suspect) -> Finding:
    step, names = suspect.step, trials.instances
    old_failed, new_failed = (sum(not pair[side].solved for pair in step.pairs) for side in (0, 1))
    ratio, total = (_ratio(each, trials.gauge.score.shift) for each in (step, ends))
    runs = counted(sum(len(old.runs) for old, _ in step.pairs), "fresh run")
    found = suspect.conclusion in (Conclusion.FOUND, Conclusion.AMBIGUOUS)
    if trials.gauge.fault or (found and new_failed > len(step.pairs) / 2):
        symptom, verb = _FAULTS.get(trials.gauge.fault or Status.TIMEOUT, _LOST)
        if trials.gauge.settings.rates_solutions and symptom == _LOST[0]:
            verb = "finds no solution"
        evidence = (
            f"On {listed(names)} it {verb} in {new_failed} of {runs}, and {step.old[:10]} before "
            f"it in {old_failed}."
        )
        ratio = total = math.nan
    else:
        symptom = "slowdown"
        evidence = (
            f"On {listed(names)} it is {_change(ratio)} than {step.old[:10]} before it, in {runs} "
            f"of each. The whole range makes these {_change(total)}."
        )
    return Finding(
        outcome=suspect.conclusion,
        message=_message(git, ends, suspect, evidence),
        good=ends.old,
        bad=ends.new,
        commit=step.new if suspect.conclusion == Conclusion.FOUND else None,
        candidates=suspect.candidates,
        symptom=symptom,
        instances=tuple(names),
        ratio=ratio,
        total_ratio=total,
    )


def _message(git: Git, ends: Contrast, suspect: Suspect, evidence: str) -> str:
    step, title = suspect.step, history.title(git, suspect.step.new)
    if suspect.conclusion == Conclusion.FOUND:
        merge = len(history.parents(git, step.new)) > 1
        return f"The {'merge' if merge else 'commit'} at fault is {title}.\n{evidence}"
    if suspect.conclusion == Conclusion.AMBIGUOUS:
        others = listed([commit[:10] for commit in suspect.candidates[:-1]], 10)
        others = f", or one that could not be tested: {others}" if others else ", or its branch"
        return f"The commit at fault is {title}{others}.\n{evidence}"
    if suspect.conclusion == Conclusion.INCONCLUSIVE:
        return (
            "The two ends seemed to differ, but further runs did not bear that out. Try on a "
            "quieter machine, with a work counter as `metric`, or with another --instance."
        )
    parts = [(ends.old, step.old), (step.new, ends.new)]
    commands = "".join(
        f"\n  solverbench bisect {old[:10]} {new[:10]}" for old, new in parts if old != new
    )
    return (
        "The slowdown is spread over several commits: none explains most of it. The likeliest "
        f"step is {title}.\n{evidence}{commands and ' For the rest:'}{commands}"
    )


def _ratio(contrast: Contrast, shift: float) -> float:
    """Of the plain values, as a user would measure it. The search damps short runs."""
    old, new = (
        math.exp(fmean(point.value for point in side)) - shift
        for side in zip(*contrast.pairs, strict=True)
    )
    return new / max(old, shift / 1000)


def _change(ratio: float) -> str:
    return f"{percent(abs(ratio - 1))} {'worse' if ratio >= 1 else 'better'}"
