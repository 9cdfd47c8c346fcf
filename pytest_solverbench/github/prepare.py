"""The first step: all that needs the token, before any of the project's code runs."""

import os
import tempfile
from pathlib import Path

from pytest_solverbench.builds.history import without_later_work
from pytest_solverbench.builds.revisions import check_out_revision
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.github import caches, programs, safeguards
from pytest_solverbench.github.git import Repository, trusting_variables
from pytest_solverbench.github.state import Inputs, State, event
from pytest_solverbench.github.workflow_commands import set_outputs
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.suite_file import Suite, find_suite


def prepare() -> int:
    """Never fails: the next step reports an error as it does any other outcome."""
    folder = Path(tempfile.mkdtemp(prefix="solverbench-", dir=os.environ["RUNNER_TEMP"]))
    inputs, token = Inputs.from_environment(), os.environ.get("SOLVERBENCH_TOKEN", "")
    state = State(folder=folder, inputs=inputs, workspace=str(Path.cwd()), baseline=inputs.baseline)
    state.secret_names = [name for name, value in os.environ.items() if token and token in value]
    state.report.mkdir()
    try:
        inputs.check()
        safeguards.check_event(inputs.mode)
        inputs.enter_working_directory()
        if inputs.mode != "comment":
            state.suite = inputs.config or _found_suite()
            state.variables = trusting_variables(folder / "gitconfig")
        if inputs.mode in ("gate", "full"):
            _fetch_base(state, Repository(Path.cwd(), os.environ | state.variables, token))
    except SolverbenchError as error:
        state.error = str(error)
    state.write()
    set_outputs(folder=folder)
    return 0


def _found_suite() -> str:
    try:
        return find_suite([Path.cwd()]).name
    except SolverbenchError as error:
        raise SolverbenchError(
            f"{error} If it is elsewhere, give the action `config` or `working-directory`."
        ) from None


def _fetch_base(state: State, repository: Repository) -> None:
    inputs, before = state.inputs, _before_the_change(state.inputs, repository)
    if before:
        safeguards.hold_settings(state, repository, before)
    suite = state.load_suite()
    if before:
        safeguards.check_instances(state, repository, before, suite)
    settings, named = suite.settings, inputs.base or before
    if inputs.build or (not settings.reference and (settings.build or settings.base)):
        state.base = _base(state, repository, named or _default_base(state, repository, settings))
        if before:
            safeguards.hold_baseline(state, repository, before, required=False)
        _check_out_base(state, repository, suite)
    elif named:
        base = _base(state, repository, named)
        safeguards.hold_baseline(state, repository, base, required=not settings.reference)
    # Shards must all split the suite alike, and `against` names runs that a guide lacks.
    may_be_guided = inputs.mode == "gate" and not settings.against
    if may_be_guided and (state.base or settings.reference) and not Path(state.baseline).exists():
        caches.ask_for_guide(state)


def _base(state: State, repository: Repository, name: str) -> str:
    """A checkout of a pull request's head lacks what its target has gained since."""
    tip = repository.commit(name)
    is_target = event("pull_request") and not state.inputs.base
    if not (is_target or repository.is_branch(name)):
        return tip
    commit, notes = without_later_work(repository, tip, "its target" if is_target else name)
    state.notes += notes
    return commit


def _before_the_change(inputs: Inputs, repository: Repository) -> str | None:
    """The commit whose settings count. A pinned release's are out of date, not a safeguard."""
    if inputs.base and not (event("pull_request") or event("merge_group")):
        return None
    base = repository.event_base()
    return base and repository.commit(base)


def _check_out_base(state: State, repository: Repository, suite: Suite) -> None:
    """So that pytest, which has no token, finds all that it needs to build it."""
    build = check_out_revision(
        suite,
        state.base,
        environment=programs.environment(state),
        git_environment=repository.environment,
    )
    state.base_log = str(build.entry.log)
    caches.ask_for_build(build)


def _default_base(state: State, repository: Repository, settings: Settings) -> str:
    if settings.base and repository.commit(settings.base) != repository.commit("HEAD"):
        return settings.base
    if not (parents := repository.parents()):
        raise SolverbenchError("The first commit has no base to build. Name one with `base`.")
    state.notes.append(
        "This event has no base, so the parent commit is used. Set `base` to pin one."
    )
    return parents[0]
