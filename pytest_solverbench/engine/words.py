"""Every sentence of a verdict, composed once from the decision and the findings."""

import math
from collections.abc import Mapping, Sequence

from pytest_solverbench.comparison.evidence import Evidence
from pytest_solverbench.comparison.explain import budget_ended, explain, worse
from pytest_solverbench.engine.bench import Bench
from pytest_solverbench.engine.findings import Doubt, Findings, Luck
from pytest_solverbench.humanize import counted, listed, multiple, percent
from pytest_solverbench.patience import FAR_FACTOR
from pytest_solverbench.result import Cliff
from pytest_solverbench.runs import Status
from pytest_solverbench.verdict import Cause, Outcome, Reading, Verdict

_SUBJECT = "The candidate "
_VERBS = {Status.CRASH: "crashes", Status.MEMOUT: "runs out of memory"}
_RATIOS = {Cause.TYPICAL: "the typical ratio", Cause.HARD: "the hard ratio"}
_UNSETTLED = {
    Doubt.DRIFT: "a change could be told from the machine's drift",
    Doubt.LUCK: "a change could be told from luck",
    Doubt.LOSS: "a lost instance could be told from bad luck",
}
_NO_PRAISE = {
    Doubt.DRIFT: "The candidate is not worse. What looks like a gain may be drift.",
    Doubt.LUCK: "The candidate is not worse. What looks like a gain may be luck.",
    Doubt.TIME: "The candidate is not worse by this metric, but it takes longer.",
}


def fault(found: Findings, bench: Bench, resume: str) -> str:
    """Why there is no verdict on speed, if so. Further lines are a program's output."""
    if run := found.wrong:
        return f"Wrong answer on {run.instance}. {run.detail}".rstrip()
    if found.error:
        return found.error
    if found.unfinished:
        runs = counted(sum(map(len, bench.made.values())), "run")
        return (
            f"Interrupted after {runs}, so the benchmark is incomplete. The runs are kept: go on "
            f"with {resume}."
        )
    if (run := found.broken) and not found.fallen:
        return (
            f"Every run of {run.solver} crashed or gave no answer. Check its command and "
            f"`format`. On {run.instance}: {run.detail}"
        )
    return ""


def failures(found: Findings, statuses: Mapping[str, str]) -> str:
    """A ratio alone would pass crashes and memouts off as a slowdown."""
    endings = [*{**statuses, **dict.fromkeys(found.crashed, Status.CRASH)}.values()]
    what = " and ".join(
        f"{verb} on {counted(endings.count(status), 'instance')}"
        for status, verb in _VERBS.items()
        if status in endings
    )
    return what and f"{_SUBJECT}{what} that the baseline solved."


def regression(
    decision: Reading, found: Findings, failed: str, failures_explain: bool, far: Sequence[str]
) -> list[str]:
    """`failed` is the sentence on crashes and memouts. Runs on `far` were stopped early."""
    assert found.reading
    ratios = " and ".join(text for cause, text in _RATIOS.items() if cause in decision.causes)
    by_rule = found.reading.outcome == Outcome.REGRESSION and not found.needs_order
    by_rule = by_rule and bool(ratios or decision.hard is None or not found.steady)
    sentences = [worse(decision) if by_rule and not found.doubt_stands else "", failed]
    if failed and (failures_explain or not sentences[0]):
        why = f"Such runs count as unsolved, which fails {ratios or 'the ratio'}."
        named = ratios or (sentences[0] and decision.hard is None)
        sentences = [failed, why if named else sentences[0]]
    if found.steady:
        names = listed(found.steady, 3)
        sentences.insert(0, f"{_SUBJECT}no longer solves {names}, and that is not bad luck.")
    if found.needs_order:
        sentences.insert(0, _order(decision))
    if found.fallen:
        names = listed(found.fallen, 3)
        sentences.insert(0, f"A watched instance is now unsolved or ten times worse: {names}.")
    if far:
        sentences.append(
            f"On {counted(len(far), 'instance')} it was stopped at {FAR_FACTOR} times the old "
            f"time or more ({listed(far, 3)})."
        )
    return sentences


