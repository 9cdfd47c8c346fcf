"""Numbers and lists as messages and reports write them."""

import math
import re
from collections.abc import Sequence

# A default label, with or without the separators that older baselines lack.
_STAMP = re.compile(
    r"@(\d{4})-?(\d\d)-?(\d\d)[T_](\d\d):?(\d\d):?\d\d\.\d{3}(?:-(\w{7})(-dirty)?)?\b"
)
# An upper bound this far above its ratio says nothing, and 135 beside 1.41 looks like a typo.
_WIDEST = 10


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    return f"{share:.0%}" if abs(share) >= 0.095 or share == 0 else f"{100 * share:.2g}%"


def duration(seconds: float) -> str:
    if 0 < seconds < 0.00995:
        return f"{1000 * seconds:.1f} ms"
    if seconds < 1:
        return f"{1000 * seconds:.0f} ms"
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48)):
        if seconds < size * most:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds / 86400:,.1f} days"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def ratio(value: float) -> str:
    if math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "unbounded"
    if value >= 10:
        return multiple(value)
    return f"{value:.2g}" if 0 < value < 0.1 else f"{value:.2f}"


def multiple(value: float) -> str:
    return f"{value:.1f}" if value < 9.95 else f"{value:,.0f}"


def chance(probability: float) -> str:
    """Never 0% or 100%, which no test can show."""
    if probability < 0.001:
        return "under 0.1%"
    return "over 99%" if probability > 0.99 else percent(probability)


def version(text: str) -> str:
    """With each SOLVER@VERSION in words. A version that the user named stays as it is."""

    def words(match: re.Match[str]) -> str:
        year, month, day, hour, minute, commit, dirty = match.groups()
        commit = f"{commit} with uncommitted edits" if dirty else commit
        return f"{f' at {commit}' if commit else ''} of {year}-{month}-{day} {hour}:{minute} UTC"

    return _STAMP.sub(words, text)


def listed(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def interval(value: float, low: float, high: float) -> str:
    if high > _WIDEST * max(value, 1):
        high = math.inf
    if low > 0 and high < math.inf:
        return f"{ratio(value)} ({ratio(low)} to {ratio(high)})"
    if low > 0:
        return f"{ratio(value)} (at least {ratio(low)})"
    return f"{ratio(value)} (at most {ratio(high)})" if high < math.inf else ratio(value)
