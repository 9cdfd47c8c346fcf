"""Instances come from the change, which could leave out those that it does badly on."""

import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pytest_solverbench.builds.git import Git
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.addresses import Address
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.names import matching
from pytest_solverbench.humanize import listed
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.lists import Listed
from pytest_solverbench.suite.selection import Selector, Source
from pytest_solverbench.suite.suite_file import Suite, read_keys

_SUBMODULE = ":160000"  # the mode with which git's raw diff starts its line


def since_base(suite: Suite, commit: str) -> list[str]:
    """`changed_instances` for the suite's `base`, which stands for this commit.

    A tag or a hash may be a pinned release, whose `watch` is long out of date.
    """
    git, base = Git(suite.folder), suite.settings.base or ""
    if "instances" in suite.given:
        return []
    is_pinned = commit.startswith(base) or git.attempt("show-ref", "--tags", "--", base)
    wanted = {"instances"} if is_pinned else {"instances", "watch"}
    with tempfile.TemporaryDirectory(prefix="solverbench-") as scratch:
        try:
            copy = _copy(git, commit, suite.folder.resolve() / suite.path.name, Path(scratch))
            keys = read_keys(copy)
            before = Settings().updated({key: keys[key] for key in wanted & keys.keys()})
        except SolverbenchError:
            return []  # the change adds the suite, or repairs it
    return changed_instances(git, commit, before, suite)


def changed_instances(git: Git, commit: str, before: Settings, suite: Suite) -> list[str]:
    """Notes on what the suite has lost since `commit`. Raises if `before` watches any of that."""
    changes = _Changes(suite.folder.resolve())
    changes.add(git.at(git.at(suite.folder).root), commit)
    with tempfile.TemporaryDirectory(prefix="solverbench-") as scratch:
        then = _AtCommit(suite.folder, changes, Path(scratch))
        had = then.select(before.instances)
    has = _Lenient(suite.folder).select(suite.settings.instances)
    by_name = {plain_name(name): source for name, source in has.items()}
    by_content = {_identity(source): name for name, source in has.items()}
    still_watched = set(matching(has, before.watch))
    watched, lost, changed = set(matching(had, before.watch)), [], []
    for name, source in had.items():
        identity = _identity(source)
        place = by_content.get(changes.moved.get(identity, identity))
        same_name = by_name.get(plain_name(name))
        if name in watched and not same_name and place not in still_watched:
            lost.append(name)
        if identity in changes.edited or not (place or _only_gained_checksum(source, same_name)):
            changed.append(name)
    if lost:
        raise SolverbenchError(
            f"This change takes {listed(lost)} out of the suite, which the base's `watch` names. "
            "Put that back, and merge a change to `watch` first."
        )
    notes = [f"This change removes or edits instances: {listed(changed)}."] if changed else []
    places = [*then.lists, *had.values(), *(each.lstrip("@") for each in before.instances)]
    return notes + [
        f"This change may remove instances: it changes the submodule {path}, whose earlier "
        "content cannot be read."
        for path in changes.unknown
        if any(Path(_identity(each)).is_relative_to(path) for each in places)
    ]


def _identity(source: Source) -> str:
    return os.path.normpath(source) if isinstance(source, str) else source.sha256 or source.shown


def _only_gained_checksum(old: Source, new: Source | None) -> bool:
    are_addresses = isinstance(old, Address) and isinstance(new, Address)
    return are_addresses and _identity(old) == getattr(new, "shown", None)


@dataclass
class _Changes:
    """Of the files that git tracks, uncommitted ones too, by their paths from `folder`."""

    folder: Path
    added: set[str] = field(default_factory=set)
    deleted: set[str] = field(default_factory=set)
    edited: set[str] = field(default_factory=set)
    moved: dict[str, str] = field(default_factory=dict)
    earlier: dict[str, tuple[Git, str]] = field(default_factory=dict)  # repository and commit
    unknown: list[str] = field(default_factory=list)  # submodules whose old commit is not to be had

    def add(self, git: Git, commit: str) -> None:
        """What has changed since `commit` in the repository at whose root `git` is."""
        options = ("--raw", "-z", "--no-abbrev", "-M100%", "--ignore-submodules=untracked")
        words = iter(git.entries("diff", *options, commit, "--"))
        paths = (os.path.relpath(git.folder / word, self.folder) for word in words)
        for header in words:
            (mode, _, content, _, status), path = header.split(), next(paths)
            now = next(paths) if status.startswith("R") else path
            self.earlier[path] = git, commit
            if mode == _SUBMODULE:
                self._add_submodule(git.at((self.folder / path).resolve()), content, path)
            elif now != path:
                self.moved[path] = now
                self.added.add(now)
                self.deleted.add(path)
            else:
                {"A": self.added, "D": self.deleted}.get(status, self.edited).add(path)

    def _add_submodule(self, git: Git, commit: str, path: str) -> None:
        with suppress(SolverbenchError):
            if (git.folder / ".git").exists():
                self.add(git, git.commit(commit))
                return
        self.unknown.append(path)


class _Lenient(Selector):
    """The build may yet make or fetch what is missing."""

    def missing(self, message: str) -> None:
        pass

    def is_usable(self, source: Source) -> bool:
        return True


class _AtCommit(_Lenient):
    """What git does not track is taken to have been as it is now."""

    def __init__(self, folder: Path, changes: _Changes, scratch: Path) -> None:
        super().__init__(folder)
        self._changes, self._scratch = changes, scratch

    def content(self, path: str) -> Path:
        changes, real = self._changes, (self.folder / path).resolve()
        name = os.path.relpath(real, self.folder.resolve())  # a list may be a link
        if name in changes.edited or name in changes.deleted:
            return _copy(*changes.earlier[name], real, self._scratch)
        return real

    def read(self, list_path: str) -> Listed:
        with suppress(SolverbenchError):  # a change must be able to repair a list
            return super().read(list_path)
        return Listed({}, [])

    def files(self, pattern: str) -> list[str]:
        changes, present = self._changes, super().files(pattern)
        kept = [name for name in present if os.path.normpath(name) not in changes.added]
        if (plain := os.path.normpath(pattern)) in changes.deleted:
            return [plain]
        if present == [pattern] or not changes.deleted:
            return kept
        return kept + matching(sorted(changes.deleted), [pattern])


def _copy(git: Git, commit: str, path: Path, folder: Path) -> Path:
    """As a checkout would write it, so also from Git LFS."""
    copy = folder / path.name
    name = os.path.relpath(path, git.root)
    copy.write_bytes(git.at(git.root).output("cat-file", "--filters", f"{commit}:{name}"))
    return copy
