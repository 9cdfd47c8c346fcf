"""The action's inputs, the event, and what one step leaves for the next."""

import argparse
import json
import os
import re
import shlex
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.settings import KEYS, add_options, given_options
from pytest_solverbench.suite.suite_file import Suite, load_suite

RESULT_FILE = "result.json"
ORIGIN_FILE = "origin.json"  # the pull request that a result is about, its base and its build
MODES = ("gate", "full", "record", "merge", "comment")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    mode: str = "gate"
    build: str = ""
    baseline: str = "baseline.parquet"
    config: str = ""
    base: str = ""
    shard: str = ""
    history: str = ""
    keep: str = ""
    results: str = "results"
    args: str = ""
    name: str = "solverbench"
    working_directory: str = "."

    @classmethod
    def from_environment(cls) -> Self:
        given = {
            key.name: os.environ.get(f"SOLVERBENCH_{key.name.upper()}", "") for key in fields(cls)
        }
        return cls(**{name: value.strip() for name, value in given.items() if value.strip()})

    def check(self) -> None:
        if self.mode not in MODES:
            raise SolverbenchError(
                f"mode: {self.mode!r} is not known. {suggestion(self.mode, MODES)}"
            )
        if self.keep and not re.fullmatch(r"[1-9]\d{0,8}", self.keep):
            raise SolverbenchError(f"keep: {self.keep!r} must be a whole number from 1 on.")
        if self.base.startswith("-"):
            raise SolverbenchError(f"base: {self.base!r} must be a commit, tag or branch.")
        if self.shard:
            from pytest_solverbench.storage.shards import Shard  # pandas is slow to import

            Shard.parse(self.shard)

    def options(self) -> dict[str, object]:
        """The settings that the workflow lays over the suite file."""
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
        add_options(parser.add_argument, KEYS, "solverbench-", "")
        try:
            given = given_options(parser.parse_known_args(shlex.split(self.args))[0], "")
        except ValueError:
            raise SolverbenchError(
                f"args: {self.args!r} has an unclosed quote. Close it."
            ) from None
        except argparse.ArgumentError as error:
            raise SolverbenchError(f"args: {error}. Write it as --option=value.") from None
        return ({"build": self.build} if self.build else {}) | given

    def enter_working_directory(self) -> None:
        try:
            os.chdir(self.working_directory)
        except OSError:
            raise SolverbenchError(
                f"working-directory: there is no folder {self.working_directory!r}. Give the "
                "`path` that actions/checkout was given."
            ) from None
        os.environ["PWD"] = str(Path.cwd())

    @property
    def artifact(self) -> str:
        name = f"{self.name} {self.shard.replace('/', ' of ')}"
        return re.sub(r"[^\w.]+", "-", name).strip("-") or "solverbench"


@dataclass(kw_only=True)
class State:
    folder: Path
    inputs: Inputs
    workspace: str = ""
    suite: str = ""  # the suite file, from the working directory
    base: str = ""  # the commit to build and run as the reference, if any
    base_log: str = ""  # of that build
    baseline: str = ""  # the file to compare with
    guided: bool = False  # the nightly's times were asked for
    base_suite: str = ""  # a copy of the base commit's suite file
    secret_names: list[str] = field(default_factory=list)  # variables that hold the token
    variables: dict[str, str] = field(default_factory=dict)  # added for the project's programs
    notes: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def report(self) -> Path:
        """The folder that is uploaded."""
        return self.folder / "report"

    def load_suite(self) -> Suite:
        """As the benchmark will see it."""
        before = Path(self.base_suite) if self.base_suite else None
        return load_suite(Path(self.suite).absolute(), self.inputs.options(), before)

    def write(self) -> None:
        stored = {key: value for key, value in asdict(self).items() if key != "folder"}
        (self.folder / "state.json").write_text(json.dumps(stored))

    @classmethod
    def read(cls, folder: Path) -> Self:
        stored = json.loads((folder / "state.json").read_text())
        return cls(folder=folder, inputs=Inputs(**stored.pop("inputs")), **stored)


def event(*path: str) -> Any:
    """A field of the event that started the workflow, or None."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        value = json.loads(Path(os.environ["GITHUB_EVENT_PATH"]).read_text("utf-8"))
        for key in path:
            value = value[key]
        return value
    return None
