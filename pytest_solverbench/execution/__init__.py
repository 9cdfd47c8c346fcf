"""Running solvers under limits, on this machine or a cluster."""

import sys

from pytest_solverbench.errors import SolverbenchError


def require_posix() -> None:
    if sys.platform == "win32":
        raise SolverbenchError(
            "Running solvers needs Linux or macOS; use WSL on Windows. The `solverbench` command "
            "can analyse stored runs here."
        )
