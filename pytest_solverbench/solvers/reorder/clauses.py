"""The clauses of CNF and WCNF, and the constraints of OPB. Whole lines move."""

import re
from collections.abc import Iterator

import numpy as np

from pytest_solverbench.solvers.reorder.pieces import (
    BLOCK_BYTES,
    BYTE_ORDER_MARK,
    Stretch,
    UnsafeError,
    blanked,
    stretches,
)

_COMMENT = re.compile(rb"c[^\n]*")
_COMMENTS = rb"(?:[ \t\r]*+(?:c[^\n]*+)?\n)*+"
# The header, and the quantifiers of QDIMACS
_HEAD = re.compile(
    BYTE_ORDER_MARK
    + _COMMENTS
    + rb"(?P<header>[ \t]*p[ \t]+w?cnf\b[^\n]*\n)?(?:[ \t\r]*+(?:[cae][^\n]*+)?\n)*+"
)
_IN_CLAUSES = b"0123456789-hx \t\r\n"  # h marks hard clauses, and x XOR clauses
_END = re.compile(rb"[%\x1a]")  # SATLIB's files end with the lines "%" and "0"

_OPB_COMMENT = re.compile(rb"(?m)^" + BYTE_ORDER_MARK + rb"[ \t]*\*[^\n]*")
_OPB_HEAD = re.compile(BYTE_ORDER_MARK + rb"(?:\s*\n)?")
_OPB_END = re.compile(rb";[ \t\r]*\n")


def cnf(text: bytearray) -> Iterator[Stretch]:
    return _clauses(text, needs_header=True)


def wcnf(text: bytearray) -> Iterator[Stretch]:
    return _clauses(text, needs_header=False)


def _clauses(text: bytearray, needs_header: bool) -> Iterator[Stretch]:
    head = _HEAD.match(text)
    if head is None or (needs_header and not head["header"]):
        raise UnsafeError
    start = head.end()
    parts = [np.array([start], np.int32)]
    while start < len(text):
        stop = text.find(b"\n", start + BLOCK_BYTES) + 1 or len(text)
        block = blanked(text[start:stop], _COMMENT)
        if others := block.translate(None, _IN_CLAUSES):
            if not _END.match(others):
                raise UnsafeError
            block, stop = block[: block.index(others[:1])], len(text)
        parts.append(_clause_ends(block) + np.int32(start))
        start = stop
    offsets = np.concatenate(parts)
    parts.clear()
    yield offsets


def _clause_ends(block: bytearray) -> Stretch:
    """The ends of the lines whose last word is 0."""
    codes = np.frombuffer(b"\n" + block, np.uint8)
    breaks = np.flatnonzero(codes == ord("\n"))
    # Without the spaces, each line's last character stands right before its break.
    kept = np.flatnonzero((codes > ord(" ")) | (codes == ord("\n")))
    last = kept[np.searchsorted(kept, breaks[1:]) - 1]
    ended = (codes[last] == ord("0")) & (codes[last - 1] <= ord(" "))
    return breaks[1:][ended].astype(np.int32)


def opb(text: bytearray) -> Iterator[Stretch]:
    plain = blanked(text, _OPB_COMMENT)
    head = _OPB_HEAD.match(plain)
    assert head is not None
    return stretches(head.end(), _statements(plain, head.end()))


def _statements(plain: bytearray, start: int) -> Iterator[tuple[int, bool]]:
    """Those with a colon, such as the objective, stay."""
    for match in _OPB_END.finditer(plain, start):
        end = match.end()
        yield end, plain.find(b":", start, end) < 0 <= plain.find(b"=", start, end)
        start = end
