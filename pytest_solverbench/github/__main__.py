"""The steps of action.yml. They pass their state on in a folder of the runner's."""

import os
import sys
from pathlib import Path

from pytest_solverbench.github.benchmark import run
from pytest_solverbench.github.comment import comment
from pytest_solverbench.github.prepare import prepare
from pytest_solverbench.github.state import State

if __name__ == "__main__":
    if sys.argv[1] == "prepare":
        prepare()
    else:
        step = {"run": run, "comment": comment}[sys.argv[1]]
        sys.exit(step(State.read(Path(os.environ["SOLVERBENCH_FOLDER"]))))
