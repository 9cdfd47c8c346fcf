"""Matches the instance names in other people's tables with ours."""

import fnmatch
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.compression import plain_name

if TYPE_CHECKING:  # collecting a suite does without it
    import pandas as pd

_GBD_HASH = re.compile(r"(?<![^/\\])([0-9a-f]{32})(?:[-.][^/\\]*)?$")
_GBD_PREFIX = re.compile(r"(?<![^/])[0-9a-f]{32}-(?=[^/]+$)")


def match_names(ours: Sequence[str], theirs: Iterable[str], shared: bool = True) -> dict[str, str]:
    """Their name for each of ours, if exactly one fits: by path, then file name, then stem.

    If `shared`, a name without an ending serves each of the formats in which we keep that model.
    """
    matched: dict[str, str] = {}
    free = dict.fromkeys(theirs)
    for key in _NAME_KEYS:
        if not free or len(matched) == len(ours):
            break
        groups: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for side, names in enumerate(([name for name in ours if name not in matched], free)):
            for name in names:
                groups[key(_comparable(name), side)][side].append(name)
        for own, other in groups.values():
            if len(other) == 1 and own and _serves(other[0], own, shared):
                matched |= dict.fromkeys(own, other[0])
                del free[other[0]]
    return matched


def with_gbd_hash(name: str, digest: str) -> str:
    """HASH-NAME, as the Global Benchmark Database names its downloads."""
    if not re.fullmatch("[0-9a-f]{32}", digest) or gbd_hash_in(name):
        return name
    return re.sub(r"[^/\\]*$", lambda last: f"{digest}-{last[0]}", name, count=1)


def gbd_hash_in(name: str) -> str:
    return found[1] if (found := _GBD_HASH.search(name)) else ""


def _serves(theirs: str, ours: list[str], shared: bool) -> bool:
    endings = {posixpath.splitext(plain_name(name))[1] for name in ours}
    hashes = set(map(gbd_hash_in, [theirs, *ours])) - {""}
    return len(hashes) <= 1 and (len(ours) == 1 or (shared and len(endings) == len(ours)))


def features_by_name(table: "pd.DataFrame", names: Sequence[str], source: str) -> "pd.DataFrame":
    """The rows of `table` under our names for their instances."""
    if not (matched := match_names(names, table.index)):
        raise SolverbenchError(
            f"features: {source} names none of the instances. Use names like {names[0]}."
        )
    return table.loc[list(matched.values())].set_axis(list(matched))


def _comparable(name: str) -> str:
    """Windows writes other separators, and macOS decomposes accented letters."""
    return plain_name(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _last_parts(count: int) -> Callable[[str, int], str]:
    return lambda name, _: "/".join(name.split("/")[-count:])


def _our_stem(count: int) -> Callable[[str, int], str]:
    """Their names may lack the file's ending, but a dot in them need not start one."""
    tail = _last_parts(count)
    return lambda name, side: tail(name if side else re.sub(r"\.[^./]*$", "", name), side)


def _without_hash(key: Callable[[str, int], str]) -> Callable[[str, int], str]:
    return lambda name, side: key(_GBD_PREFIX.sub("", name), side)


_PLAIN_KEYS = [key(count) for count in (1000, 3, 2, 1) for key in (_last_parts, _our_stem)]
_NAME_KEYS = [
    *_PLAIN_KEYS,
    lambda name, side: gbd_hash_in(name) or f"{side} {name}",
    *map(_without_hash, _PLAIN_KEYS),
]


def matching(names: Iterable[str], patterns: Iterable[str]) -> list[str]:
    """The names that a glob pattern matches, compressed or not, or that lie in such a folder."""
    expression = re.compile("|".join(map(_glob_expression, patterns)) or "(?!)", re.DOTALL)
    return [name for name in names if any(map(expression.fullmatch, (name, plain_name(name))))]


def _glob_expression(pattern: str) -> str:
    def translate(match: re.Match[str]) -> str:
        part = match[0]
        if len(part) > 2 and part[0] == "[":
            return fnmatch.translate(part).removesuffix(r"\Z").removesuffix(r"\z")
        return {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}.get(part, re.escape(part))

    parts = r"\*\*/?|\[!?\]?[^\]]*\]|."
    return f"(?:{re.sub(parts, translate, posixpath.normpath(pattern), flags=re.DOTALL)}(?:/.*)?)"
