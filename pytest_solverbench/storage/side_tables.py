"""What users know about their instances: answers and features."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pytest_solverbench.compression import plain_name
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import Answer
from pytest_solverbench.solvers.answers import Statement
from pytest_solverbench.solvers.output import NUMBER
from pytest_solverbench.storage.files import read_text
from pytest_solverbench.storage.numbers import MISSING, Numbers
from pytest_solverbench.storage.tables import INSTANCE_COLUMNS, Table, column_key, read_table

ANSWER_WORDS = {
    **dict.fromkeys(["sat", "satisfiable", "feasible", "best"], Answer.SAT),
    **dict.fromkeys(["unsat", "unsatisfiable", "infeasible", "inf"], Answer.UNSAT),
    **dict.fromkeys(["opt", "optimal", "optimum", "optimum found"], Answer.OPTIMAL),
    **dict.fromkeys(["unbd", "unbounded"], Answer.UNBOUNDED),
}
_NO_ANSWER = MISSING | {"-", "unknown", "unkn", "open", "bestdual"}
_ANSWER_COLUMNS = ("answer", "result", "status", "expected", "verified_result")
_OBJECTIVE_COLUMNS = ("objective", "optimum", "value", "cost")


def match_names(ours: Sequence[str], theirs: Iterable[str]) -> dict[str, str]:
    """Their name for each of ours, if exactly one fits: by path, then file name, then stem."""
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
            if len(own) == len(other) == 1:
                matched[own[0]] = other[0]
                del free[other[0]]
    return matched


def _comparable(name: str) -> str:
    """Windows writes other separators, and macOS decomposes accented letters."""
    return plain_name(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _last_parts(count: int) -> Callable[[str, int], str]:
    return lambda name, _: "/".join(name.split("/")[-count:])


def _our_stem(count: int) -> Callable[[str, int], str]:
    """Their names may lack the file's ending, but a dot in them need not start one."""
    tail = _last_parts(count)
    return lambda name, side: tail(name if side else re.sub(r"\.[^./]*$", "", name), side)


_NAME_KEYS = [key(count) for count in (1000, 3, 2, 1) for key in (_last_parts, _our_stem)]


def read_answers(path: Path) -> dict[str, Statement]:
    if plain_name(path.name).lower().endswith(".solu"):
        return _read_solu(path)
    table = read_table(path)
    answer, objective = table.find(_ANSWER_COLUMNS), table.find(_OBJECTIVE_COLUMNS)
    if answer is None and objective is None:
        raise SolverbenchError(f"{path} needs the columns instance, and answer or objective.")
    numbers = Numbers(table, [] if objective is None else [objective])
    known: dict[str, Statement] = {}
    names = table.find(INSTANCE_COLUMNS) or 0
    for row, cells in enumerate(table.rows):
        value = None if objective is None else numbers.plain(row, objective)
        if objective is not None and value is None and cells[objective].lower() not in _NO_ANSWER:
            raise table.error(row, objective, "is not a number. Correct it, or leave it empty.")
        word = "" if answer is None else cells[answer].lower()
        if answer is not None and word not in ANSWER_WORDS and word not in _NO_ANSWER:
            raise table.error(row, answer, "is no answer. Use sat, unsat, optimal or unknown.")
        if found := ANSWER_WORDS.get(word or ("optimal" if value is not None else "")):
            statement = Statement(found, value, path.name)
            if known.setdefault(cells[names], statement) != statement:
                raise table.error(row, names, "has two different answers. Keep one.")
    return known


def _read_solu(path: Path) -> dict[str, Statement]:
    known: dict[str, Statement] = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if not (line := line.strip()) or line[0] in "#%":
            continue
        match = re.fullmatch(rf"=(\w+)=\s+(\S+)(?:\s+({NUMBER}))?", line)
        tag = match[1].lower() if match else "invalid"
        if not match or (tag not in ANSWER_WORDS and tag not in _NO_ANSWER):
            raise SolverbenchError(
                f"{path}, line {number}: {line[:80]!r} should read like '=opt= NAME 12.5'."
            )
        if tag in ANSWER_WORDS and (tag != "best" or match[2] not in known):
            value = float(match[3]) if match[3] else None
            known[match[2]] = Statement(ANSWER_WORDS[tag], value, path.name)
    return known


def read_features(path: Path) -> pd.DataFrame:
    """Indexed by instance. Columns of text, such as a family, are left out."""
    table = read_table(path)
    names = table.find(INSTANCE_COLUMNS) or 0
    columns = [
        index
        for index, title in enumerate(table.header)
        if index != names and title and column_key(title) != "hash" and _is_numeric(table, index)
    ]
    if not columns:
        raise SolverbenchError(f"{path} has no column of numbers. Give one column per feature.")
    numbers = Numbers(table, columns)
    values = np.full((len(table.rows), len(columns)), np.nan)
    for row, cells in enumerate(table.rows):
        for position, column in enumerate(columns):
            if (value := numbers.plain(row, column)) is not None:
                values[row, position] = value
            elif cells[column].lower() not in MISSING | {"-", "inf", "-inf"}:
                raise table.error(row, column, "is not a number. Correct it, or leave it empty.")
    frame = pd.DataFrame(values, table.column(names), [table.header[each] for each in columns])
    return frame.groupby(level=0, sort=False).mean()


def features_by_name(table: pd.DataFrame, names: Sequence[str], source: str) -> pd.DataFrame:
    """The rows of `table` under our names for their instances."""
    if not (matched := match_names(names, table.index)):
        raise SolverbenchError(
            f"features: {source} names none of the instances. Use names like {names[0]}."
        )
    return table.loc[list(matched.values())].set_axis(list(matched))


def _is_numeric(table: Table, column: int) -> bool:
    return any(re.fullmatch(r"[-+]?[\d.,]*\d(?:[eE]\S+)?", cell) for cell in table.column(column))
