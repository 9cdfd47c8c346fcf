"""What every view says of a result, worded once. All of it is plain text."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

from pytest_solverbench import humanize
from pytest_solverbench.comparison.search import counter_name
from pytest_solverbench.reports import changes
from pytest_solverbench.result import Pair, Result
from pytest_solverbench.runs import Run, Status, reference_name
from pytest_solverbench.settings import PRIMAL_INTEGRAL, TIME_METRICS
from pytest_solverbench.verdict import Outcome

READING_COLUMNS = ("Rule", "Says", "Because")
MOVED_COLUMNS = ("Moved most", "Baseline", "Candidate", "Change")
_SAYS = {Outcome.PASS: "not worse", Outcome.REGRESSION: "worse", Outcome.INCONCLUSIVE: "undecided"}
_METRICS = {"cpu": "CPU time", "wall": "wall time", PRIMAL_INTEGRAL: "primal integral"}


def title(result: Result) -> str:
    outcome = result.verdict.outcome
    if result.rank and outcome == Outcome.RECORDED:
        return "rank"
    if outcome in (Outcome.PASS, Outcome.INCONCLUSIVE) and is_bad(result):
        return "crash"
    return f"{outcome}{', improved' if result.verdict.improved else ''}"


def is_bad(result: Result) -> bool:
    """A result from an earlier release may hold a new crash beside a pass."""
    return bool(result.verdict.outcome.exit_status()) or Status.CRASH in result.failures.values()


def headline(result: Result) -> str:
    """The message, without the names in `overview`. Further lines are a program's output."""
    verdict = result.verdict
    message = verdict.summary or verdict.message
    # An error may name a version so that it can be typed.
    return message if verdict.outcome == Outcome.ERROR else humanize.version(message)


def notes(result: Result) -> list[str]:
    return [humanize.version(note) for note in result.notes]


def tells_speed(result: Result) -> bool:
    """After a wrong answer, speed is beside the point."""
    return result.verdict.outcome != Outcome.WRONG_ANSWER


def metric_name(result: Result) -> str:
    return _METRICS.get(result.metric) or counter_name(result.metric)


def overview(result: Result, shown: Collection[str] = ()) -> list[tuple[str, str]]:
    """Named rows, the most telling first. `shown` are the instances in the table below them."""
    verdict, rows = result.verdict, changes.rows(result, metric_name(result), shown)
    if not tells_speed(result):
        rows = [row for row in rows if row[0] in ("Lost", "Won")]
    if result.pairs:
        rows.append(_sides(result))
        if result.setup and result.setup.uncommitted:
            rows.append(("Candidate", f"{result.setup.commit[:10]} with uncommitted edits"))
    elif result.runs:
        counts = Counter(run.status for run in result.runs).most_common()
        rows.append(("Runs", ", ".join(f"{count:,} {status}" for status, count in counts)))
    if checks := answer_checks(result):
        rows.append(("Answers", checks))
    if rank := result.rank:
        behind = [name for name in rank.known if name not in rank.beats][: rank.rank - 1][::-1]
        drawn = [f"{name or '.'} {own} of {size}" for name, (own, size) in rank.families.items()]
        rows += [
            ("Behind", humanize.listed(behind) or "none"),
            ("Ahead of", humanize.listed(rank.beats) or "none"),
            ("Drawn", humanize.listed(drawn)),
        ]
    cost = []
    if result.suite_size:
        # A watched instance can end a gate before its first draw, and fresh luck draws anew.
        drawn_once = () if result.fresh_luck else verdict.instances
        ran = drawn_once or {run.instance for run in result.runs}
        cost.append(f"{len(ran):,} of {result.suite_size:,} instances")
    if result.spent_seconds:
        cost.append(f"{humanize.duration(result.spent_seconds)} of CPU time")
        if saved := result.saved_seconds:
            cost.append(f"about {humanize.duration(saved)} saved")
    return [*rows, ("Ran", ", ".join(cost))] if cost else rows


