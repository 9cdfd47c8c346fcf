"""Builds the user's working tree, uncommitted edits included, in a copy of it."""

import filecmp
import hashlib
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from pytest_solverbench.builds import incremental, kinds, recipe, surroundings, trees
from pytest_solverbench.builds.build import Announce, Build
from pytest_solverbench.builds.cache import Entry, cache_folder, evict, writing_to
from pytest_solverbench.builds.checkout import Checkout, walk
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.shell import BuildError, run_build, start_log
from pytest_solverbench.files.access import locked, replacing
from pytest_solverbench.suite.suite_file import Suite

NAME = "the working tree"
_LARGEST_COPIED_INSTANCE_BYTES = 1 << 16
_LONG_AGO_SECONDS = 86400


def build_working_tree(
    suite: Suite,
    *,
    base: Build | None = None,
    resume: bool = False,
    announce: Announce = lambda _: None,
) -> Build | None:
    """None if the solver runs where the user has it: without `build`, or without a commit.

    With `resume`, an unchanged tree is not built again: many builds put the date into the
    program, and the runs of another program cannot be reused. What the build of `base` has made
    shows which untracked files are leftovers.
    """
    if not (command := suite.settings.build):
        return None
    git, log = Git(suite.folder), suite.work_folder("logs") / "build.log"
    with locked(log):
        if not (commit := git.attempt("rev-parse", "--verify", "HEAD")):
            # Nothing tells sources from products here.
            announce(f"Building {NAME} in place. Log: {log}")
            start_log(log)
            root = Path(git.attempt("rev-parse", "--show-toplevel") or suite.folder.resolve())
            run_build(command, root, log, NAME, None)
            return None
        checkout = Checkout(suite, git, base.products() if base else ())
        # A cluster's workers are only known to see the checkout.
        on_cluster = suite.settings.scheduler
        cache = suite.work_folder("builds").resolve() if on_cluster else cache_folder(suite)
        with writing_to(cache), _copy_for(checkout, commit, cache) as (copy, is_ours):
            if is_ours and not (resume and copy.is_up_to_date()):
                announce(f"Building {NAME}. Log: {log}")
                copy.update(log)
                _hand_over_instances(copy.build)
            surroundings.share(checkout, copy.build.root)
        evict(cache)
    return copy.build


class _Copy:
    def __init__(self, build: Build) -> None:
        self.build, self._entry, self._checkout = build, build.entry, build.checkout
        self._stamps: dict[str, list[int]] = {}  # of each file and its copy, when they were equal

    def is_up_to_date(self) -> bool:
        if not self.build.is_current:
            return False
        changed, come_or_gone = self._edits()
        return incremental.are_unused(self._checkout, self.build.root, changed + come_or_gone)

    def update(self, log: Path) -> None:
        if not (state := self._built_on(log)):
            self._fill()
            state = self.build.run_fresh(log, None, self._fill)
        self._entry.mark(**state, files=self._stamps)

    def _built_on(self, log: Path) -> dict[str, object] | None:
        """Build on top of the last build, if that is sure to give what a fresh one would."""
        if not self.build.is_current:
            return None
        tree, lent = self.build.root, self._entry.state["lent"]
        changed, come_or_gone = self._edits()
        self._entry.unmark()  # so that an interrupted build starts from a clean tree
        surroundings.unshare(tree)
        if (outdated := incremental.outdated(self._checkout, tree, changed, come_or_gone)) is None:
            return None
        self._copy([*changed, *come_or_gone])
        for path in outdated:
            path.unlink()
        trees.follow(self._checkout.git, tree)
        with suppress(BuildError):  # such as `mkdir build`, which works only once
            started_ns = self.build.run(log, None)
            if all(path.exists() for path in outdated):
                return {"key": self.build.key, "lent": lent, "started_ns": started_ns}
        return None

    def _edits(self) -> tuple[list[str], list[str]]:
        """The files that differ from their copies, and those that have come or gone."""
        self._stamps, now = self._entry.state["files"], set(self._checkout.files)
        changed = [
            name
            for name in sorted(now & self._stamps.keys())
            if self._stamp(name) != self._stamps[name]
            and not _equal(self._checkout.root / name, self.build.root / name)
        ]
        return changed, sorted(now ^ self._stamps.keys())

    def _fill(self) -> None:
        self._entry.clear()
        self._stamps = {}
        trees.follow(self._checkout.git, self.build.root)
        self._copy(self._checkout.files)
        # Some may be what a build of the user's has left, which must not look up to date.
        for path in (self.build.root / name for name in self._checkout.new):
            os.utime(path, (time.time() - _LONG_AGO_SECONDS,) * 2, follow_symlinks=False)

    def _copy(self, names: Iterable[str]) -> None:
        """With today's date, so that nothing that was built before looks newer."""
        files = set(self._checkout.files)
        for name in names:
            source, copy = self._checkout.root / name, self.build.root / name
            self._stamps.pop(name, None)
            with suppress(OSError):
                copy.unlink()
            if name not in files:
                continue
            before = _changed_ns(source)
            with suppress(FileNotFoundError, FileExistsError, NotADirectoryError):
                copy.parent.mkdir(parents=True, exist_ok=True)
                is_large = source.lstat().st_size > _LARGEST_COPIED_INSTANCE_BYTES
                if is_large and self._checkout.is_instance(name):
                    copy.symlink_to(source)
                else:
                    shutil.copy(source, copy, follow_symlinks=False)
            self._stamps[name] = [before, _changed_ns(copy)]

    def _stamp(self, name: str) -> list[int]:
        return [_changed_ns(root / name) for root in (self._checkout.root, self.build.root)]


@contextmanager
def _copy_for(checkout: Checkout, commit: str, cache: Path) -> Iterator[tuple[_Copy, bool]]:
    """One that we may change, or else one that another gate is running and that needs no change."""
    settings = checkout.suite.settings
    key = recipe.key(checkout, settings.build, None)
    place = hashlib.sha256(os.fsencode(f"{checkout.root}\0{settings.build}")).hexdigest()
    for number in count():
        entry = Entry(cache, f"{number:012x}", place)
        copy = _Copy(
            Build(
                commit=commit,
                name=NAME,
                command=settings.command,
                build=settings.build,
                key=key,
                checkout=checkout,
                entry=entry,
            )
        )
        with locked(entry.tree):
            if (is_ours := entry.is_ours_alone()) or copy.is_up_to_date():
                yield copy, is_ours
                return


def _hand_over_instances(build: Build) -> None:
    """A build may make instances, and those are read from the checkout."""
    checkout = build.checkout
    for name in filter(checkout.is_instance, set(walk(build.root)) - set(checkout.files)):
        made, theirs = build.root / name, checkout.root / name
        if made.is_symlink() or kinds.is_compiled(made) or _is_in_build_state(build.root, name):
            continue
        if not _equal(made, theirs):
            with replacing(theirs) as temporary:
                shutil.copyfile(made, temporary)


def _is_in_build_state(root: Path, name: str) -> bool:
    return any(kinds.is_build_state(root / each) for each in (Path(name), *Path(name).parents[:-1]))


def _changed_ns(path: Path) -> int:
    with suppress(OSError):
        return path.lstat().st_ctime_ns
    return 0


def _equal(one: Path, other: Path) -> bool:
    with suppress(OSError):
        if one.is_symlink():
            return one.readlink() == other.readlink()
        filecmp.clear_cache()  # which goes by the size and a date that tools can set
        same_kind = os.access(one, os.X_OK) == os.access(other, os.X_OK)
        return same_kind and filecmp.cmp(one, other, shallow=False)
    return False
