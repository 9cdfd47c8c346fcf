"""Where builds and downloads are kept between invocations, and how much of each."""

import os
from contextlib import suppress
from pathlib import Path

from pytest_solverbench import setting_parsers as parsers
from pytest_solverbench.errors import SolverbenchError


def user_cache() -> Path | None:
    """None if the user has no folder for it."""
    if given := os.environ.get("SOLVERBENCH_CACHE"):
        return Path(given).expanduser().resolve()
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "solverbench"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder.resolve()
    return None


def most_bytes() -> int:
    given = os.environ.get("SOLVERBENCH_CACHE_SIZE") or "5GiB"
    try:
        return parsers.size(given)
    except ValueError as error:
        raise SolverbenchError(f"SOLVERBENCH_CACHE_SIZE: {given!r} {error}") from None
