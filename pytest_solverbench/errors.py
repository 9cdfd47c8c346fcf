"""The one error that users see, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 12


class SolverbenchError(ValueError):
    """Bad input or a comparison that cannot be made. The message names the cause and the fix."""


def suggestion(value: object, valid: Iterable[str]) -> str:
    """Point from a mistyped name to the nearest valid one, listing all if they are few."""
    names = sorted(valid)
    nearest = get_close_matches(str(value).lower(), names, n=1, cutoff=0)
    parts = [f"Did you mean {name!r}?" for name in nearest]
    if 1 < len(names) <= _MOST_LISTED:
        parts.append(f"Valid: {', '.join(names)}.")
    return " ".join(parts)
