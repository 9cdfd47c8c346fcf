"""One version of the solver. Only this package knows where it came from."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pytest_solverbench.builds.build import Build
from pytest_solverbench.builds.checkout import Checkout
from pytest_solverbench.builds.git import Git
from pytest_solverbench.execution.job import Step
from pytest_solverbench.suite.suite_file import Suite


@dataclass(frozen=True, kw_only=True)
class Side:
    """A build that can be run."""

    name: str  # which its runs get
    label: str  # for messages, such as "the base, main (1b1fad3850)"
    command: tuple[str, ...]
    folder: Path  # in which the command starts
    commit: str | None = None
    edited: Collection[Path] = ()  # files that differ from the commit
    files: Sequence[Path] = ()  # what `build` made of the solver; a resume needs it unchanged
    build: Build | None = None  # holds its tree in the cache

    @classmethod
    def of_working_tree(cls, suite: Suite, build: Build | None = None) -> Self:
        """`build` is its built copy, if it has one."""
        git, command = Git(suite.folder), suite.settings.command
        commit = git.attempt("rev-parse", "--verify", "HEAD")
        edited = (build.checkout if build else Checkout(suite, git)).edited() if commit else []
        return cls(
            name=suite.settings.name,
            label=f"the working tree{', with uncommitted edits' if edited else ''}",
            command=build.moved(command) if build else command,
            folder=build.folder if build else suite.folder,
            commit=commit or None,
            edited=edited,
            build=build,
        )

    @classmethod
    def of_build(cls, name: str, label: str, build: Build) -> Self:
        return cls(
            name=name,
            label=label,
            command=build.moved(build.command),
            folder=build.folder,
            commit=build.commit,
            build=build,
        )

    @property
    def uncommitted(self) -> bool:
        """Whether it has edits that `commit` lacks."""
        return bool(self.edited)

    @property
    def version(self) -> str:
        """Such as "1b1fad3" or "1b1fad3-dirty". Empty without a commit."""
        return f"{self.commit[:7]}{'-dirty' if self.uncommitted else ''}" if self.commit else ""

    def step(self, seed: int, reorder: bool = False) -> Step:
        """A side with a tree of its own is checked there."""
        check_folder = str(self.folder) if self.build else "."
        return Step(self.name, self.command, seed, str(self.folder), check_folder, reorder)
