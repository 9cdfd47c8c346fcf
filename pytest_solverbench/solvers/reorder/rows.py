"""The rows of MPS files, and those of LP files in CPLEX's format. Whole lines move."""

import re
from collections.abc import Iterator

from pytest_solverbench.solvers.reorder.pieces import Stretch, UnsafeError, blanked, stretches

_MPS_HEAD = re.compile(rb"(?m)^ROWS[ \t\r]*\n")
_MPS_ROW = re.compile(rb"(?:\*[^\n]*+\n|[ \t\r]*+\n)*+[ \t]*([NLGE])[ \t]+\S[^\n]*\n")

_LP_COMMENT = re.compile(rb"\\[^\n]*")
_LP_HEAD = re.compile(rb"(?im)^[ \t]*(?:subject[ \t]+to|such[ \t]+that|s\.?t\.?)[ \t\r:]*\n")
_LP_SECTION = re.compile(
    rb"(?i)\s*+(?:\Z|(?:bounds?|gen(?:erals?)?|int(?:egers?)?|bin(?:ary|aries)?|sos[12]?|end"
    rb"|semi(?:s|-continuous)?|lazy|user|pwl(?:obj)?)(?!\S)(?![ \t]*:))"
)
_NUMBER = rb"[-+]?\s*+(?:[\d.]++(?:[eE][-+]?\d++)?|(?i:inf(?:inity)?))"
_RELATION = rb"(?:[<>]=?|=[<>]?)\s*+"
_LP_ROW = re.compile(
    rb"\s*+(?![A-Za-z][A-Za-z \t\r-]*+\n)"  # may be the title of a section that we do not know
    rb"(?P<name>[^\s:<>=]++[ \t]*+:)?\s*+"
    rb"(?>[^\s:<>=]++\s*+=\s*+[01]\s*+(?:->|<->?)|" + _NUMBER + rb"\s*+" + _RELATION + rb"|)"
    rb"[^:<>=;]++" + _RELATION + _NUMBER + rb"[ \t\r]*+\n"
)


def mps(text: bytearray) -> Iterator[Stretch]:
    """The other sections name the rows, so they stay as they are."""
    if (head := _MPS_HEAD.search(text)) is None:
        raise UnsafeError
    return stretches(head.end(), _mps_rows(text, head.end()))


def _mps_rows(text: bytearray, start: int) -> Iterator[tuple[int, bool]]:
    """Free rows stay, since the first is the objective."""
    while row := _MPS_ROW.match(text, start):
        start = row.end()
        yield start, row[1] != b"N"


def lp(text: bytearray) -> Iterator[Stretch]:
    plain = blanked(text, _LP_COMMENT)
    if (head := _LP_HEAD.search(plain)) is None:
        raise UnsafeError
    return stretches(head.end(), _lp_rows(plain, head.end()))


def _lp_rows(plain: bytearray, start: int) -> Iterator[tuple[int, str]]:
    """A row without a name is named after its place. Elsewhere, that name might be taken."""
    while not _LP_SECTION.match(plain, start):
        if (row := _LP_ROW.match(plain, start)) is None:
            raise UnsafeError
        start = row.end()
        yield start, "named" if row["name"] else "unnamed"
