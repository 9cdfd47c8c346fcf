"""The job's checkout: its base commit, and the files of any commit."""

import base64
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from urllib.parse import urlsplit

from pytest_solverbench.builds.git import Git
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.lfs import is_pointer
from pytest_solverbench.github.state import event


def trusting_variables(config: Path) -> dict[str, str]:
    """What git needs to accept a checkout that belongs to another user, as in a container.

    Git before 2.38 takes this from a configuration file alone, so one is written to `config`.
    """
    try:
        Git(Path.cwd()).text("rev-parse", "--git-dir")
    except SolverbenchError as error:
        if "safe.directory" in str(error):
            given, folder = map(os.environ.get, ("GIT_CONFIG_GLOBAL", "XDG_CONFIG_HOME"))
            theirs = [given] if given else [f"{folder or '~/.config'}/git/config", "~/.gitconfig"]
            # Each submodule would need a line of its own, hence the star.
            lines = [*(("include.path", path) for path in theirs), ("safe.directory", "*")]
            for line in lines:
                Git(config.parent).text("config", "--file", str(config), "--add", *line)
            return {"GIT_CONFIG_GLOBAL": str(config)}
    return {}


class Repository(Git):
    """The token goes to git through its environment, never to disk."""

    def __init__(self, folder: Path, environment: Mapping[str, str], token: str = "") -> None:
        super().__init__(folder, {**environment, "GIT_TERMINAL_PROMPT": "0"})
        if not token:
            return
        server = os.environ.get("GITHUB_SERVER_URL", "https://github.com").rstrip("/")
        credentials = base64.b64encode(f"x-access-token:{token}".encode()).decode()
        # The checkout may have left a header. Git LFS would send both, and two are refused.
        left = self.attempt("config", "--get-urlmatch", "http.extraheader", f"{server}/") or ""
        if not left.lower().startswith("authorization:"):
            self.configure(f"http.{server}/.extraheader", f"AUTHORIZATION: basic {credentials}")
        # As actions/checkout does for submodules, unless it was given an SSH key.
        if "@" not in (self.attempt("remote", "get-url", "origin") or ""):
            self.configure(f"url.{server}/.insteadOf", f"git@{urlsplit(server).hostname}:")

    def commit(self, revision: str) -> str:
        """Of a branch, today's: an earlier job may have left another in this folder."""
        self._check()
        name = revision.removeprefix("origin/")
        if (
            revision != "HEAD"
            and self.may_fetch(name)
            and self.local(f"refs/remotes/origin/{name}")
        ):
            return self.fetch(name)
        return super().commit(revision)

    def event_base(self) -> str | None:
        """None for an event that is about no change, such as a schedule."""
        if base := event("pull_request", "base", "sha"):
            parents = self.parents()
            # The checkout merges into the branch's tip, which may be newer than the event says.
            is_test_merge = parents[1:] == [event("pull_request", "head", "sha")]
            return parents[0] if is_test_merge else str(base)
        if base := event("merge_group", "base_sha"):
            return str(base)
        before = event("before") if os.environ.get("GITHUB_EVENT_NAME") == "push" else None
        return str(before) if before and before.strip("0") else None

    def parents(self, commit: str = "HEAD") -> list[str]:
        self._check()
        return super().parents(commit)

    def stored(self, commit: str, path: str) -> bytes | None:
        """A file as the commit holds it, with links followed."""
        name = Path(os.path.relpath(self.folder / path, self.root))
        if name.parts[:1] == ("..",):
            return None
        request = os.fsencode(f"{commit}:{name}\n")
        answer = self.output(
            "cat-file", "--batch=%(objecttype)", "--follow-symlinks", input=request
        )
        kind, _, content = answer.partition(b"\n")
        return content[:-1] if kind == b"blob" else None

    def resolved(self, content: bytes, path: str) -> bytes:
        """The file that `content` stands for, if it is a pointer of Git LFS."""
        if not is_pointer(content):
            return content
        return self.output("lfs", "smudge", "--", path, input=content, GIT_LFS_SKIP_SMUDGE="0")

    def matching(self, command: Iterable[str], patterns: Iterable[str]) -> set[str]:
        """The files that a git command lists for the suite's glob patterns."""
        specs = [
            f":(glob){each}"
            for each in patterns
            if (self.folder / each).expanduser().resolve().is_relative_to(self.root)
        ]
        return set(self.entries(*command, "-z", "--", *specs) if specs else ())

    def _check(self) -> None:
        try:
            self.text("rev-parse", "--verify", "HEAD")
        except SolverbenchError as error:
            raise SolverbenchError(
                f"{self.folder} is no git checkout. Run actions/checkout first, with git already "
                f"installed. If it has a `path`, give that as `working-directory`.\n{error}"
            ) from None
