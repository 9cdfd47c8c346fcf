"""The command that runs the benchmark: `solverbench`, or pytest if `args` are meant for that."""

import os
import shlex
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from pytest_solverbench.github.state import RESULT_FILE, State
from pytest_solverbench.settings import KEYS

_PREFIX = "--solverbench"
_VALUED = {"config", "shard", "save", "markdown", "html", *(key.replace("_", "-") for key in KEYS)}
_FLAGS = {"resume", "full", "rank"}


def command(state: State, runs_file: Path) -> list[str]:
    inputs, extra = state.inputs, shlex.split(state.inputs.args)
    baseline = runs_file if inputs.mode == "record" else state.baseline
    options = {
        "config": inputs.config,
        "base-config": state.base_suite,
        "build": inputs.build,
        "base": state.base,
        "shard": inputs.shard,
        "save": runs_file if inputs.mode == "full" else "",
    }
    result, python = state.report / RESULT_FILE, [sys.executable, "-I", "-m"]
    if (own := _translated(extra)) is not None:
        words = {"record": ["record"], "full": ["gate", "--full"]}.get(inputs.mode, ["gate"])
        options |= {"baseline": baseline, "json": result}
        words += [f"--{name}={value}" for name, value in options.items() if value]
        return [*python, "pytest_solverbench.cli", *words, *own]
    # The project's own pytest settings are for its own environment, so none are read.
    words = ["-q", "-c", os.devnull, "--rootdir=.", "--confcutdir=.", "-p", "no:cacheprovider"]
    # With no path to start from, pytest would also load test*/conftest.py.
    items = (word for before, word in pairwise(["", *extra]) if before != "--deselect")
    if not any("::" in word and not word.startswith("-") for word in items):
        words.append(state.suite)
    words += [f"{_PREFIX}={baseline}"] if baseline else []
    options |= {"json": result}
    words += [f"{_PREFIX}-{name}={value}" for name, value in options.items() if value]
    words += [] if inputs.mode == "gate" else [f"{_PREFIX}-{inputs.mode}"]
    return [*python, "pytest", *words, *extra]


def _translated(words: Sequence[str]) -> list[str] | None:
    """As the command takes them, with or without the plugin's prefix. None if it does not."""
    own: list[str] = []
    wants_value = False
    for word in words:
        option = word.replace(f"{_PREFIX}-", "--", 1) if word.startswith(_PREFIX) else word
        name, equals, _ = option.removeprefix("--").partition("=")
        if option.startswith("--") and name in _VALUED | _FLAGS:
            own.append(option)
            wants_value = name in _VALUED and not equals
        elif wants_value and not word.startswith("-") and "::" not in word:
            own.append(word)
            wants_value = False
        else:
            return None
    return own