def no_regression(
    decision: Reading, found: Findings, evidence: Evidence, bench: Bench, resume: str
) -> str:
    assert found.reading
    if decision.outcome == Outcome.ERROR and found.mostly_void:
        return (
            f"The old build crashed or was wrong on {counted(len(found.void), 'instance')} "
            f"({listed(found.void, 3)}), too many to compare speed. Choose an old build that works."
        )
    if decision.outcome == Outcome.PASS and found.gain_doubt:
        return _NO_PRAISE[found.gain_doubt]
    if decision.outcome != Outcome.INCONCLUSIVE:
        return explain(decision, evidence)
    if found.doubt == Doubt.REBUILD:
        return (
            f"{_SUBJECT}is as fast as {bench.executor.old_side().label}, but both are slower than "
            "the stored runs. Either this machine is slower, or the recorded program was not "
            "built from that commit. Record again, now that `build` is set."
        )
    if found.doubt == Doubt.ORDER:
        return (
            f"{_SUBJECT}is no worse on reordered files, but far slower on the files as given. That "
            "may be luck, or it no longer profits from their order. Set shuffle = false to judge "
            "the files as given, or pass {seed} to the solver."
        )
    if found.doubt and found.reading.outcome != Outcome.INCONCLUSIVE:
        unsettled = _UNSETTLED[found.doubt]
        return f"The budget ended before {unsettled}. Raise budget, and go on with {resume}."
    if found.out_of_budget:
        return budget_ended(decision, evidence, bench.seconds, resume)
    return explain(decision, evidence)


def luck(found: Findings, tolerance: float) -> str:
    if not (fresh := found.fresh) or found.needs_order:
        return ""
    changed = "The search seems to have changed"
    if search := found.search:
        changed = f"The search changed on {search.changed:,} of "
        changed += counted(search.compared, "instance")
    how = "with fresh seeds" if found.luck == Luck.SEED else "with reordered inputs"
    if fresh.outcome == Outcome.REGRESSION or (fresh.improved and not found.gain_doubt):
        return f"{changed}; {how} on both sides, the difference holds."
    if fresh.outcome != Outcome.PASS:
        return f"{changed}, so both builds were also run {how}."
    if (within := max(fresh.high - 1, 1 - fresh.low)) <= tolerance:
        bound = f"the builds are within {percent(within)}"
    else:
        bound = f"the candidate is at most {percent(max(fresh.high - 1, 0))} worse"
    hard_may_be_worse = fresh.hard is not None and fresh.hard.high > max(fresh.high, 1 + tolerance)
    return f"{changed}; {how} {bound}{' on a typical instance' if hard_may_be_worse else ''}."


def composed(
    sentences: Sequence[str], verdict: Verdict, cliffs: Sequence[Cliff], crashed: Sequence[str]
) -> tuple[str, str]:
    """The message, which names instances, and the summary, which only counts them."""
    first, *rest = filter(None, sentences)
    first, newline, output = first.partition("\n")
    lead = " ".join([first, *(_as_it(sentence) for sentence in rest)])
    swings = verdict.lost or verdict.won
    if verdict.outcome == Outcome.ERROR or (verdict.outcome == Outcome.WRONG_ANSWER and not swings):
        return (lead + newline + output,) * 2
    counts = ""
    if set(verdict.lost) - set(crashed):
        counts = f"It lost {counted(len(verdict.lost), 'instance')} and won "
        counts += f"{len(verdict.won) or 'none'}."
    names = f"{_losses_and_wins(verdict)} {_repeats(cliffs)}".rstrip()
    # A line that leads in to a program's output has to stay last.
    message, summary = (
        f"{lead} {told}" if lead.endswith(".") else f"{told} {lead}" for told in (names, counts)
    )
    return message.strip() + newline + output, summary.strip() + newline + output


def _order(decision: Reading) -> str:
    ratio = max(decision.ratio, decision.hard.ratio if decision.hard else 0, key=_known)
    return (
        f"{_SUBJECT}takes about {multiple(ratio)} times as long on the files as given, far more "
        "than luck explains. On reordered files it does not: it no longer profits from their order."
    )


def _known(ratio: float) -> float:
    return ratio if math.isfinite(ratio) else 0


def _losses_and_wins(verdict: Verdict) -> str:
    if not verdict.lost and not verdict.won:
        return "Of the instances run, none was lost or won."
    lost, won = (
        f"{counted(len(names), 'instance')} ({listed(names, 3)})" if names else "none"
        for names in (verdict.lost, verdict.won)
    )
    return f"It lost {lost} and won {won}."


def _repeats(cliffs: Sequence[Cliff]) -> str:
    how = "with fresh seeds on both sides" if any(each.fresh_seeds for each in cliffs) else "again"
    sentences = {
        True: f"Run {how}, the drop repeats on {{}}.",
        False: f"Run {how}, it was only luck on {{}}.",
    }
    return " ".join(
        sentence.format(listed(names, 3))
        for state, sentence in sentences.items()
        if (names := [each.instance for each in cliffs if each.repeats is state])
    )


def _as_it(sentence: str) -> str:
    return f"It {sentence.removeprefix(_SUBJECT)}" if sentence.startswith(_SUBJECT) else sentence
