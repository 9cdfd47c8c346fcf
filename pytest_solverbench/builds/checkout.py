"""What the user's checkout holds besides its commit: the change, and what lies around it."""

import glob
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from fnmatch import fnmatch
from functools import cached_property
from itertools import islice
from pathlib import Path

from pytest_solverbench.builds import kinds
from pytest_solverbench.builds.git import Git
from pytest_solverbench.suite.suite_file import Suite

_RESULT_FILES = (".json", ".md", ".html", ".xml", ".parquet", ".log", ".out", ".csv", ".lock")
_MOST_FILES = 200  # in a folder that is taken file by file


class Checkout:
    """Names are paths from the root."""

    def __init__(self, suite: Suite, git: Git) -> None:
        self.git, self.root = git.at(git.root), git.root
        self.is_instance = instance_test(suite, suite.folder.resolve())
        self._work = (suite.folder / suite.settings.work_dir).resolve()

    @cached_property
    def new(self) -> list[str]:
        """Files that git neither tracks nor ignores, and that may belong to the change."""
        files = (each for name in self._untracked for each in walk(self.root / name))
        return [
            str(path.relative_to(self.root))
            for path in files
            if path.suffix not in _RESULT_FILES
            and not (self.is_instance(path) and not kinds.is_source(path))
            and not kinds.is_compiled(path)
        ]

    @cached_property
    def surroundings(self) -> list[str]:
        """Files and folders that belong to no version: what git ignores, and untracked data."""
        ignored = self._others("--ignored")
        return sorted({*ignored, *self._others()} - set(self._untracked))

    @property
    def untracked(self) -> list[str]:
        """Files and folders that only the working tree has."""
        return self._untracked

    def edited(self) -> list[Path]:
        """What differs from the commit. A baseline is no change to the solver."""
        options = ["--porcelain", "-z", "--no-renames", "--untracked-files=no"]
        status = self.git.entries(
            "--no-optional-locks", "status", *options, "--ignore-submodules=untracked"
        )
        changed = [self.root / entry[3:] for entry in status]
        added = filter(kinds.is_source, (self.root / name for name in self.new))
        return [*(path for path in changed if path.suffix != ".parquet"), *added]

    @cached_property
    def _untracked(self) -> list[str]:
        return [name for name in self._others() if not self._is_data(self.root / name)]

    def _is_data(self, path: Path) -> bool:
        if path.is_symlink() or not path.is_dir():
            return path.is_dir() or (self.is_instance(path) and not kinds.is_source(path))
        if is_bulky(path) or kinds.is_build_folder(path) or (path / ".git").exists():
            return True
        return any(map(self.is_instance, walk(path)))

    def _others(self, *options: str) -> list[str]:
        listed = self.git.files("--others", "--exclude-standard", "--directory", *options)
        paths = (self.root / name for name in listed)
        return [
            str(path.relative_to(self.root))
            for path in paths
            if not path.is_relative_to(self._work) and not kinds.is_build_state(path)
        ]


def walk(path: Path) -> Iterator[Path]:
    """The files and links at or below a path, without a build system's state."""
    if path.is_symlink() or path.is_file():
        yield path
        return
    with suppress(OSError):
        for each in sorted(path.iterdir()):
            if not kinds.is_build_state(each):
                yield from walk(each)


def is_bulky(folder: Path) -> bool:
    return kinds.is_environment(folder) or any(islice(walk(folder), _MOST_FILES, None))


def instance_test(suite: Suite, folder: Path) -> Callable[[Path], bool]:
    """Whether the suite's patterns, if they start at `folder`, take a path."""
    patterns = [
        os.path.normpath(Path(glob.escape(str(folder)), each)).replace("**/", "*")
        for each in suite.settings.instances
    ]
    return lambda path: any(
        fnmatch(str(path), each) or fnmatch(str(path), f"{each}/*") for each in patterns
    )
