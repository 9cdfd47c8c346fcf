"""Works out a suite's keys from a folder of instances and a trial run."""

import glob
import os
from collections import Counter
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.log import log_path
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.runs import Run
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.detect import FORMATS_BY_ENDING
from pytest_solverbench.suite.suite_file import SUITE_NAME, Suite

DEFAULT_CPU_LIMIT = 60


def instance_patterns(folder: Path) -> tuple[list[str], str]:
    """Patterns for the folder's commonest kind of file, preferring kinds that solvers read."""
    files = [path for path in folder.rglob("[!.]*") if path.is_file()]
    endings = Counter(Path(plain_name(path.name)).suffix for path in files)
    if not endings:
        raise SolverbenchError(
            f"{folder} is no folder with files. Name the one with the instances."
        )
    ending = max(endings, key=lambda each: (each in FORMATS_BY_ENDING, endings[each]))
    tails = {
        ending + path.name.removeprefix(plain_name(path.name))
        for path in files
        if Path(plain_name(path.name)).suffix == ending
    }
    start = glob.escape(os.path.relpath(folder))
    return [f"{start}/**/*{tail}" for tail in sorted(tails)], ending


def trial_run(keys: dict[str, object]) -> tuple[Run, int, str]:
    """The run on the smallest instance, the number of instances, and what the solver printed."""
    from pytest_solverbench.execution.single_run import try_smallest

    suite = Suite(Path.cwd() / SUITE_NAME, Settings().updated(keys))
    tried, count = try_smallest(suite)
    log = log_path(suite.work_folder("logs"), tried.instance, tried.solver, tried.seed)
    return tried, count, log.read_text("utf-8")
