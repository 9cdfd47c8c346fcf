"""Finds a way to run the build that a baseline recorded, and makes sure that it is that build.

An impostor that runs the candidate's code would make a real slowdown look like a slow machine.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_solverbench.builds.build import Announce, Build
from pytest_solverbench.builds.revisions import build_revision, source_root
from pytest_solverbench.builds.surroundings import share
from pytest_solverbench.builds.working_tree import build_working_tree
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import Instance, reference_name
from pytest_solverbench.sides.copies import Copy
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.prepare import Sides
from pytest_solverbench.sides.program import Program, digest
from pytest_solverbench.sides.side import Side
from pytest_solverbench.sides.usage import file_hash, files_used, is_system_file, shown
from pytest_solverbench.suite.suite_file import Suite


class NoOldBuildError(Exception):
    """Says why, as a clause."""


@dataclass(frozen=True, kw_only=True)
class OldBuild:
    side: Side
    is_old: Callable[[Path], bool]  # whether this file is as it was at the recording
    suite: Suite
    proven: bool = True  # False if the recorded program may not have been this commit's

    def verify(self, instance: Instance) -> set[Path]:
        """The files that it uses on this instance, none of which is newer than the baseline."""
        try:
            used = files_used(self.suite, self.side.step(1), instance)
            newer = sorted(path for path in used if not self.is_old(path))
        except (SolverbenchError, OSError) as error:
            reason = error.strerror if isinstance(error, OSError) else str(error).split("\n")[0]
            raise NoOldBuildError(f"{self.side.label} is of no use: {reason}") from None
        if newer:
            name = shown(newer[0], self.suite)
            raise NoOldBuildError(f"{self.side.label} uses {name}, which has changed since")
        return used


def find_old_build(sides: Sides, history: History, announce: Announce) -> OldBuild:
    """The kept copy, which costs no build and is the very program; else the recorded commit."""
    own, by_name = history.own, {each.name: each for each in sides.instances}
    programs = [Program.parse(text) for text in own["program"].fillna("").unique()]
    solved = own[own["instance"].isin(history.solved(sides.suite.settings))].sort_values(
        "cpu_seconds"
    )
    quickest = [by_name[name] for name in solved["instance"].unique()]
    recorded_ns = own["date"].min().value
    if not quickest:
        raise NoOldBuildError("the baseline solved no instance")
    try:
        return _kept(sides, programs, quickest, recorded_ns)
    except NoOldBuildError as no_copy:
        if not sides.suite.settings.build:
            raise
        try:
            return _rebuilt(sides, history, programs, quickest[0], announce)
        except NoOldBuildError as no_commit:
            raise NoOldBuildError(f"{no_copy}, and {no_commit}") from None


def _kept(
    sides: Sides, programs: list[Program], quickest: list[Instance], recorded_ns: int
) -> OldBuild:
    if len({program.files for program in programs}) > 1:
        raise NoOldBuildError("the baseline's runs come from several builds")
    if (copy := Copy.find(sides.suite, programs[0].files)) is None:
        raise NoOldBuildError("there is no copy of the recorded solver here")
    manifest = copy.manifest
    if (probe := next((each for each in quickest if each.hash in manifest.probes), None)) is None:
        raise NoOldBuildError("the instances that identify the recorded solver are gone")

    def is_old(path: Path) -> bool:
        return path.stat().st_ctime_ns < recorded_ns or file_hash(path) in manifest.files

    for command, folder in copy.commands(sides.suite.folder):
        name, label = reference_name(sides.new.name), "the recorded solver"
        side = Side(name=name, label=label, command=command, folder=folder)
        old = OldBuild(side=side, is_old=is_old, suite=sides.suite)
        try:
            # A file that is missed changes a solver as much as one that is new.
            if {file_hash(path) for path in old.verify(probe)} == set(manifest.probes[probe.hash]):
                return old
            reason = NoOldBuildError("the recorded solver now uses other files than it did")
        except NoOldBuildError as error:
            reason = error
    raise reason


def _rebuilt(
    sides: Sides,
    history: History,
    programs: list[Program],
    probe: Instance,
    announce: Announce,
) -> OldBuild:
    suite, settings, commits = sides.suite, sides.suite.settings, history.own["commit"]
    if commits.isna().any() or commits.nunique() > 1:
        raise NoOldBuildError("the baseline is not from one commit")
    if any(program.tree == "dirty" for program in programs):
        raise NoOldBuildError("the baseline was recorded with uncommitted changes")
    name = f"commit {commits.iloc[0][:10]}"
    try:
        build = build_revision(suite, commits.iloc[0], announce=announce)
    except SolverbenchError:
        cause = f"`solverbench gate --base {commits.iloc[0][:10]}` shows why"
        raise NoOldBuildError(f"{name} cannot be built ({cause})") from None
    checkout, recorded_ns = source_root(suite), history.own["date"].min().value

    def is_old(path: Path) -> bool:
        if build.root in path.parents or path.stat().st_ctime_ns < recorded_ns:
            return True
        return is_system_file(path) and checkout not in path.parents

    if new := sides.new.build:
        share(new.checkout, new.root, build.root)
    if not build.cached:
        _check_candidate_is_intact(sides, build, probe)
    commands = _matching([build.command, settings.command], programs)
    if not commands or not (programs[0].command or history.label.startswith(f"{settings.name}@")):
        raise NoOldBuildError(f"the baseline was recorded with another command than {name} has")
    old = OldBuild(
        side=replace(
            Side.of_build(reference_name(sides.new.name), name, build),
            command=build.moved(commands[0]),
        ),
        is_old=is_old,
        suite=suite,
        proven=all(each.tree and each.build == digest([build.build or ""]) for each in programs),
    )
    if not any(build.root in path.parents for path in old.verify(probe)):
        raise NoOldBuildError(f"{name} runs no file of its own tree")
    return old


def _matching(
    commands: Iterable[tuple[str, ...]], programs: list[Program]
) -> list[tuple[str, ...]]:
    return [each for each in commands if all(p.command in ("", digest(each)) for p in programs)]


def _check_candidate_is_intact(sides: Sides, build: Build, probe: Instance) -> None:
    """A build that installs to a fixed place has just replaced the candidate with the old code."""
    try:
        used = files_used(sides.suite, sides.new.step(1), probe)
    except SolverbenchError:
        return  # the gate's own runs show what is wrong with the candidate
    for path in sorted(used):
        if path.stat().st_ctime_ns >= build.started_ns:
            build.entry.clear()  # so that the next gate is refused too
            if sides.new.build:
                sides.new.build.entry.unmark()
            build_working_tree(sides.suite)  # which puts the user's own code back
            raise SolverbenchError(
                f"Building the baseline's commit overwrote {shown(path, sides.suite)}, "
                "which the candidate uses. Make `build` write only inside its own tree."
            )
