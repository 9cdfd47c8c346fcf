"""What one job leaves for later ones in GitHub's cache: the base's build, downloads, a guide."""

import hashlib
import os
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pytest_solverbench.builds.build import Build
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.downloads import kept_downloads, shared_downloads
from pytest_solverbench.github.state import Inputs, State, event
from pytest_solverbench.github.workflow_commands import set_outputs
from pytest_solverbench.storage.baseline import Baseline

# The path's text is part of a cache's identity, and only a relative one is the same on all runners.
_GUIDE = ".solverbench-guide.parquet"


def ask_for_build(build: Build) -> None:
    """An entry is never replaced, so its key holds all that would make the build another."""
    if build.cached or not build.build:
        return
    parts = [str(build.root), build.key, os.environ.get("ImageVersion", "")]  # noqa: SIM112
    digest = hashlib.sha256(os.fsencode("\0".join(parts))).hexdigest()[:16]
    set_outputs(build_key=f"solverbench-build-{build.commit}-{digest}", build=build.entry.folder)


def ask_for_downloads(inputs: Inputs) -> None:
    """A shard prefers its own. A runner that keeps its disk has them already."""
    if inputs.mode in ("merge", "comment") or not (folder := shared_downloads()):
        return
    if os.environ.get("RUNNER_ENVIRONMENT") == "self-hosted" and kept_downloads(folder):
        return
    suite, own = _downloads_prefixes(inputs)
    set_outputs(downloads=folder, downloads_key=own, downloads_of_suite=suite)


def leave_downloads(inputs: Inputs) -> None:
    """The key tells the files, so a job that downloaded nothing saves nothing."""
    if (folder := shared_downloads()) and (names := kept_downloads(folder)):
        digest = hashlib.sha256(os.fsencode("\0".join(names))).hexdigest()[:16]
        set_outputs(downloads_key=_downloads_prefixes(inputs)[1] + digest)


def _downloads_prefixes(inputs: Inputs) -> tuple[str, str]:
    suite = f"solverbench-downloads-{replace(inputs, shard='').artifact}@"
    return suite, f"{suite}{inputs.artifact}@"


def ask_for_guide(state: State) -> None:
    Path(state.workspace, _GUIDE).unlink(missing_ok=True)  # the change must not bring its own
    state.guided = True
    set_outputs(guide_key=_guide_prefix(state), guide=_GUIDE)


def take_guide(state: State) -> Path | None:
    """The restored guide, moved out of the checkout. A gate does without a damaged one."""
    guide = state.folder / "guide.parquet"
    with suppress(OSError, SolverbenchError):
        shutil.move(Path(state.workspace, _GUIDE), guide)
        Baseline.read(guide)
        return guide
    return None


def leave_guide(state: State, night: Baseline, solver: str) -> None:
    """Only the times: one wrong answer at night must not make the next day's right ones wrong."""
    own = night.runs[night.runs["solver"] == solver]
    if own.empty or event("pull_request"):
        return
    Baseline(own.assign(answer=None, objective=None, checked=False)).write(
        Path(state.workspace, _GUIDE)
    )
    run = "-".join(os.environ.get(name, "") for name in ("GITHUB_RUN_ID", "GITHUB_RUN_ATTEMPT"))
    set_outputs(guide_key=_guide_prefix(state) + run, guide=_GUIDE)


def _guide_prefix(state: State) -> str:
    """It ends in a sign that no name has, or one suite could get the guide of another."""
    return f"solverbench-guide-{state.inputs.artifact}@"
