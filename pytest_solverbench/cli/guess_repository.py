"""What `init` needs to know of the repository around the current folder."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from importlib import resources
from json import dumps
from pathlib import Path

from pytest_solverbench.builds.detect import propose_build
from pytest_solverbench.builds.git import Git
from pytest_solverbench.humanize import listed
from pytest_solverbench.placeholders import split_environment
from pytest_solverbench.solvers.guess_command import SCRIPT_ENDINGS
from pytest_solverbench.suite.suite_file import SUITE_NAME

WORKFLOW = Path(".github/workflows/solverbench.yml")
_USUAL_BRANCHES = ("main", "master", "trunk", "develop")
_IN_WITH = " " * 10


class Checkout:
    """Outside git, the current folder stands for the root."""

    def __init__(self) -> None:
        self.here = Path.cwd()
        top = Git(self.here).attempt("rev-parse", "--show-toplevel")
        self.root, self.is_git = Path(top or self.here), bool(top)
        self._git = Git(self.root)

    @property
    def workflow_path(self) -> Path:
        """GitHub reads workflows only at the root."""
        return Path(os.path.relpath(self.root / WORKFLOW))

    def default_branch(self) -> str:
        """The one that origin names, else one with a usual name, else the current one."""
        ask = self._git.attempt
        current = ask("symbolic-ref", "--short", "HEAD")
        named = ask("symbolic-ref", "--short", "refs/remotes/origin/HEAD") or ""
        usual = sorted(_USUAL_BRANCHES, key=lambda name: name != current)
        for name in filter(None, [named.removeprefix("origin/"), *usual]):
            for place, spelling in (("heads", name), ("remotes", f"origin/{name}")):
                if ask("rev-parse", "--verify", f"refs/{place}/{spelling}"):
                    return spelling
        return current or ("HEAD" if self.is_git else _USUAL_BRANCHES[0])

    def own_program(self, command: Sequence[str]) -> Path | None:
        """The solver's file, if it is this project's, and not a program installed in or near it."""
        program, *arguments = split_environment(command)[1]
        scripts = [word for word in arguments if word.endswith(SCRIPT_ENDINGS)]
        for path in map(Path, [program, *scripts] if os.sep in program else scripts):
            folder = path.parent.resolve()
            is_installed = (folder.parent / "pyvenv.cfg").exists()
            if path.is_file() and folder.is_relative_to(self.root) and not is_installed:
                return folder / path.name
        return None

    def build(self, program: Path | None, given: str | None) -> str | None:
        """For the root of a tree, where builds start. `given` may be meant for a subfolder."""
        for folder in (self.here, *self.here.parents):
            holds_it = folder.is_relative_to(self.root) and (program or folder).is_relative_to(
                folder
            )
            if holds_it and (proposed := propose_build(folder, program)):
                way = str(folder.relative_to(self.root))
                if way == "." or re.search(rf"(?<![\w.-]){re.escape(way)}(?![\w.-])", given or ""):
                    return given or proposed
                return f"cd {shlex.quote(way)} && {given or proposed}"
        return given

    def with_relative_paths(self, command: str) -> str:
        """Each revision is built in a tree of its own, where only a relative path leads."""
        for folder in (self.here, self.root):
            command = command.replace(f"{folder}/", f"{os.path.relpath(folder)}/")
        return command

    def workflow(self, build: str | None) -> str:
        """Without a `build`, the action builds each revision as its own suite file says."""
        text = (resources.files("pytest_solverbench.github") / "workflow.yml").read_text("utf-8")
        fetching = {
            "submodules: recursive": (self.root / ".gitmodules").exists(),
            "lfs: true": self._git.attempt("ls-files", ":(attr:filter=lfs)"),
        }
        last = f"{_IN_WITH}persist-credentials: false\n"
        more = "".join(f"{_IN_WITH}{line}\n" for line, needed in fetching.items() if needed)
        config = self.here != self.root and str(self.here.relative_to(self.root) / SUITE_NAME)
        inputs = "".join(
            f"{_IN_WITH}{key}: {dumps(value, ensure_ascii=False)}\n"
            for key, value in (("build", build), ("config", config))
            if value
        )
        text = text.replace(last, last + more).removesuffix(f"{_IN_WITH}build: make\n")
        return text + inputs if inputs else text.removesuffix("        with:\n")

    def lacking_on_runner(self, files: Iterable[str]) -> list[str]:
        """Warnings about those of the suite's files that a fresh checkout will not have."""
        if not self.is_git:
            return [
                "This is no git repository yet. Commit the instances, or the runner lacks them."
            ]
        tracked = set(self._git.files())
        ignored = set(self._git.files("--others", "--ignored", "--exclude-standard"))
        lacking: dict[str, list[str]] = {}
        for name in files:
            path = os.path.relpath(Path(name).resolve(), self.root)
            if path.startswith(os.pardir + os.sep):
                lacking.setdefault("lie outside the repository", []).append(name)
            elif path not in tracked:
                reason = "are ignored by git" if path in ignored else "are not committed"
                lacking.setdefault(reason, []).append(name)
        return [
            f"Warning: these files {reason}, so the runner will not have them: {listed(names)}. "
            "Commit them, fetch them in a step before the action, or give a list of their "
            "addresses to download."
            for reason, names in lacking.items()
        ]
