"""Keeps a change from loosening its own gate, and a fork's code away from a token that writes."""

import os
from contextlib import suppress
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.github.git import Repository
from pytest_solverbench.github.state import State, event
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.dropped import changed_instances
from pytest_solverbench.suite.suite_file import SUITE_NAME, Suite, read_keys


def check_event(mode: str) -> None:
    name, ours = os.environ.get("GITHUB_EVENT_NAME"), os.environ.get("GITHUB_REPOSITORY")
    for_a_fork = event("workflow_run", "head_repository", "full_name") not in (None, ours)
    if name == "pull_request_target" or (for_a_fork and mode != "comment"):
        raise SolverbenchError(
            f"Under {name}, a fork's build could take the repository's token and secrets. Run the "
            "gate on pull_request, and comment on forks with `mode: comment`."
        )


def hold_settings(state: State, repository: Repository, base: str) -> None:
    """The base's suite file is looked for anew, since the change may have added another."""
    config = state.inputs.config
    for name in [config] if config else [SUITE_NAME, "pyproject.toml"]:
        copy = state.folder / Path(name).name
        copy.write_bytes(repository.stored(base, name) or b"")
        with suppress(SolverbenchError):  # a change must be able to add the suite, or to repair it
            if keys := read_keys(copy):
                Settings().updated(keys)
                state.base_suite = str(copy)
                return
    state.notes.append(
        "The settings changed: the base has no usable suite file, so this change's counts."
    )


def check_instances(state: State, repository: Repository, base: str, suite: Suite) -> None:
    if state.base_suite:
        before = Settings().updated(read_keys(Path(state.base_suite)))
        state.notes += changed_instances(repository, base, before, suite)


def hold_baseline(state: State, repository: Repository, base: str, required: bool) -> None:
    name = state.inputs.baseline
    # As stored, since the checkout may hold a pointer of Git LFS where the base yields the file.
    ours, theirs = (repository.stored(commit, name) for commit in ("HEAD", base))
    copy = state.folder / "baseline" / Path(name).name
    if theirs is not None:
        copy.parent.mkdir()
        copy.write_bytes(repository.resolved(theirs, name))
        if ours != theirs and (state.base or not state.inputs.base):
            state.notes.append(f"This change edits {name}. The base's baseline was used.")
    elif ours is None and Path(name).exists():
        return  # not part of the change: an earlier step fetched it
    elif required:
        raise SolverbenchError(
            f"The base commit has no {name}, so there is nothing to compare with. Merge a recorded "
            "baseline first, or give the action a `build` command."
        )
    state.baseline = str(copy)
