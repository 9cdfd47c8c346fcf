"""Starts the benchmark and its builds: without secrets, and so that a cancellation reaches it."""

import os
import signal
import subprocess
from collections.abc import Sequence

from pytest_solverbench.github.state import State

_WITHHELD = (
    "ACTIONS_", "INPUT_", "SOLVERBENCH_", "PYTEST_", "GH_TOKEN", "GH_ENTERPRISE_TOKEN",
    "GITHUB_TOKEN",
    # Through these files a program could set outputs, or change the steps that see the token.
    "GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY",
)  # fmt: skip
_CANCELLING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def environment(state: State) -> dict[str, str]:
    """Of the project's own programs."""
    return state.variables | {
        name: value
        for name, value in os.environ.items()
        if name not in (*state.secret_names, *state.variables)
        and (name.startswith("SOLVERBENCH_CACHE") or not name.startswith(_WITHHELD))
    }


def run(command: Sequence[str], state: State) -> int:
    child = subprocess.Popen(
        command,
        env=environment(state),
        stdin=subprocess.DEVNULL,
        stderr=subprocess.STDOUT,  # one stream, or lines could arrive outside the fence
    )
    for number in _CANCELLING:
        signal.signal(number, lambda *_: child.terminate())
    return child.wait()
