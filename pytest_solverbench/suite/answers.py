"""The answers that users know for their instances."""

import re
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import read_text
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.names import with_gbd_hash
from pytest_solverbench.files.numbers import MISSING, Numbers
from pytest_solverbench.files.tables import INSTANCE_COLUMNS, read_table
from pytest_solverbench.solvers.answers import ANSWER_WORDS, Statement
from pytest_solverbench.solvers.output import NUMBER

_NO_ANSWER = MISSING | {"-", "unknown", "unkn", "open", "bestdual"}
_SOLU_LINE = re.compile(rf"=(\w+)=\s+(\S+)(?:\s+(?:({NUMBER})|(?i:[-+]?inf(?:inity)?)))?")
_COMMENT = re.compile(r"(?:^|\s)(?:#|%|//).*")
_ANSWER_COLUMNS = ("answer", "result", "status", "expected", "verified_result")
_OBJECTIVE_COLUMNS = ("objective", "optimum", "value", "cost")


def read_answers(path: Path) -> dict[str, Statement]:
    if plain_name(path.name).lower().endswith(".solu"):
        return _read_solu(path)
    table = read_table(path)
    answer, objective = table.find(_ANSWER_COLUMNS), table.find(_OBJECTIVE_COLUMNS)
    if answer is None and objective is None:
        raise SolverbenchError(f"{path} needs the columns instance, and answer or objective.")
    numbers = Numbers(table, [] if objective is None else [objective])
    known: dict[str, Statement] = {}
    names, hashes = table.find(INSTANCE_COLUMNS) or 0, table.find(["hash"])
    for row, cells in enumerate(table.rows):
        value = None if objective is None else numbers.plain(row, objective)
        if objective is not None and value is None and cells[objective].lower() not in _NO_ANSWER:
            raise table.error(row, objective, "is not a number. Correct it, or leave it empty.")
        word = "" if answer is None else cells[answer].lower()
        if answer is not None and word not in ANSWER_WORDS and word not in _NO_ANSWER:
            raise table.error(row, answer, "is no answer. Use sat, unsat, optimal or unknown.")
        if found := ANSWER_WORDS.get(word or ("optimal" if value is not None else "")):
            statement = Statement(found, value, path.name)
            name = with_gbd_hash(cells[names], "" if hashes is None else cells[hashes].lower())
            if known.setdefault(name, statement) != statement:
                raise table.error(row, names, "has two different answers. Keep one.")
    return known


def _read_solu(path: Path) -> dict[str, Statement]:
    known: dict[str, Statement] = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if not (line := _COMMENT.sub("", line).strip()) or line[0] in "*;":
            continue
        match = _SOLU_LINE.fullmatch(line)
        tag = match[1].lower() if match else "invalid"
        if not match or (tag not in ANSWER_WORDS and tag not in _NO_ANSWER):
            raise SolverbenchError(
                f"{path}, line {number}: {line[:80]!r} should read like '=opt= NAME 12.5'."
            )
        value = float(match[3]) if match[3] and abs(float(match[3])) < 1e20 else None
        # A best value of infinity means that no solution is known.
        if tag in ANSWER_WORDS and (tag != "best" or (value is not None and match[2] not in known)):
            known[match[2]] = Statement(ANSWER_WORDS[tag], value, path.name)
    return known
