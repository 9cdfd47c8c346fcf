"""Starts the build and pytest: without secrets, and so that a cancellation reaches them."""

import os
import signal
import subprocess
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from types import FrameType

from pytest_solverbench.errors import SolverbenchError

_WITHHELD = (
    "ACTIONS_", "INPUT_", "SOLVERBENCH_", "PYTEST_", "GH_TOKEN", "GH_ENTERPRISE_TOKEN",
    "GITHUB_TOKEN",
    # Through these files a program could set outputs, or change the steps that see the token.
    "GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY",
)  # fmt: skip


class Programs:
    def __init__(self, secret_names: Collection[str]) -> None:
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(_WITHHELD) and name not in secret_names
        }
        self._cancelled = False
        self._child: subprocess.Popen[bytes] | None = None
        self._own_group = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._cancel)

    def build(self, command: str, folder: Path, what: str) -> None:
        shell = ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", command]
        # A shell does not pass signals on, so they go to its whole group.
        status = self.run(shell, folder, own_group=True)
        self._check_cancelled()
        if status:
            raise SolverbenchError(
                f"The build of {what} failed with status {status}. See the job's log."
            )

    def run(self, command: Sequence[str], folder: Path, own_group: bool = False) -> int:
        self._check_cancelled()
        self._own_group = own_group
        self._child = subprocess.Popen(
            command,
            cwd=folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,  # one stream, or lines could arrive outside the fence
            start_new_session=own_group,
        )
        return self._child.wait()

    def _check_cancelled(self) -> None:
        if self._cancelled:
            raise SolverbenchError("The job was cancelled before there was a verdict.")

    def _cancel(self, number: int, frame: FrameType | None) -> None:
        self._cancelled = True
        if self._child is not None and self._child.returncode is None:
            with suppress(ProcessLookupError):
                (os.killpg if self._own_group else os.kill)(self._child.pid, signal.SIGTERM)
