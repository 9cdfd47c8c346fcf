"""Work counters. Each is the whole work of a run, or is refused."""

from collections.abc import Sequence
from contextlib import suppress

from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers import numbers
from pytest_solverbench.solvers.output import Format, UncountableError
from pytest_solverbench.solvers.scanner import COUNTER, Output


def scanner(format: Format, settings: Settings) -> Output:
    """For the format's patterns, all its counters, and a pattern in `metric`."""
    lines, anywhere = dict(format.lines), dict(format.anywhere)
    lines |= {COUNTER + name: pattern for name, pattern in format.counters.items()}
    if settings.counts_work and settings.metric not in format.counters:
        anywhere[COUNTER + settings.metric] = settings.metric
    return Output(lines, anywhere, getattr(format, "series", ()), format.out_of_memory)


def all_counts(format: Format, output: Output) -> dict[str, float]:
    """Those that the output holds whole, in the format's order."""
    counts = {}
    for name in format.counters:
        with suppress(UncountableError):
            if (count := _printed(format, output, name)) is not None:
                counts[name] = count
    return counts


def work(format: Format, output: Output, metric: str) -> float:
    if (count := _printed(format, output, metric)) is not None:
        return count
    if metric not in format.counters:
        raise UncountableError("Switch on the solver's statistics, or correct the pattern.")
    # Some solvers leave zeros out of their statistics.
    if output.last("statistics") and metric not in getattr(format, "always_printed", ()):
        return _whole(format, output, metric, 0.0)
    raise UncountableError(getattr(format, "statistics_hint", Format.statistics_hint))


def _printed(format: Format, output: Output, name: str) -> float | None:
    if not (lines := output.indented(COUNTER + name)):
        return None
    if name in getattr(format, "summed", ()):
        return sum(_number(text) for _, text in lines)
    return _whole(format, output, name, _total(lines))


def _whole(format: Format, output: Output, name: str, last: float) -> float:
    # A user's format need not derive from ours.
    return format.count(name, last, output) if hasattr(format, "count") else last


def _total(lines: Sequence[tuple[int, str]]) -> float:
    """The last, unless it is indented under a larger one: then it is about one technique."""
    depth, text = lines[-1]
    total = _number(text)
    for outer, text in reversed(lines):
        if outer < depth:
            depth, total = outer, max(total, numbers.parse(text, rounded=True) or 0)
    return total


def _number(text: str) -> float:
    if (count := numbers.parse(text, rounded=True)) is None or count < 0:
        raise UncountableError(
            f"{text!r} cannot be read as one count. Have the solver print plain digits, or give a "
            "pattern that also matches what stands around them."
        )
    return count
