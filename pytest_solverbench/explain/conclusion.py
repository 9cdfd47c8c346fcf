"""What a sweep shows: its outcome, and the sentences for it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from pytest_solverbench import humanize
from pytest_solverbench.comparison.explanation import Explanation
from pytest_solverbench.comparison.search import counter_name, describe
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.explain.gauge import Gauge
from pytest_solverbench.explain.sweep import Evidence, Round, Sweep
from pytest_solverbench.result import Search
from pytest_solverbench.runs import CLOCK_NOISE_SECONDS, FAULTS, Run, Status
from pytest_solverbench.settings import PRIMAL_INTEGRAL, TIME_METRICS, Settings
from pytest_solverbench.verdict import Outcome, Ratio

_START_UP_SECONDS = 0.05  # a shorter run says little about the cost of a step
_METRICS = {"cpu": "CPU time", "wall": "wall time", PRIMAL_INTEGRAL: "primal integral"}
_ENDINGS = {Status.MEMOUT: "runs out of memory", Status.UNKNOWN: "gives no answer"}


def old_fault(round: Round) -> str:
    """Why the old build is nothing to compare with, if so."""
    old, new = round.old, round.new
    if new.status == Status.WRONG and new.checked and new.objective is None and not old.checked:
        return (
            f"The old build is wrong: it says {old.answer}, and the new one's answer was checked."
        )
    if old.status in FAULTS:
        return (
            f"The old build {'is wrong' if old.status == Status.WRONG else 'fails'}. {old.detail}"
        )
    return ""


def conclude(sweep: Sweep) -> Explanation:
    """Raises if the old build does not take the file."""
    first, last = sweep.rounds[0], sweep.rounds[-1]
    if fault := old_fault(first):
        raise SolverbenchError(f"The builds cannot be compared on {first.old.instance}. {fault}")
    if last.new.status in FAULTS and not old_fault(last):
        return _fault(last, last is first)
    found = sweep.ratio
    if math.isnan(found.ratio):
        return Explanation(outcome=Outcome.INCONCLUSIVE, message=_unsolved(first))
    if sweep.evidence == Evidence.REPEATS and _moved(found, sweep.settings):
        return _unconfirmed(sweep)
    if sweep.needs_order:
        return _by_order(sweep)
    outcome, hidden = outcome_of(found, sweep.settings), _hidden(sweep)
    improved = found.high < 1 and not hidden
    notes = [*hidden, *_caveats(sweep)]
    if outcome == Outcome.INCONCLUSIVE and len(sweep.rounds) > 1:
        notes.append(f"--seeds {4 * len(sweep.counted)} would make the range about half as wide.")
    return Explanation(
        outcome=outcome,
        improved=improved,
        ratio=found.ratio,
        low=found.low,
        high=found.high,
        message=" ".join(filter(None, [_lead(sweep, outcome, improved), *_figures(sweep)])),
        notes=tuple(notes),
    )


def outcome_of(found: Ratio, settings: Settings) -> Outcome:
    if found.high <= 1 + settings.tolerance:
        return Outcome.PASS
    return Outcome.REGRESSION if found.low > 1 else Outcome.INCONCLUSIVE


def split(search: Search | None, rounds: Sequence[Round]) -> str:
    """Whether to open a profiler, or to look at a heuristic."""
    if not search:
        return ""
    if search.changed and math.isnan(search.work_ratio):
        return "it changed, but the limit hides by how much"
    shorter = median(min(each.old.cpu_seconds, each.new.cpu_seconds) for each in rounds)
    if search.changed and shorter < _START_UP_SECONDS:
        search = replace(search, step_ratio=math.nan)
    return describe(search).removeprefix("changed on 1 of 1 instance: ")


def _moved(found: Ratio, settings: Settings) -> bool:
    return outcome_of(found, settings) == Outcome.REGRESSION or found.high < 1


def _fault(round: Round, as_it_is: bool) -> Explanation:
    run = round.new
    how = f" with seed {run.seed}{' and the file in another order' * run.reordered}"
    if run.status == Status.WRONG:
        outcome, what = Outcome.WRONG_ANSWER, "gives a wrong answer"
    else:
        outcome, what = Outcome.REGRESSION, "crashes"
    message = f"The new build {what}{'' if as_it_is else how}. {run.detail}"
    return Explanation(outcome=outcome, message=message)


def _unsolved(round: Round) -> str:
    if round.old.status == round.new.status == Status.TIMEOUT:
        return "Neither build solves this file within the limit. Raise it, as with --cpu-limit."
    endings = f"The old build {_ending(round.old)}, and the new one {_ending(round.new)}."
    return f"{endings} {round.new.detail}".strip()


def _ending(run: Run) -> str:
    return _ENDINGS.get(run.status, "reaches the limit")


def _unconfirmed(sweep: Sweep) -> Explanation:
    found, settings = sweep.ratio, sweep.settings
    cure = "Put {seed} into both commands, where the solver takes its random seed."
    if settings.uses_seeds:
        cure = "{seed} does not change the search. Pass it to an option that does."
    takes = f"The new build takes {humanize.ratio(found.ratio)} times the {_metric(settings)}"
    message = f"{takes}, but that may be luck: every run had the same. {_losses(sweep)}".strip()
    note = f"The file could not be put in another order, which would bring fresh luck. {cure}"
    notes = note, *_hidden(sweep)
    return Explanation(
        outcome=Outcome.INCONCLUSIVE, ratio=found.ratio, message=message, notes=notes
    )


def _by_order(sweep: Sweep) -> Explanation:
    lead = (
        "The slowdown needs the order that this file has, and is far more than luck explains: the "
        "new build may no longer profit from that order."
    )
    message = " ".join(filter(None, [lead, *_figures(sweep)]))
    note = "The figures and tables are of the first run of each build."
    return Explanation(
        outcome=Outcome.INCONCLUSIVE, ratio=sweep.ratio_as_given, message=message, notes=(note,)
    )


def _lead(sweep: Sweep, outcome: Outcome, improved: bool) -> str:
    settings = sweep.settings
    if outcome == Outcome.REGRESSION:
        return "The slowdown is real."
    most = max(sweep.ratio.high, 1 + settings.tolerance)
    if sweep.evidence == Evidence.FRESH_LUCK and sweep.ratio_as_given > most:
        if outcome == Outcome.PASS:
            return "The slowdown on this file is luck."
        return "The slowdown on this file is partly luck, and may be nothing else."
    if outcome == Outcome.INCONCLUSIVE:
        return "The runs vary too much to tell."
    if improved:
        return "The new build is better."
    return f"There is no slowdown beyond the tolerance of {humanize.percent(settings.tolerance)}."


def _figures(sweep: Sweep) -> list[str]:
    found, first, count = sweep.ratio, sweep.rounds[0], len(sweep.counted)
    takes = f"the new build takes {humanize.interval(found.ratio, found.low, found.high)}"
    takes = f"{takes} times the {_metric(sweep.settings)}"
    if sweep.evidence != Evidence.FRESH_LUCK or len(sweep.rounds) == 1:
        return [f"In {humanize.counted(count, 'pair')} of runs, {takes}.", _losses(sweep)]
    over = f"Over {humanize.counted(count, 'fresh seed')}"
    if sweep.rounds[-1].new.reordered:
        over = f"With the file in {humanize.counted(count, 'random order')}"
    given = humanize.ratio(sweep.ratio_as_given)
    given = given if sweep.gauge.solved(first.new) else f"at least {given}"
    return [f"{over}, {takes}; on the file as it is, {given} times.", _losses(sweep)]


def _losses(sweep: Sweep) -> str:
    new, old = (
        [run for run in runs if not sweep.gauge.solved(run)]
        for runs in zip(*sweep.pairs, strict=True)
    )
    if not new and not old:
        return ""
    ending, runs = _ending((new or old)[0]), humanize.counted(len(sweep.pairs), "run")
    told = f"It {ending} in {len(new)} of {runs}, the old one in {len(old)}."
    return f"{told} Such runs count as the limit."


def _hidden(sweep: Sweep) -> list[str]:
    """Slowdowns in time that the metric does not show."""
    settings = sweep.settings
    if outcome_of(sweep.ratio, settings) == Outcome.REGRESSION:
        return []
    for metric in TIME_METRICS:
        found = Gauge(replace(settings, metric=metric), ()).ratio(sweep.pairs, sweep.level)
        if metric != settings.metric and found.low > 1 + settings.tolerance:
            figure = humanize.interval(found.ratio, found.low, found.high)
            return [
                f"The new build takes {figure} times the {_METRICS[metric]}, which the metric "
                f"does not count. --metric {metric} judges that."
            ]
    return []


def _caveats(sweep: Sweep) -> list[str]:
    notes, last = [], sweep.rounds[-1]
    if fault := old_fault(last):
        notes.append(f"The runs ended at seed {last.luck.seed}. {fault.splitlines()[0]}")
    values = [sweep.gauge.value(run) for pair in sweep.pairs for run in pair]
    if sweep.settings.metric in TIME_METRICS and max(values) <= CLOCK_NOISE_SECONDS:
        shortest = humanize.duration(CLOCK_NOISE_SECONDS)
        notes.append(f"All runs take under {shortest}, which is too short to time.")
    return notes


def _metric(settings: Settings) -> str:
    return _METRICS.get(settings.metric) or counter_name(settings.metric)
