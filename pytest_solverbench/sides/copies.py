"""Copies of the files that recorded programs used, and the bound on their size.

They lie in the work folder, which a cluster's workers see. Each file keeps its whole path below
the copy's root, so that whatever finds another by a relative path or by $ORIGIN still does.
"""

import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import replacing, write_text
from pytest_solverbench.placeholders import split_environment
from pytest_solverbench.suite.suite_file import Suite

MOST_BYTES = 2 << 30  # of all copies together
_MOST_COPIES = 5
_NAME = re.compile(r"[0-9a-f]{16}")
_ABSOLUTE_PATH = re.compile(r"(?<![^=:,@])/[^:,]*")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    command: list[str]
    program: str  # the file that the command started
    folder: str  # in which it started
    files: dict[str, str]  # each path by its content's hash
    probes: dict[str, list[str]] = field(default_factory=dict)  # those hashes, by instance hash


class Copy:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.root, self.manifest = folder.resolve() / "root", manifest

    @classmethod
    def find(cls, suite: Suite, name: str) -> Self | None:
        folder = suite.work_folder("programs") / name
        with suppress(OSError, ValueError, TypeError):
            if _NAME.fullmatch(name):
                copy = cls(folder, Manifest(**json.loads((folder / "manifest.json").read_bytes())))
                with suppress(OSError):
                    os.utime(folder)
                return copy
        return None

    @classmethod
    def keep(cls, suite: Suite, name: str, manifest: Manifest, files: Collection[Path]) -> None:
        if sum(path.stat().st_size for path in files) > MOST_BYTES:
            raise SolverbenchError(f"its files exceed {MOST_BYTES >> 30} GiB")
        if earlier := cls.find(suite, name):
            manifest.probes.update(earlier.manifest.probes | manifest.probes)
        folder = suite.work_folder("programs") / name
        copy = cls(folder, manifest)
        for path in files:
            with replacing(copy.of(path)) as temporary:
                shutil.copy(path, temporary)
        copy.of(manifest.folder).mkdir(parents=True, exist_ok=True)
        copy.of(Path(manifest.program).parent).mkdir(parents=True, exist_ok=True)
        copy._copy_links()
        write_text(folder / "manifest.json", json.dumps(asdict(manifest)))
        _evict(folder)

    def of(self, path: Path | str) -> Path:
        return self.root / Path(path).relative_to("/")

    def commands(self, folder: Path) -> Iterator[tuple[tuple[str, ...], Path]]:
        """Ways to start the old build, and where. Only a trace tells which of them does."""
        manifest, start = self.manifest, self.of(self.manifest.folder)
        variables, (_, *arguments) = split_environment(manifest.command)
        variables = {name: self._moved(value, Path.exists) for name, value in variables.items()}
        arguments = [self._moved(word, Path.is_file) for word in arguments]
        kept = [path for path in map(self.of, manifest.files.values()) if path.exists()]
        libraries = {str(path.parent) for path in kept if ".so" in path.suffixes}
        ahead = {
            "LD_LIBRARY_PATH": sorted(libraries),
            "PATH": self._kept_folders(os.get_exec_path(), kept),
        }
        for name, folders in ahead.items():
            if folders:
                rest = variables.get(name, os.environ.get(name, ""))
                variables[name] = os.pathsep.join(filter(None, [*folders, rest]))
        yield _joined(variables, str(self.of(manifest.program)), arguments), start
        # An interpreter finds its own libraries only from where it is installed.
        yield _joined(variables, manifest.program, arguments), start
        yield tuple(manifest.command), folder

    def _kept_folders(self, folders: Collection[str], kept: Collection[Path]) -> list[str]:
        copies = [self.of(Path(each).resolve()) for each in folders if each.startswith("/")]
        return [str(each) for each in copies if any(path.parent == each for path in kept)]

    def _moved(self, word: str, is_kept: Callable[[Path], bool]) -> str:
        def moved(match: re.Match[str]) -> str:
            with suppress(OSError):
                if is_kept(copy := self.of(os.path.realpath(match[0]))):
                    return str(copy)
            return match[0]

        return _ABSOLUTE_PATH.sub(moved, word)

    def _copy_links(self) -> None:
        """Those that lead to something in the copy, such as libsolver.so.1, but in no circle."""
        for parent, _, _ in list(os.walk(self.root)):
            with (
                suppress(OSError),
                os.scandir(Path("/", os.path.relpath(parent, self.root))) as own,
            ):
                for link in filter(os.DirEntry.is_symlink, own):
                    target = self.of(os.path.realpath(link))
                    with suppress(OSError):
                        if target.exists() and not Path(parent).is_relative_to(target):
                            Path(parent, link.name).symlink_to(os.path.relpath(target, parent))


def _joined(variables: Mapping[str, str], program: str, arguments: list[str]) -> tuple[str, ...]:
    return (*map("=".join, variables.items()), program, *arguments)


def _evict(newest: Path) -> None:
    """Remove the copies that were used longest ago, until the rest fits."""
    room = MOST_BYTES
    with suppress(FileNotFoundError):  # another recording is evicting too
        folders = [path for path in newest.parent.iterdir() if _NAME.fullmatch(path.name)]
        folders.sort(key=lambda path: (path != newest, -path.stat().st_mtime_ns))
        for count, folder in enumerate(folders):
            for parent, _, names in os.walk(folder):
                room -= sum(Path(parent, name).lstat().st_size for name in names)
            if count and (room < 0 or count >= _MOST_COPIES):
                shutil.rmtree(folder, ignore_errors=True)
