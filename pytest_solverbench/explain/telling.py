"""Orders a solver's statistics by how much they tell.

A number tells nothing if it stayed as it was, grew along with the whole search, or did anything
between the two. What tells is how far outside that range it is, in round after round.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev

from pytest_solverbench.comparison.explanation import Statistic
from pytest_solverbench.explain.printed import Printed, read_numbers
from pytest_solverbench.explain.sweep import Round

_STANDS_OUT = math.log(1.1)
# Added to both numbers, in steps of the last digit, so that 0 to 3 is not the largest change.
_DAMPING = 5
_SHARE_OF_TIME = 0.02  # a part of the run below this is damped likewise
# A number that one build never prints may be zero there, but may also be new or renamed.
_MOST_IF_MISSING = math.log(2)
_RATE = re.compile(r"(?:/ ?|per )s(?:ec|econd)?\b", re.IGNORECASE)
_TIME = re.compile(r"time|\bsec(?:ond)?s?\b|^m?s$", re.IGNORECASE)


@dataclass(frozen=True)
class _Pair:
    old: Mapping[str, Printed]
    new: Mapping[str, Printed]
    work: float  # the log ratio of the whole search
    time: float  # and of the CPU time
    seconds: float
    whole: bool  # no limit kept a run from printing all that it has


def statistics(rounds: Sequence[Round], counter: str | None) -> tuple[Statistic, ...]:
    """`counter` is the one that measures the whole search."""
    whole = [each for each in rounds if each.old.status == each.new.status]
    pairs = [_pair(each, counter) for each in whole or rounds]
    names = dict.fromkeys(name for pair in pairs for name in (*pair.new, *pair.old))
    ranked = [found for name in names if (found := _rated(name, pairs))]
    return tuple(statistic for _, statistic in sorted(ranked, key=lambda each: each[0]))


def typical(values: Sequence[float], shift: float = 0.0) -> float:
    """The geometric mean, so that the ratio of two is the typical ratio."""
    if min(values) + shift <= 0 or min(values) == max(values):
        return median(values)
    return math.exp(fmean(math.log(value + shift) for value in values)) - shift


def _pair(round: Round, counter: str | None) -> _Pair:
    old, new = read_numbers(round.old_output), read_numbers(round.new_output)
    runs = round.old, round.new
    before, after = (run.counters.get(counter or "", run.work) for run in runs)
    work = math.log(after / before) if before and after else _usual_growth(old, new)
    before, after = (max(run.cpu_seconds, 1e-3) for run in runs)
    whole = round.old.status == round.new.status
    return _Pair(old, new, work, math.log(after / before), max(before, after), whole)


def _usual_growth(old: Mapping[str, Printed], new: Mapping[str, Printed]) -> float:
    """Without a known counter, the search grew as most of the counts did that changed."""
    counts = [(old[name], new[name]) for name in old if name in new and old[name].step == 1]
    changes = [math.log(b.value / a.value) for a, b in counts if 0 < a.value != b.value > 0]
    return median(changes) if len(changes) > 2 else 0.0


def _rated(name: str, pairs: Sequence[_Pair]) -> tuple[tuple[float, ...], Statistic] | None:
    """With a key to sort by. None for a number that few runs print."""
    # A count that is left out is zero, but a share or a rate of it is not.
    derived = any(side[name].derived for p in pairs for side in (p.old, p.new) if name in side)
    usable = [p for p in pairs if (p.whole and not derived) or (name in p.old and name in p.new)]
    old = [pair.old.get(name) for pair in usable]
    new = [pair.new.get(name) for pair in usable]
    if 2 * max(sum(map(bool, old)), sum(map(bool, new))) < len(pairs):
        return None
    kind = min(filter(None, old + new), key=lambda each: each.step)
    # Solvers leave zeros out.
    before, after = ([each.value if each else 0.0 for each in side] for side in (old, new))
    changes, excesses = zip(
        *(_excess(name, kind, *each) for each in zip(usable, before, after, strict=True)),
        strict=True,
    )
    error = stdev(excesses) / math.sqrt(len(excesses)) if len(excesses) > 1 else 0.0
    score = abs(fmean(excesses)) - 2 * error
    if not (any(old) and any(new)):
        score = min(score, _MOST_IF_MISSING)
    score = score / (1 + kind.derived) if score > _STANDS_OUT else 0.0
    old_value, new_value = (
        _rounded(typical(values, kind.step), kind.step) if any(side) else math.nan
        for side, values in ((old, before), (new, after))
    )
    statistic = Statistic(name=name, old=old_value, new=new_value, stands_out=score > 0)
    return (-score, kind.derived, not any(changes), kind.step != 1, -abs(fmean(changes))), statistic


def _excess(name: str, kind: Printed, pair: _Pair, old: float, new: float) -> tuple[float, float]:
    """The log ratio, and how far it is outside of what the whole run's change explains."""
    shift, explained = _DAMPING * kind.step, [0.0, pair.work]
    if _RATE.search(f"{name} {kind.unit}"):
        explained += [-pair.time, pair.work - pair.time]
    elif _TIME.search(name) or _TIME.search(kind.unit):
        seconds = pair.seconds * (1000 if kind.unit == "ms" else 1)
        shift, explained = max(shift, _SHARE_OF_TIME * seconds), [*explained, pair.time]
    elif kind.step != 1:
        explained.append(pair.time)  # it may be a time that does not say so
    change = math.log((abs(new) + shift) / (abs(old) + shift))
    return change, change - min(max(change, min(explained)), max(explained))


def _rounded(value: float, step: float) -> float:
    return round(value, math.ceil(-math.log10(step)))
