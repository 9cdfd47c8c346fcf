"""Makes sure that each side runs its own code. Otherwise any change would pass."""

import filecmp
import re
from collections.abc import Sequence
from pathlib import Path

from pytest_solverbench.builds import kinds
from pytest_solverbench.builds.build import Build
from pytest_solverbench.builds.checkout import walk
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.leaks import names_checkout
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.humanize import listed

_RELATIVE = "Name the solver, its libraries and its modules by paths from the suite file."
_SEARCH_PATHS = "Check wrapper scripts, PATH, LD_LIBRARY_PATH and PYTHONPATH."


def check_own_code(build: Build, files: Sequence[Path], since_ns: int) -> None:
    """`files` are what a run used. No build may have written them after `since_ns`."""
    use = _Use(build, files)
    for path in use.elsewhere:
        if build.build and path.stat().st_ctime_ns >= since_ns and kinds.is_code(path):
            raise SolverbenchError(
                f"{build.name} runs {path}, which a build wrote outside its own tree. Both sides "
                "share that file, so the later build replaced the other's. Let `build` write "
                "only below the tree's root, as with --prefix=$PWD/install."
            )
    use.check_checkout(use.elsewhere)
    use.check_installed(use.elsewhere)
    if not use.own:
        raise SolverbenchError(
            f"{build.name} runs {files[0]} and not a program of its own tree, so both sides "
            f"would run the same one. {_RELATIVE}"
        )


def check_candidate(build: Build, files: Sequence[Path], paired: bool) -> list[str]:
    """The same for the working tree, with notes. Its build may install what it runs."""
    use, since_ns = _Use(build, files), build.started_ns
    older = [path for path in use.elsewhere if path.stat().st_ctime_ns < since_ns]
    # An option may name any program, such as one that was built by hand.
    if paired or "command" not in build.checkout.suite.given:
        use.check_checkout(older)
        use.check_installed([path for path in older if paired or not use.has_equal(path)])
    root = build.checkout.root
    unbuilt = [path for path in older if root in path.parents and kinds.is_project_code(path)]
    names = [str(path.relative_to(root)) for path in unbuilt if not use.has_equal(path)]
    if files and not (use.own or names or use.has_equal(files[0])) and older == use.elsewhere:
        names = [files[0].name]
    return [f"{listed(names, 3)}: not made by `build`, and so used as found."] if names else []


def note_if_identical(
    base: Build, base_files: Sequence[Path], root: Path, files: Sequence[Path]
) -> list[str]:
    """`root` and `files` are the candidate's."""
    names = [str(path.relative_to(base.root)) for path in base_files if base.root in path.parents]
    if not all(root / name in files and _equal(base.root / name, root / name) for name in names):
        return []
    if names_checkout(base.build or "", base.checkout.root):
        raise SolverbenchError(
            f"`build` names your checkout, {base.checkout.root}, and the build of {base.name} gave "
            f"the same {listed(names, 3)} as yours, so it may have compiled your code. Write "
            "`build` with paths that start at the tree's root."
        )
    return [
        f"{listed(names, 3)} of the working tree and of {base.name}: byte for byte the same. If "
        "you changed the solver, `build` did not pick that up, or `base` already has the change."
    ]


class _Use:
    """The files that a run used, beside those of its tree."""

    def __init__(self, build: Build, files: Sequence[Path]) -> None:
        self._build, root = build, build.root
        self.own = [path for path in files if root in path.parents]
        self.elsewhere = [path for path in files if root not in path.parents]
        self._tracked = {root / name for name in Git(root).files()}
        self._all = [path for name in walk(root) if not (path := root / name).is_symlink()]

    def has_equal(self, path: Path) -> bool:
        return any(_equal(path, each) for each in self._all if each.name == path.name)

    def check_checkout(self, paths: Sequence[Path]) -> None:
        build, checkout = self._build, self._build.checkout.root
        for path in (path for path in paths if checkout in path.parents):
            twin = build.root / path.relative_to(checkout)
            if not twin.is_file() or twin.resolve() == path:
                if build.build and self._is_left_over(path):
                    raise SolverbenchError(
                        f"A run of {build.name} uses {path} from your checkout, which `build` "
                        "does not make. So no change to it would be measured. Correct `build` or "
                        "`command`, or move another project's program out of the checkout."
                    )
            # An equal copy is harmless, unless it stands in for what the build made.
            elif not _equal(path, twin) or (twin not in self._tracked and kinds.is_code(path)):
                raise SolverbenchError(
                    f"A run of {build.name} uses {path} from your checkout, and not the one "
                    f"in its own tree. {_RELATIVE} {_SEARCH_PATHS}"
                )

    def check_installed(self, paths: Sequence[Path]) -> None:
        """Programs and libraries elsewhere that have the name of one that the build made."""
        made = (path for path in self._all if path not in self._tracked)
        unused = {_stem(path) for path in made if kinds.is_program(path)} - {*map(_stem, self.own)}
        for path in paths:
            if _stem(path) in unused and kinds.is_program(path):
                raise SolverbenchError(
                    f"A run of {self._build.name} uses {path} in place of its own {_stem(path)}, "
                    f"so no change to that would be measured. {_SEARCH_PATHS}"
                )

    def _is_left_over(self, path: Path) -> bool:
        """Whether it may come from this project's sources, and not be a tool beside them."""
        if not kinds.is_project_code(path) or self._build.checkout.is_instance(
            str(path.relative_to(self._build.checkout.root))
        ):
            return False
        if self._tracked.issuperset(self.own):
            return True
        # Symbol tables name the files that were compiled.
        units = {each.name for each in self._tracked if each.suffix in kinds.UNITS}
        content = path.read_bytes() if kinds.is_compiled(path) else b""
        named = re.findall(rb"(?<=[\0/])[\w+-]+\.[cC][\w+]{0,2}(?=\0)", content)
        return not units.isdisjoint({each.decode() for each in named} - {"main.c", "main.cpp"})


def _stem(path: Path) -> str:
    """Without a library's version."""
    return re.sub(r"(?<=\.so)[.\d]+$|[.\d]+(?=\.dylib$)", "", path.name)


def _equal(one: Path, other: Path) -> bool:
    return filecmp.cmp(one, other, shallow=False)
