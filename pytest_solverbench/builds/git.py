"""Asks git about a repository. Nothing here changes its files, its index or its refs."""

import os
import re
import subprocess
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from pytest_solverbench.builds.shallow import no_new_cuts
from pytest_solverbench.errors import SolverbenchError

# Git sets these for its hooks. They would point every command at the user's repository.
_PLACES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX")
_GITLINK = "160000 "


def unbound(environment: Mapping[str, str] | None) -> dict[str, str]:
    """This environment, or else the process's, without what ties git to one repository."""
    source = os.environ if environment is None else environment
    return {name: value for name, value in source.items() if name not in _PLACES}


class Git:
    def __init__(
        self, folder: Path, environment: Mapping[str, str] | None = None, store: Path | None = None
    ) -> None:
        """`store` is a repository whose own working tree may be gone."""
        self.folder, self.environment = folder, unbound(environment)
        if store:
            self.environment |= {"GIT_DIR": str(store), "GIT_WORK_TREE": str(folder)}

    @classmethod
    def around(cls, folder: Path) -> "Git":
        """At the root of the checkout that holds the folder."""
        return cls(cls(folder).root)

    def configure(self, key: str, value: str) -> None:
        """For our commands alone, and never on disk."""
        index = int(self.environment.get("GIT_CONFIG_COUNT") or 0)
        self.environment |= {
            f"GIT_CONFIG_KEY_{index}": key,
            f"GIT_CONFIG_VALUE_{index}": value,
            "GIT_CONFIG_COUNT": str(index + 1),
        }

    def at(self, folder: Path) -> "Git":
        return Git(folder, self.environment)

    def output(self, *arguments: str, input: bytes = b"", **variables: str) -> bytes:
        try:
            done = subprocess.run(
                ["git", *arguments],
                cwd=self.folder,
                env=self.environment | variables,
                input=input,
                capture_output=True,
            )
        except OSError as error:
            raise SolverbenchError(f"Cannot start git: {error.strerror}. Install it.") from None
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip()
            raise SolverbenchError(f"git {' '.join(arguments)} failed in {self.folder}:\n{reason}")
        return done.stdout

    def text(self, *arguments: str) -> str:
        return os.fsdecode(self.output(*arguments)).removesuffix("\n")

    def entries(self, *arguments: str) -> list[str]:
        """The output of a command that was given -z."""
        return os.fsdecode(self.output(*arguments)).split("\0")[:-1]

    def submodules(self) -> dict[str, str]:
        """Each one's commit, by its path."""
        links = (line for line in self.entries("ls-files", "-z", "-s") if line.startswith(_GITLINK))
        return {line.partition("\t")[2]: line.split()[1] for line in links}

    def files(self, *options: str) -> list[str]:
        """As ls-files lists them, in submodules too. Git itself enters only configured ones."""
        names = self.entries("ls-files", "-z", *options)
        for name in self.submodules():
            if (self.folder / name / ".git").exists():
                names += [f"{name}/{each}" for each in self.at(self.folder / name).files(*options)]
        return names

    def attempt(self, *arguments: str) -> str | None:
        """None if the command fails."""
        try:
            return self.text(*arguments)
        except SolverbenchError:
            return None

    @cached_property
    def root(self) -> Path:
        try:
            return Path(self.text("rev-parse", "--show-toplevel"))
        except SolverbenchError as error:
            raise SolverbenchError(
                f"Building a revision needs a git checkout. Run this in one.\n{error}"
            ) from None

    def path_of(self, name: str) -> Path:
        """Where the repository keeps this, such as `objects`."""
        return (self.folder / self.text("rev-parse", "--git-path", name)).resolve()

    @property
    def is_shallow(self) -> bool:
        return self.text("rev-parse", "--is-shallow-repository") == "true"

    def commit(self, revision: str) -> str:
        """The full hash. A branch, tag or hash that the clone lacks is fetched from origin."""
        if found := self.local(revision) or self.local(f"origin/{revision}"):
            return found
        reason = ""
        if self.may_fetch(revision):
            try:
                return self.fetch(revision.removeprefix("origin/"))
            except SolverbenchError as error:
                reason = f"\n{error}"
        fix = " This clone is shallow: try `git fetch --unshallow`." if self.is_shallow else ""
        raise SolverbenchError(
            f"{self.folder} has no revision {revision!r}. Name a branch, a tag or a commit."
            f"{fix}{reason}"
        )

    def may_fetch(self, revision: str) -> bool:
        is_name = re.fullmatch(r"\w[\w./-]*", revision)
        return bool(is_name and self.attempt("remote", "get-url", "origin"))

    def fetch(self, name: str, depth: str = "--depth=1") -> str:
        """The commit that origin has under this name. `depth` is for a shallow clone."""
        options = ["--no-tags", "--refmap=", "--no-recurse-submodules"]
        options += [depth] if self.is_shallow else []
        with no_new_cuts(self.path_of("shallow"), self._has_parents):
            self.output("fetch", *options, "origin", name)
        return self.text("rev-parse", "--verify", "FETCH_HEAD^{commit}")

    def is_branch(self, name: str) -> bool:
        """Here or, if the clone does not know the name, at origin."""
        if not self.local(name):
            own = f"refs/heads/{name.removeprefix('origin/')}"
            return bool(
                self.local(f"origin/{name}")
                or (self.may_fetch(name) and self.attempt("ls-remote", "origin", own))
            )
        full = self.attempt("rev-parse", "--symbolic-full-name", name) or ""
        return full.startswith(("refs/heads/", "refs/remotes/"))

    def parents(self, commit: str = "HEAD") -> list[str]:
        """Read from the commit itself, since a shallow clone hides them elsewhere."""
        header = self.text("cat-file", "commit", commit).partition("\n\n")[0]
        return [line[7:] for line in header.split("\n") if line.startswith("parent ")]

    def _has_parents(self, commit: str) -> bool:
        return all(map(self.local, self.parents(commit)))

    def local(self, revision: str) -> str | None:
        name = self.attempt("rev-parse", "--verify", "--quiet", "--end-of-options", revision)
        return name and self.attempt("rev-parse", "--verify", "--quiet", f"{name}^{{commit}}")
