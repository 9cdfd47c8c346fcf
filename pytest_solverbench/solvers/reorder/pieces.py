"""Stretches of a text whose pieces may trade places, and writing them in another order."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

# The offsets at which a stretch's pieces start, and that at which the last one ends.
Stretch = NDArray[np.int32]
Reader = Callable[[bytearray], Iterable[Stretch]]

LARGEST_BYTES = 2**31 - 1
BLOCK_BYTES = 1 << 20
BYTE_ORDER_MARK = rb"(?:\xef\xbb\xbf)?"
_BATCH_PIECES = 1 << 14
_SHORT_BYTES = 64


class UnsafeError(Exception):
    """The text holds something whose place may matter."""


def blanked(text: bytearray, pattern: re.Pattern[bytes]) -> bytearray:
    """The text with spaces for each match, such as a comment, so that offsets stay the same."""
    plain = text
    for match in pattern.finditer(text):
        if plain is text:
            plain = text.copy()
        start, end = match.span()
        plain[start:end] = b" " * (end - start)
    return plain


def stretches(start: int, pieces: Iterable[tuple[int, object]]) -> Iterator[Stretch]:
    """From the end and the kind of each piece. Neighbours of one kind move, unless it is false."""
    for kind, group in groupby(pieces, itemgetter(1)):
        offsets = array("i", [start])
        offsets.extend(end for end, _ in group)
        start = offsets[-1]
        if kind and len(offsets) > 2:
            yield np.frombuffer(offsets, np.int32)


def write(text: bytearray, movable: Iterable[Stretch], seed: int, file: BinaryIO) -> bool:
    """Whether the result differs from `text`."""
    # NumPy promises a stable stream for its bit generators, but not for Generator's methods.
    bits = np.random.PCG64(seed)
    view, done, changed = memoryview(text), 0, False
    for offsets in movable:
        file.write(view[done : offsets[0]])
        done = int(offsets[0])
        for batch in _permutation(offsets.size - 1, bits):
            moved = _joined(view, offsets[batch], offsets[batch + 1])
            changed = changed or not text.startswith(moved, done)
            done += file.write(moved)
    if changed:
        file.write(view[done:])
    return changed


def _joined(text: memoryview, starts: NDArray[np.int32], ends: NDArray[np.int32]) -> bytes:
    """Many short pieces are quicker to gather byte by byte than to slice."""
    sizes = ends - starts
    if sizes.size < _BATCH_PIECES or sizes.mean() > _SHORT_BYTES:
        spans = zip(starts.tolist(), ends.tolist(), strict=True)
        return b"".join([text[start:end] for start, end in spans])
    places = np.repeat(ends - sizes.cumsum(), sizes)
    places += np.arange(places.size)
    return np.frombuffer(text, np.uint8).take(places).tobytes()


def _permutation(size: int, bits: np.random.PCG64) -> Iterator[NDArray[np.intp]]:
    """In batches. Each key ends with its index, so no sorting algorithm has a tie to break."""
    keys = bits.random_raw(size)
    keys <<= np.uint64(32)
    keys |= np.arange(size, dtype=np.uint32)
    keys.sort()
    for first in range(0, size, _BATCH_PIECES):
        yield keys[first : first + _BATCH_PIECES].astype(np.uint32).astype(np.intp)
