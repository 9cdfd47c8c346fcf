"""Finds the named numbers in any solver's output, by the ways in which statistics are laid out."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pytest_solverbench.solvers import numbers

_LONGEST_LINE = 4000
_LONGEST_NAME = 70
_COMMENT = re.compile(r"\s*(?:%%%mzn-stat:?|[cd](?=\s)|[%#;]+)?")
# Answers and models, rows of progress, dates and times of day
_NO_STATISTIC = re.compile(r"^[osv] |\|.*\||\d\d:\d\d:\d\d|define-fun|;\s*$")
_NUMBER = re.compile(
    r"(?<![\w./])(?<!\w-)(-?\d+(?:[,_']\d{3}(?!\d))*(?:\.\d+)?(?:[eE][-+]?\d+)?"
    r"(?:k| ?[KMG](?![\w=:/]))?)(?![-.]?\d)(?=[^\w]|$|(?:[mu]?s|[kKMG]i?B)\b)"
)
_KEY = re.compile(r"(?:^|[(\[{,]|\s\s)([^(\[{,]*?)[\"']?\s*[:=]\s*$")
_UNIT = re.compile(r"[\s(\[]*((?:[^\s()\[\]{},:=]+(?: (?=\S)|$|(?=[\s)\]},]))){0,4})")
_PATH = re.compile(r"\S*/\S+/\S*")
_FEWEST_COLUMNS = 2
_LEAST_INDENT = 2


class Printed(NamedTuple):
    value: float
    step: float  # of its last digit
    unit: str  # the words after it
    derived: bool = False  # such as a share or a rate, beside the number that its line is about


def read_numbers(output: str) -> dict[str, Printed]:
    """By name, in the order of the output. Of several with one name, the last counts."""
    found: dict[str, Printed] = {}
    table: list[str] = []  # its title and the names of its columns
    outline = _Outline()
    for whole in output.split("\n"):
        line = _COMMENT.sub("", whole, count=1).strip()
        if len(line) > _LONGEST_LINE or _NO_STATISTIC.search(whole):
            continue
        label, colon, rest = line.partition(":")
        cells = rest.split()
        if colon and len(cells) >= _FEWEST_COLUMNS and not _NUMBER.search(line):
            table = [label, *re.split(r"\s+" if "  " in rest else "$^", rest.strip())]
        elif len(table) > _FEWEST_COLUMNS and whole[:1].isspace() and len(cells) == len(table) - 1:
            found.update(_named(_row(table, label, cells)))
        else:
            table = table if whole[:1].isspace() else []
            found.update(outline.placed(whole.rfind(line), dict(_named(_line(line)))))
    return found


class _Outline:
    """A line that is indented under one technique's must not replace a total of the same name."""

    def __init__(self) -> None:
        self._indents: dict[str, int] = {}
        self._heading: tuple[int, str] | None = None

    def placed(self, indent: int, own: dict[str, Printed]) -> dict[str, Printed]:
        if not (name := next(iter(own), "")):
            self._heading = None
        elif not self._heading or indent < self._heading[0] + _LEAST_INDENT:
            self._heading, self._indents[name] = (indent, name), indent
        elif self._indents.setdefault(name, indent) != indent:
            return {f"{self._heading[1]}: {each}": printed for each, printed in own.items()}
        return own


def _row(table: list[str], label: str, cells: list[str]) -> Iterator[tuple[str, Printed | None]]:
    title, *columns = table
    for column, cell in zip(columns, cells, strict=True):
        yield f"{title.strip()}: {label.strip()} ({column})", _printed(cell, "")


def _line(line: str) -> Iterator[tuple[str, Printed | None]]:
    parts = _NUMBER.split(line)
    texts, values = parts[::2], parts[1::2]
    if not values or sum(not _has_words(text) for text in texts[1:-1]) > 2:
        return  # a row of bare numbers
    if not _has_words(texts[0]) and len(values) == 2 and texts[1].isspace():
        yield texts[2].lstrip("% "), _printed(values[0], "")  # seconds, their share, and a name
        return
    head, depth = "", 0
    for value, (before, after) in zip(values, pairwise(texts), strict=True):
        depth += sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
        key, unit = _KEY.search(before[-200:]), _unit(after)
        if not head:
            head, name = _first(before, unit)
            yield name, _printed(value, unit)
            if not head:
                return
        elif key and depth <= 0:
            yield key[1], _printed(value, unit)
        elif re.search(r"[\w%]", words := key[1] if key else unit):
            yield f"{head} ({words.strip()})", _printed(value, unit, derived=True)


def _first(before: str, unit: str) -> tuple[str, str]:
    """What a line is about, and the name of its first number."""
    if "{" in before.lstrip("{"):
        head, _, key = before.rpartition("{")
        return _plain(head), f"{_plain(head)} ({_plain(key)})"
    head = _plain(before)
    if not _has_words(head):
        return (unit, unit) if _has_words(unit) else ("", "")
    in_sentence = unit and re.search(r"\w $", before)
    return head, f"{head} N {unit}" if in_sentence else head


def _unit(after: str) -> str:
    """Words that end in a colon belong to the next number."""
    found = _UNIT.match(after[:200])
    assert found
    return "" if after[found.end() :].lstrip()[:1] in (":", "=") else found[1].strip()


def _printed(text: str, unit: str, derived: bool = False) -> Printed | None:
    if (value := numbers.parse(text, rounded=True)) is None:
        return None
    decimals = re.search(r"\.(\d+)$", text)
    step = 10.0 ** -min(len(decimals[1]), 12) if decimals else 1.0
    step = step if decimals or value.is_integer() else abs(value) / 10
    return Printed(value, step, unit, derived and (step != 1 or "%" in unit or "/" in unit))


def _named(found: Iterator[tuple[str, Printed | None]]) -> Iterator[tuple[str, Printed]]:
    for text, printed in found:
        if printed and _has_words(name := _plain(text)) and len(name) <= _LONGEST_NAME:
            yield name, printed


def _plain(text: str) -> str:
    return " ".join(_PATH.sub("", text).split()).lstrip("({:\"'*- ").rstrip(":=.\"' ")


def _has_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", text))
