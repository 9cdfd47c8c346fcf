"""Divides the user's checkout into the version that it holds, and what lies around that."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from fnmatch import translate
from functools import cached_property
from pathlib import Path

from pytest_solverbench.builds import kinds
from pytest_solverbench.builds.git import Git
from pytest_solverbench.files.cache import user_cache
from pytest_solverbench.suite.suite_file import Suite

_MOST_FILES = 200  # a new folder with more, and with no source, is data


class Checkout:
    """Names are paths from the root."""

    def __init__(self, suite: Suite, git: Git, products: Collection[str] = ()) -> None:
        """`products` are known to be made by a build, so they are not new files."""
        self._products = products
        self.suite, self.git, self.root = suite, git.at(git.root), git.root
        self.prefix = git.text("rev-parse", "--show-prefix")  # the suite's folder
        self.is_instance = _instance_test(suite, self.root, self.prefix)
        self._ours = tuple(f"{path.resolve()}/" for path in (suite.work_root, user_cache()) if path)

    @cached_property
    def files(self) -> list[str]:
        """What `git add -A` would put into a commit, less data and what is compiled."""
        paths = {name: self.root / name for name in self.git.files()}
        tracked = [name for name, path in paths.items() if path.is_symlink() or path.is_file()]
        return [*self.new, *tracked]

    @property
    def new(self) -> list[str]:
        """Those of `files` that git does not track yet."""
        return self._untracked[0]

    @cached_property
    def surroundings(self) -> list[str]:
        """Files and folders that belong to no version: what git ignores, and untracked data."""
        names = {*self._others("--ignored", "--directory"), *self._untracked[1]}
        # Git also lists a folder that holds only ignored files, and then each of those.
        return sorted(name for name in names if names.isdisjoint(map(str, Path(name).parents)))

    def edited(self) -> list[Path]:
        """What differs from the commit. A baseline is no change to the solver."""
        options = ["--porcelain", "-z", "--no-renames", "--untracked-files=no"]
        status = self.git.entries(
            "--no-optional-locks", "status", *options, "--ignore-submodules=untracked"
        )
        changed = [self.root / entry[3:] for entry in status] + self._hidden_edits()
        added = filter(kinds.is_source, (self.root / name for name in self.new))
        return [
            *(path for path in changed if path.suffix != ".parquet"),
            *(path for path in added if path.name != "conftest.py"),
        ]

    def _hidden_edits(self) -> list[Path]:
        """`git status` skips files that are marked assume-unchanged or skip-worktree."""
        entries = (each.partition("\t") for each in self.git.entries("ls-files", "-z", "-v", "-s"))
        return [
            path
            for head, _, name in entries
            if head[0] in "hsS"
            and (path := self.root / name).is_file()
            and not path.is_symlink()
            and self.git.text("hash-object", "--", name) != head.split()[2]
        ]

    @cached_property
    def _untracked(self) -> tuple[list[str], list[str]]:
        """Of what is neither tracked nor ignored: the change's files, and the rest."""
        tops, groups = set(self._others("--directory")), defaultdict(list)
        for name in self._others():
            above = (str(each) for each in Path(name).parents)
            groups[next((each for each in above if each in tops), name)].append(name)
        new, rest = [], []
        for top, names in groups.items():
            if self._is_data(top, names):
                rest.append(top)
                continue
            for name in names:
                path = self.root / name
                is_product = name in self._products or kinds.is_compiled(path)
                if path.is_dir() or self.is_instance(name) or is_product:
                    rest.append(name)
                elif not kinds.is_build_state(path):
                    new.append(name)
        return new, rest

    def _is_data(self, folder: str, names: list[str]) -> bool:
        path = self.root / folder
        if kinds.is_foreign(path) or kinds.is_build_folder(path):
            return True
        if any(kinds.is_source(Path(name)) for name in names):
            return False
        return len(names) > _MOST_FILES or any(map(self.is_instance, names))

    def _others(self, *options: str) -> list[str]:
        listed = self.git.files("--others", "--exclude-standard", *options)
        names = (name.removesuffix("/") for name in listed)
        return [name for name in names if not f"{self.root}/{name}/".startswith(self._ours)]


def walk(folder: Path) -> Iterator[str]:
    """The files and links below a folder, by their paths from it. Git's own are left out."""
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if name != ".git"]
        links = [name for name in folders if Path(parent, name).is_symlink()]
        start = Path(parent).relative_to(folder)
        yield from (str(start / name) for name in (*files, *links))


def _instance_test(suite: Suite, root: Path, prefix: str) -> Callable[[str], bool]:
    folder = glob.escape(str(root / prefix))
    patterns = [os.path.normpath(Path(folder, each)) for each in suite.settings.instances]
    forms = (each.replace("**/", "*") + end for each in patterns for end in ("", "/*"))
    taken = re.compile("|".join(map(translate, forms)))
    return lambda name: bool(taken.match(f"{root}/{name}")) and not kinds.is_source(Path(name))
