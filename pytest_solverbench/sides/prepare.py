"""Builds the working tree and `base`, and makes sure that both can run."""

import shlex
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pluggy

from pytest_solverbench.builds.build import Announce, Build
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.history import base_of
from pytest_solverbench.builds.kinds import is_project_code
from pytest_solverbench.builds.revisions import (
    build_revision,
    source_root,
    with_own_settings,
)
from pytest_solverbench.builds.surroundings import share
from pytest_solverbench.builds.working_tree import build_working_tree
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import preflight
from pytest_solverbench.execution.command import locate
from pytest_solverbench.execution.single_run import smallest
from pytest_solverbench.runs import Instance, reference_name
from pytest_solverbench.sides import distinct, dropped
from pytest_solverbench.sides.loaded import can_trace, loaded_files
from pytest_solverbench.sides.side import Side
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite


@dataclass(frozen=True)
class Sides:
    suite: Suite  # with notes on the builds
    instances: Sequence[Instance]
    new: Side
    old: Side | None = None  # None if only stored runs stand for it


def prepare(
    suite: Suite,
    *,
    paired: bool,
    resume: bool,
    plugins: pluggy.PluginManager | None,
    announce: Announce,
) -> Sides:
    """`paired` says whether the mode has any use for a base."""
    name = _base_revision(suite) if paired else None
    commit, notes = base_of(Git.around(suite.folder), name) if name else ("", [])
    # The base first, so that a build which writes outside its tree leaves the user's version there.
    base = build_revision(suite, commit, name=name, announce=announce) if name else None
    resume = resume and (base is None or base.cached)
    build = build_working_tree(suite, base=base, resume=resume, announce=announce)
    instances = find_instances(suite)  # the build may have made them
    reference = suite.settings.reference if paired and base is None else ()
    preflight.checked_format(
        replace(suite, settings=replace(suite.settings, reference=reference)), plugins
    )
    new = Side.of_working_tree(suite, build)
    if base:
        share(base.checkout, *(each.root for each in (build, base) if each))
    files = _candidate_files(suite, new, instances) if base or suite.settings.build else []
    new = replace(new, files=_built(suite, new, files))
    if build:
        notes += build.notes + distinct.check_candidate(build, files, paired=bool(base))
    if base is None:
        old = _reference(suite, build) if paired else None
    else:
        try:
            base_files = check_build(suite, base, instances, build.started_ns if build else None)
            notes += base.notes + _notes(suite, base, base_files, new, files)
        except SolverbenchError:
            base.entry.unmark()
            if not base.cached:
                raise
            # Since that build, much else may have written the files that it uses.
            return prepare(suite, paired=paired, resume=False, plugins=plugins, announce=announce)
        notes += dropped.since_base(suite, base.commit)
        old = Side.of_build(reference_name(new.name), f"the base, {base.name}", base)
    return Sides(replace(suite, notes=(*suite.notes, *notes)), instances, new, old)


def single_side(
    suite: Suite, revision: str | None, plugins: pluggy.PluginManager | None, announce: Announce
) -> Side:
    """A revision, or else the working tree, that is run on its own."""
    if revision is None:
        return prepare(suite, paired=False, resume=False, plugins=plugins, announce=announce).new
    preflight.checked_format(suite, plugins, built=False)
    commit, notes = base_of(Git.around(suite.folder), revision)
    for note in notes:
        announce(note)
    build = build_revision(suite, commit, name=revision, announce=announce)
    check_build(suite, build, find_instances(suite))
    return Side.of_build(build.commit[:10], build.name, build)


def _reference(suite: Suite, build: Build | None) -> Side | None:
    settings = suite.settings
    if not (command := settings.reference):
        return None
    name, folder = reference_name(settings.name), suite.start_folder("reference")
    # `build` may make the reference too, and its tree has links to all else in the checkout.
    if build and folder.resolve().is_relative_to(build.checkout.root):
        inside = build.root / folder.resolve().relative_to(build.checkout.root)
        if not any(build.root not in (inside / w).resolve().parents for w in command if ".." in w):
            command, folder = build.moved(command), inside
    if not settings.scheduler:
        locate("reference", command, folder)
    return Side(name=name, label=name, command=command, folder=folder)


def check_build(
    suite: Suite, build: Build, instances: Sequence[Instance], later_ns: int | None = None
) -> list[Path]:
    """The files that a run uses, if they are the build's own. Later builds began at `later_ns`."""
    locate_programs(build)
    files = loaded_files(suite, build.moved(build.command), build.folder, smallest(instances))
    state = build.entry.state
    since_ns = (later_ns or time.time_ns()) if state.get("checked") else build.started_ns
    try:
        distinct.check_own_code(build, files, since_ns)
    except SolverbenchError as error:
        build.entry.unmark()  # only a new build can show that the cause is gone
        raise with_own_settings(error, build, suite) from None
    if not state.get("checked"):
        build.entry.mark(**state, checked=True)
    return files


def locate_programs(build: Build) -> None:
    try:
        locate("command", build.moved(build.command), build.folder)
    except SolverbenchError as error:
        fix = "`build` must make it inside the tree." if build.build else "Set `build`."
        raise SolverbenchError(f"In the tree of {build.name}: {error} {fix}") from None
    if check := build.checkout.suite.settings.check:
        locate("check", check, build.folder)


def _base_revision(suite: Suite) -> str | None:
    """An option overrules the suite file."""
    settings, given = suite.settings, suite.given & {"base", "reference"}
    if settings.base and settings.reference and len(given) != 1:
        raise SolverbenchError("base and reference both name the old side. Keep one of them.")
    return None if given == {"reference"} else settings.base


def _candidate_files(suite: Suite, new: Side, instances: Sequence[Instance]) -> list[Path]:
    try:
        if new.build:
            locate_programs(new.build)
        elif check := suite.settings.check:
            locate("check", check, new.folder)
        return loaded_files(suite, new.command, new.folder, smallest(instances))
    except SolverbenchError:
        if suite.settings.scheduler:  # the program may be on the workers alone
            return []
        raise


def _built(suite: Suite, new: Side, files: Sequence[Path]) -> list[Path]:
    """Polling sees other files each time, so it cannot identify a solver."""
    if not suite.settings.build:
        return []
    root = new.build.root if new.build else source_root(suite)
    if not can_trace():
        named = {(new.folder / word).resolve() for word in new.command}
        files = [path for path in files if path in named]
    return sorted(path for path in files if root in path.parents and is_project_code(path))


def _notes(
    suite: Suite, base: Build, base_files: Sequence[Path], new: Side, files: Sequence[Path]
) -> list[str]:
    settings, notes = suite.settings, []
    if base.build != settings.build:
        notes.append(f"{base.name} was built as its own suite file says: {base.build}")
    if base.command != settings.command:
        return [*notes, f"{base.name} ran as its own suite file says: {shlex.join(base.command)}"]
    root = new.build.root if new.build else base.checkout.root
    return notes + distinct.note_if_identical(base, base_files, root, files)
