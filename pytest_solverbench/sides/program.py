"""The identity of the build that a recording ran, as the baseline's column `program` holds it."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from pytest_solverbench.builds.revisions import source_root
from pytest_solverbench.comparison.meter import has_result
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.command import locate
from pytest_solverbench.runs import Instance, Run, family
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.copies import Copy, Manifest
from pytest_solverbench.sides.side import Side
from pytest_solverbench.sides.usage import file_hash, files_used, is_system_file, shown
from pytest_solverbench.solvers.answers import alone
from pytest_solverbench.suite.suite_file import Suite

_MOST_PROBES = 6


@dataclass(frozen=True, kw_only=True)
class Program:
    """Hashes only: a command may hold paths and secrets."""

    command: str = ""
    build: str = ""  # the setting, if the recording built the program with it
    files: str = ""  # of the command and all that it used; the name of the kept copy
    tree: str = ""  # "clean" if the commit held all changes, else "dirty"

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = dict(word.partition("=")[::2] for word in text.split())
        return cls(**{name: parts.get(name, "") for name in asdict(cls())})

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in asdict(self).items() if value)


def digest(words: Sequence[str]) -> str:
    return hashlib.sha256(os.fsencode("\0".join(words))).hexdigest()[:16]


def before_runs(side: Side, settings: Settings) -> Program:
    tree = ("dirty" if side.uncommitted else "clean") if side.commit else ""
    build = digest([settings.build]) if settings.build else ""
    return Program(command=digest(settings.command), build=build, tree=tree)


def keep_copy(
    suite: Suite, side: Side, instances: Sequence[Instance], runs: Sequence[Run], started_ns: int
) -> str:
    """Keep the files that these runs used, and return the copy's name."""
    settings, step = suite.settings, side.step(1)
    used = {each.hash: files_used(suite, step, each) for each in _probes(settings, instances, runs)}
    if not used:
        raise SolverbenchError("it solved no instance")
    found = locate("command", side.command, side.folder)
    program, root = found.parent.resolve() / found.name, source_root(suite)
    try:
        hashes = {path: file_hash(path) for path in sorted(set().union(*used.values()))}
        for path in hashes:
            if path.stat().st_ctime_ns > started_ns:
                raise SolverbenchError(f"{shown(path, suite)} changed during the runs")
        manifest = Manifest(
            command=list(side.command),
            program=str(program),
            folder=str(side.folder.resolve()),
            files={content: str(path) for path, content in hashes.items()},
            probes={key: sorted({hashes[path] for path in own}) for key, own in used.items()},
        )
        name = digest([*settings.command, *sorted(manifest.files)])
        own = [
            path
            for path in hashes
            if path == program.resolve()
            or root in path.parents
            or (side.build and side.build.root in path.parents)
            or _is_part_of_solver(path, settings.command)
        ]
        Copy.keep(suite, name, manifest, own)
    except OSError as error:
        raise SolverbenchError(f"its files cannot be copied ({error.strerror})") from None
    return name


def _is_part_of_solver(path: Path, command: Sequence[str]) -> bool:
    """Other files from outside the project, such as a licence key, are only hashed."""
    is_code = ".so" in path.suffixes or os.access(path, os.X_OK)
    return not is_system_file(path) and (is_code or any(path.name in word for word in command))


def _probes(
    settings: Settings, instances: Sequence[Instance], runs: Sequence[Run]
) -> list[Instance]:
    """The quickest of each kind, and the slowest: a solver may load other parts for them."""
    own = [run for run in runs if run.solver == settings.name]
    solved = [run for run in own if has_result(alone(run), settings)]
    solved.sort(key=lambda run: run.cpu_seconds)
    quickest: dict[tuple[str, str], Run] = {}
    for run in solved:
        quickest.setdefault((family(run.instance), Path(run.instance).suffix), run)
    chosen = {run.instance for run in [*quickest.values()][: _MOST_PROBES - 1] + solved[-1:]}
    return [each for each in instances if each.name in chosen]
