"""A table of instance features."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.names import with_gbd_hash
from pytest_solverbench.files.numbers import MISSING, Numbers
from pytest_solverbench.files.tables import INSTANCE_COLUMNS, Table, column_key, read_table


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
    instances = table.column(names)
    if (hashes := table.find(["hash"])) is not None:
        instances = list(map(with_gbd_hash, instances, table.column(hashes)))
    frame = pd.DataFrame(values, instances, [table.header[each] for each in columns])
    return frame.groupby(level=0, sort=False).mean()


def _is_numeric(table: Table, column: int) -> bool:
    return any(re.fullmatch(r"[-+]?[\d.,]*\d(?:[eE]\S+)?", cell) for cell in table.column(column))
