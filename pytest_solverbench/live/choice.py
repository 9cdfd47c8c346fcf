"""The baseline and the mode that a front end's options ask for."""

import os
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.live.invocation import Mode
from pytest_solverbench.result import ModeName
from pytest_solverbench.storage.baseline import BaselineFile
from pytest_solverbench.storage.shards import Shard
from pytest_solverbench.suite.suite_file import Suite


def absolute(text: str | Path, here: Path) -> Path:
    return Path(os.path.normpath(here / os.path.expanduser(text)))  # noqa: PTH111


def choose(
    suite: Suite,
    name: ModeName,
    *,
    baseline: str | None,
    option: str,
    here: Path,
    save: str | None = None,
    shard: str | None = None,
) -> tuple[BaselineFile, Mode]:
    """`option` is the front end's for the baseline. Paths start `here`."""
    compares = Mode(name).compares
    paired = compares and (suite.settings.base or suite.settings.reference)
    if baseline:
        path, meant = absolute(baseline, here), suite.folder / baseline
        if not (path.exists() or paired or name == "record") and meant.is_file():
            raise SolverbenchError(
                f"{path} does not exist. Did you mean {option}={os.path.relpath(meant)}?"
            )
    elif paired:
        path = suite.work_folder("cache") / "no-baseline.parquet"  # never written
    else:
        other = ", or name the old revision: `solverbench gate --base main`" if compares else ""
        raise SolverbenchError(f"This needs a baseline. Add {option}=baseline.parquet{other}.")
    stored, part = BaselineFile(path), Shard.parse(shard) if shard else None
    if name == "record":
        return stored, Mode(name, stored, part)
    if part and not save:
        save = f"shard-{part.number}-of-{part.count}.parquet"
    if not save:
        return stored, Mode(name)
    target = absolute(save, here)
    return stored, Mode(name, stored if target == path else BaselineFile(target), part)
