"""The steps of action.yml. They pass their state on in a folder of the runner's."""

import os
import sys
from pathlib import Path

from pytest_solverbench.github.state import Inputs, State


def main(step: str) -> int:
    """Each step imports only its own modules, since the benchmark's take seconds."""
    if step == "ready":  # asked of an install from the cache
        return 0
    if step == "prepare":
        from pytest_solverbench.github.caches import ask_for_downloads
        from pytest_solverbench.github.prepare import prepare

        ask_for_downloads(Inputs.from_environment())
        return prepare()
    state = State.read(Path(os.environ["SOLVERBENCH_FOLDER"]))
    if not state.error:
        state.inputs.enter_working_directory()
    if step == "run":
        from pytest_solverbench.github.benchmark import run
        from pytest_solverbench.github.caches import leave_downloads

        status = run(state)
        leave_downloads(state.inputs)
        return status
    from pytest_solverbench.github.comment import comment

    return comment(state)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
