"""Finds and fetches the commit that a change is compared with."""

import base64
import os
import subprocess
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.github.state import event


class Repository:
    """The workspace's checkout. The token goes to git through its environment, never to disk."""

    def __init__(self, token: str) -> None:
        self._environment = os.environ | {"GIT_TERMINAL_PROMPT": "0"}
        if token:
            server = os.environ.get("GITHUB_SERVER_URL", "https://github.com").rstrip("/")
            credentials = base64.b64encode(f"x-access-token:{token}".encode()).decode()
            # The empty value drops a header that the checkout left; two would be refused.
            for index, value in enumerate(["", f"AUTHORIZATION: basic {credentials}"]):
                self._environment[f"GIT_CONFIG_KEY_{index}"] = f"http.{server}/.extraheader"
                self._environment[f"GIT_CONFIG_VALUE_{index}"] = value
            self._environment["GIT_CONFIG_COUNT"] = "2"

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

    def parents(self) -> list[str]:
        """Read from the commit itself, since a shallow checkout hides them elsewhere."""
        header = self._git("cat-file", "commit", "HEAD").partition(b"\n\n")[0]
        return [line[7:].decode() for line in header.split(b"\n") if line.startswith(b"parent ")]

    def fetch(self, reference: str) -> str:
        """The commit's full hash, once it is here."""
        try:
            return self._commit(reference)
        except SolverbenchError:
            shallow = self._git("rev-parse", "--is-shallow-repository").strip() == b"true"
            self._git("fetch", "--no-tags", *["--depth=1"] * shallow, "origin", reference)
            return self._commit("FETCH_HEAD")

    def read(self, commit: str, path: str) -> bytes | None:
        """A file as a checkout would write it, so with Git LFS resolved."""
        name = f"{commit}:./{os.path.relpath(path)}"
        try:
            self._git("cat-file", "-e", name)
        except SolverbenchError:
            return None
        return self._git("cat-file", "--filters", name)

    def check_out(self, commit: str, folder: Path) -> None:
        self._git("worktree", "prune")
        self._git("worktree", "add", "--detach", str(folder), commit)
        if (folder / ".gitmodules").exists():
            self._git("-C", str(folder), "submodule", "update", "--init", "--recursive")

    def _commit(self, reference: str) -> str:
        return self._git("rev-parse", "--verify", f"{reference}^{{commit}}").decode().strip()

    def _git(self, *arguments: str) -> bytes:
        try:
            done = subprocess.run(["git", *arguments], env=self._environment, capture_output=True)
        except OSError:
            raise SolverbenchError("git is not installed. Install it before this step.") from None
        if done.returncode:
            raise SolverbenchError(
                f"git {' '.join(arguments)} failed. Run actions/checkout first, and check that the "
                f"base exists.\n{done.stderr.decode(errors='replace').strip()}"
            )
        return done.stdout
