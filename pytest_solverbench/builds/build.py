"""One version in a tree of its own, and the one way in which every such tree is built."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pytest_solverbench.builds import kinds, recipe, surroundings
from pytest_solverbench.builds.cache import Entry
from pytest_solverbench.builds.checkout import Checkout, walk
from pytest_solverbench.builds.shell import BuildError, run_build, start_log, tail
from pytest_solverbench.humanize import listed

Environment = Mapping[str, str] | None  # None is the process's own
Announce = Callable[[str], object]

_MOST_LOANS = 4
_BEFORE_A_PATH = r"(?:(?<![^=:,@\s])|(?<=-[IL])|(?<=-isystem)|(?<=-iquote))"


@dataclass(frozen=True, kw_only=True)
class Build:
    """Its tree stays in the cache at least as long as this object lives."""

    commit: str  # the full hash
    name: str  # for messages
    command: tuple[str, ...]  # by the revision's own suite file, if it has one
    build: str | None  # likewise
    key: str  # changes with all that is built, besides the version's own files
    cached: bool = False
    checkout: Checkout = field(repr=False, compare=False)
    entry: Entry = field(repr=False, compare=False)

    @property
    def root(self) -> Path:
        return self.entry.tree

    @property
    def folder(self) -> Path:
        """The suite's folder in the tree, where the command starts."""
        return self.root / self.checkout.prefix

    @property
    def started_ns(self) -> int:
        """Of the build, by the file system's clock."""
        return int(self.entry.state.get("started_ns", 0))

    @property
    def notes(self) -> list[str]:
        state = self.entry.state
        notes = [f"The tree of {self.name} lacks {each}." for each in state.get("lacks", ())]
        if lent := state.get("lent"):
            notes.append(
                f"The build of {self.name} needed {listed(list(lent))}, which git does not track, "
                "and got a copy of yours."
            )
        return notes

    @property
    def is_current(self) -> bool:
        """Whether the tree was built from what a build would get now."""
        state = self.entry.state
        lent = state.get("lent", {})
        return state.get("key") == self.key and lent == surroundings.stamps(self.checkout, lent)

    def products(self) -> set[str]:
        """What the build has made, by paths from the root."""
        own = {name for name in walk(self.root) if not (self.root / name).is_symlink()}
        return own - set(self.checkout.git.at(self.root).files())

    def moved(self, command: Sequence[str]) -> tuple[str, ...]:
        """With the tree's folders in place of the user's, where an absolute path names those."""
        moves = {self.checkout.root: self.root}
        if shared := recipe.cargo_folder(None, self.root, "target-dir"):
            inner = self.folder / "target"
            moves[shared] = inner if inner.is_dir() else self.root / "target"

        def in_tree(match: re.Match[str]) -> str:
            path = Path(match[0])
            for theirs, ours in moves.items():
                if path.is_relative_to(theirs) and not any(map(kinds.is_environment, path.parents)):
                    own = f"{ours}{match[0].removeprefix(str(theirs))}"
                    return own if os.path.exists(own) else match[0]  # noqa: PTH110
            return match[0]

        starts = "|".join(re.escape(str(each)) for each in moves)
        path = rf"{_BEFORE_A_PATH}({starts})(/[^:,\s]*)?(?![^:,\s])"
        return tuple(re.sub(path, in_tree, word) for word in command)

    def run(self, log: Path, environment: Environment) -> int:
        """Run the command on the tree as it is. Returns when, by the file system's clock."""
        settings, started_ns = self.checkout.suite.settings, start_log(log)
        words = [*self.command, *settings.check, recipe.text(self.build, self.root)]
        surroundings.link_neighbours(self.checkout, self.root, " ".join(words))
        if self.build:
            variables = recipe.isolated(environment, self.root)
            # Or CPATH=$PWD/include would give every side the user's headers.
            names = list(filter(recipe.is_setting, variables))
            variables |= zip(names, self.moved([variables[name] for name in names]), strict=True)
            run_build(self.build, self.root, log, self.name, variables)
        self.folder.mkdir(parents=True, exist_ok=True)
        return started_ns

    def run_fresh(
        self, log: Path, environment: Environment, refill: Callable[[], object]
    ) -> dict[str, object]:
        """The same on a new tree, which `refill` makes anew. Returns the state to store.

        If the build fails for want of untracked files that the user has, it is given those.
        """
        lent: list[str] = []
        attempts = 0
        while True:
            stamps = surroundings.stamps(self.checkout, lent)
            try:
                return {"key": self.key, "lent": stamps, "started_ns": self.run(log, environment)}
            except BuildError:
                missed = surroundings.missed(self.checkout, self.root, f"{self.build} {tail(log)}")
                attempts += 1
                if attempts > _MOST_LOANS or set(missed) <= set(lent):
                    raise
            lent += missed
            refill()
            surroundings.lend(self.checkout, self.root, lent)
