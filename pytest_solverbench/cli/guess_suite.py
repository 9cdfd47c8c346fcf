"""Works out a suite's keys from its instances and a trial run."""

import glob
import os
from collections import Counter
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.log import log_path
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.humanize import counted, listed
from pytest_solverbench.runs import Run
from pytest_solverbench.settings import Settings
from pytest_solverbench.solvers.detect import FORMATS_BY_ENDING
from pytest_solverbench.suite.selection import Selector
from pytest_solverbench.suite.suite_file import SUITE_NAME, Suite

DEFAULT_CPU_LIMIT = 60
_LOGIC_PROGRAMS = {".asp", ".lp"}


def instance_patterns(place: Path) -> tuple[list[str], str]:
    """The entries of `instances` for a folder, a file or a list, and the commonest ending."""
    if not place.exists() and str(place).startswith("@"):
        place = Path(str(place)[1:])
    start, selector = os.path.relpath(place), Selector(Path.cwd())
    if place.is_file():
        patterns = [start]
    elif place.is_dir() and (files := selector.files(start)):
        kinds = _kinds_to_take(Counter(map(_ending, files)))
        tails = {_tail(name) for name in files if _ending(name) in kinds}
        patterns = [f"{glob.escape(start)}/**/*{glob.escape(tail)}" for tail in sorted(tails)]
    else:
        raise SolverbenchError(
            f"{place} is no file, and no folder with files. Name an instance, a list of "
            "instances or their folder."
        )
    return patterns, _commonest(Counter(map(_ending, selector.select(patterns))))


def _kinds_to_take(endings: Counter[str]) -> set[str]:
    """The commonest, and those that the same solvers read."""
    first = _commonest(endings)
    format = FORMATS_BY_ENDING.get(first, first)
    alike = {each for each in endings if FORMATS_BY_ENDING.get(each, each) == format}
    return alike | (_LOGIC_PROGRAMS if first in _LOGIC_PROGRAMS else set())


def _commonest(endings: Counter[str]) -> str:
    """Kinds that solvers are known to read come first."""
    return max(sorted(endings), key=lambda each: (each in FORMATS_BY_ENDING, endings[each]))


def _ending(name: str) -> str:
    return Path(plain_name(name)).suffix.lower()


def _tail(name: str) -> str:
    """The ending as it is spelled, with that of the compression."""
    return Path(plain_name(name)).suffix + name.removeprefix(plain_name(name))


def left_out_notes(place: Path) -> list[str]:
    """On the files of a folder that `instance_patterns` does not take."""
    files = Selector(Path.cwd()).files(os.path.relpath(place)) if place.is_dir() else []
    counts = Counter(map(_ending, files))
    taken = _kinds_to_take(counts) if files else set()
    if "" in taken or not (others := counts.keys() - taken):
        return []
    ordered = sorted(others, key=lambda each: (each not in FORMATS_BY_ENDING, -counts[each], each))
    kinds = listed([counted(counts[each], f"{each or 'other'} file") for each in ordered])
    return [f"Left out of {place}: {kinds}. If they are instances, add them to `instances`."]


def trial_run(keys: dict[str, object]) -> tuple[Run, int, str]:
    """The run on the smallest instance, the number of instances, and what the solver printed."""
    from pytest_solverbench.execution.single_run import try_smallest

    suite = Suite(Path.cwd() / SUITE_NAME, Settings().updated(keys))
    tried, count = try_smallest(suite)
    log = log_path(suite.work_folder("logs"), tried.instance, tried.solver, tried.seed)
    return tried, count, log.read_text("utf-8")