def brief(result: Result, shown: Collection[str]) -> list[tuple[str, str]]:
    """The rows of `overview` that a reader may act on."""
    verdict, memory = result.verdict, result.memory
    same = all(pair.old_solved == pair.new_solved == 1 for pair in result.pairs)
    plain = {
        "Solved": (same and is_bad(result)) or bool(verdict.lost or verdict.won),
        "Peak memory": not (memory and abs(memory.ratio - 1) > result.tolerance),
        "Baseline": result.baseline == reference_name(result.candidate),
        "Big drops": {cliff.instance for cliff in result.cliffs} <= set(verdict.lost)
        and not any(cliff.repeats is not None for cliff in result.cliffs),
    }
    return [row for row in overview(result, shown) if not plain.get(row[0])]


def _sides(result: Result) -> tuple[str, str]:
    labels = result.candidate, result.baseline
    new, old = map(humanize.version, labels)
    if not result.runs:
        return "Compared", " against ".join(labels if new == old else (new, old))
    # The candidate has only just run, and its name says nothing.
    if result.baseline == reference_name(result.candidate):
        return "Baseline", "the old program, run in turn with the new"
    return "Baseline", old


def answer_checks(result: Result) -> str:
    """The candidate's, then the old build's if it ran."""
    new, old = (
        _checks(
            [run for run in result.runs if (run.solver == result.candidate) == own],
            result.candidate,
        )
        for own in (True, False)
    )
    return f"new: {new or 'none'}; old: {old}" if old else new


def _checks(runs: Sequence[Run], candidate: str) -> str:
    answered = [run for run in runs if run.answer or run.status == Status.SOLVED]
    unchecked = [run for run in answered if not run.checked and run.status != Status.WRONG]
    text = f"{len(answered) - len(unchecked):,} checked, {len(unchecked):,} not checked"
    if agreeing := sum(run.agrees for run in unchecked if run.solver == candidate):
        text += f" ({agreeing:,} of those agree with the baseline)"
    return text if answered else ""


def readings(result: Result) -> list[tuple[str, str, str]]:
    """Each rule's name, outcome and own figure."""
    return [
        (
            f"{name} (decides)" if name == result.rule else name,
            _SAYS.get(reading.outcome, str(reading.outcome)),
            reading.statistic
            or f"the ratio is {humanize.interval(reading.ratio, reading.low, reading.high)}",
        )
        for name, reading in result.readings.items()
        if tells_speed(result)
    ]


def pair_ratio(pair: Pair, result: Result) -> float:
    return result.damped_ratio(pair)


def most_moved(result: Result, count: int) -> list[Pair]:
    """Losses first, then after a failure what got worse. Small runs are damped, as in the score."""
    bad, lost = is_bad(result), set(result.verdict.lost)

    def interest(pair: Pair) -> tuple[bool, bool, bool, float]:
        change = math.log(pair_ratio(pair, result))
        crashed = result.failures.get(pair.instance) == Status.CRASH
        return crashed, pair.instance in lost, bad and change > 0, abs(change)

    moved = [pair for pair in result.pairs if pair_ratio(pair, result) != 1]
    return sorted(moved, key=interest, reverse=True)[:count]


def moved_rows(result: Result, count: int) -> list[tuple[str, str, str, str]]:
    return [
        (
            pair.instance,
            _side(pair.old, pair.old_solved, pair.old_status, result),
            _side(pair.new, pair.new_solved, pair.new_status, result),
            change(pair, result),
        )
        for pair in most_moved(result, count)
        if tells_speed(result)
    ]


def _side(value: float, solved: float, status: str, result: Result) -> str:
    return status if status and not solved else amount(value, solved, result)


def change(pair: Pair, result: Result) -> str:
    """From the two values as they are shown, so that a reader can check it."""
    if pair.old_solved != pair.new_solved:
        if pair.new_solved < pair.old_solved:
            return "solved less often" if pair.new_solved else "lost"
        return "solved more often" if pair.old_solved else "won"
    if pair.new == pair.old:
        return "same"
    words = ("faster", "slower") if result.metric in TIME_METRICS else ("better", "worse")
    word, (least, most) = words[pair.new > pair.old], sorted((pair.old, pair.new))
    if least <= 0:
        return word
    if most >= 2 * least:
        return f"{humanize.multiple(most / least)}x {word}"
    return f"{humanize.percent(abs(pair.new / pair.old - 1))} {word}"


def amount(value: float, solved: float, result: Result) -> str:
    if not solved:
        return "unsolved"
    text = humanize.duration(value) if result.metric in TIME_METRICS else humanize.number(value)
    return text if solved == 1 else f"{text} ({solved:.0%} solved)"
