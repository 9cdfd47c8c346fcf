"""The assertions of SMT-LIB scripts. None crosses another command."""

import re
from collections.abc import Iterator

import numpy as np

from pytest_solverbench.solvers.reorder.pieces import (
    BLOCK_BYTES,
    Stretch,
    UnsafeError,
    blanked,
    stretches,
)

# Comments, strings and quoted symbols. A symbol that ends in \| is none: solvers disagree on it.
_OPAQUE = re.compile(rb';[^\n]*|"[^"]*+"|\|[^|]*+(?<!\\)\|')
_ASSERTION = re.compile(rb"\s*\(\s*assert[\s(]")


def assertions(text: bytearray) -> Iterator[Stretch]:
    plain = blanked(text, _OPAQUE)
    if b'"' in plain or b"|" in plain:
        raise UnsafeError
    return stretches(0, _commands(plain))


def _commands(plain: bytearray) -> Iterator[tuple[int, bool]]:
    """An assertion with `:named` defines a symbol, so it counts as another command."""
    start = 0
    for end in _command_ends(plain):
        yield end, bool(_ASSERTION.match(plain, start)) and plain.find(b":named", start, end) < 0
        start = end


def _command_ends(plain: bytearray) -> Iterator[int]:
    codes, depth = np.frombuffer(plain, np.uint8), 0
    for start in range(0, codes.size, BLOCK_BYTES):
        block = codes[start : start + BLOCK_BYTES]
        places = np.flatnonzero((block == ord("(")) | (block == ord(")")))
        depths = depth + np.cumsum(np.where(block[places] == ord("("), 1, -1))
        if depths.min(initial=0) < 0:
            raise UnsafeError
        yield from (places[depths == 0] + start + 1).tolist()
        depth = depths[-1] if depths.size else depth
    if depth:
        raise UnsafeError
