"""Makes sure that a built revision runs its own code. Otherwise any change would pass."""

import filecmp
import os
import re
from collections.abc import Sequence
from pathlib import Path

from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.leaks import names_checkout
from pytest_solverbench.builds.revisions import Build
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.humanize import listed

_CODE_NAME = re.compile(r"\.(so[.\d]*|dylib|py|jar|class|js|jl|pl|rb|sh)$")
_RELATIVE = "Name the solver, its libraries and its modules by paths from the suite file."


def check_own_code(build: Build, files: Sequence[Path], checkout: Path, since_ns: int) -> None:
    """`files` are what a run of the build used. No build may have written them after `since_ns`."""
    tracked = set(Git(build.root).files())
    own = _below(build.root, files)
    uses_products = not tracked.issuperset(own)
    for path in (path for path in files if not path.is_relative_to(build.root)):
        if path.is_relative_to(checkout):
            name = str(path.relative_to(checkout))
            if (twin := build.root / name).is_file():
                # An equal copy is harmless, unless it stands in for what the build made.
                foreign = not _equal(path, twin) or (name not in tracked and _is_code(path))
            else:
                foreign = bool(build.build) and not uses_products and is_project_code(path)
            if foreign:
                raise SolverbenchError(
                    f"{build.name} runs {path} from your checkout, so it would be compared with "
                    f"your own code. {_RELATIVE} Check `build`, wrapper scripts, PATH, "
                    "LD_LIBRARY_PATH and PYTHONPATH for the checkout's path."
                )
        if build.build and path.stat().st_ctime_ns >= since_ns and _is_code(path):
            raise SolverbenchError(
                f"{build.name} runs {path}, which a build wrote outside its own tree. Both sides "
                "share that file, so the later build replaced the other's. Let `build` write "
                "only below the tree's root, as with --prefix=$PWD/install."
            )
    if not uses_products and (installed := _installed_twins(build, files) if own else files):
        raise SolverbenchError(
            f"{build.name} runs {installed[0]} and not a program of its own tree, so both sides "
            f"would run the same one. {_RELATIVE}"
        )


def note_if_identical(
    base: Build, base_files: Sequence[Path], root: Path, files: Sequence[Path]
) -> list[str]:
    """`root` and `files` are the candidate's."""
    names = _below(base.root, base_files)
    if not all(root / name in files and _equal(base.root / name, root / name) for name in names):
        return []
    if names_checkout(base.build or "", root):
        raise SolverbenchError(
            f"`build` names your checkout, {root}, and the build of {base.name} gave the same "
            f"{listed(names, 3)} as yours, so it may have compiled your code. Write `build` with "
            "paths that start at the tree's root."
        )
    return [
        f"{listed(names, 3)} of the working tree and of {base.name}: byte for byte the same. If "
        "you changed the solver, `build` did not pick that up, or `base` already has the change."
    ]


def _installed_twins(build: Build, files: Sequence[Path]) -> list[Path]:
    """Programs elsewhere that have the name of one that the build made."""
    made = (build.root / name for name in Git(build.root).files("--others"))
    names = {path.name for path in made if not path.is_symlink() and os.access(path, os.X_OK)}
    return [path for path in files if path.name in names and not path.is_relative_to(build.root)]


def _below(root: Path, files: Sequence[Path]) -> list[str]:
    return [str(path.relative_to(root)) for path in files if path.is_relative_to(root)]


def _equal(one: Path, other: Path) -> bool:
    return filecmp.cmp(one, other, shallow=False)


def _is_code(path: Path) -> bool:
    return os.access(path, os.X_OK) or bool(_CODE_NAME.search(path.name))


def is_project_code(path: Path) -> bool:
    """A Python environment inside the checkout is a tool that both sides may use."""
    marks = (folder / name for folder in path.parents for name in ("pyvenv.cfg", "conda-meta"))
    return _is_code(path) and not any(mark.exists() for mark in marks)
