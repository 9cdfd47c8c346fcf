"""The folder that holds built trees, and the bound on its size."""

import fcntl
import json
import os
import re
import shutil
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import cannot_write, write_text
from pytest_solverbench.files.cache import most_bytes, user_cache
from pytest_solverbench.suite.suite_file import Suite

_MOST_ENTRIES = 100
_ENTRY_NAME = re.compile(r"[0-9a-f]{12}-[0-9a-f]{12}")


def cache_folder(suite: Suite) -> Path:
    """Outside the checkout, or Cargo would read the candidate's settings in a parent folder."""
    return user_cache() or suite.work_folder("builds").resolve()


@contextmanager
def writing_to(cache: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SolverbenchError(
            f"{cannot_write(cache, error)} SOLVERBENCH_CACHE names the folder for builds."
        ) from None


class Entry:
    """One tree, with its log and its state. It is not evicted while this object lives."""

    def __init__(self, cache: Path, commit: str, digest: str) -> None:
        self.folder = cache / f"{commit[:12]}-{digest[:12]}"
        self.tree, self.log = self.folder / "tree", self.folder / "build.log"
        self.folder.mkdir(parents=True, exist_ok=True)
        os.utime(self.folder)
        self._descriptor = _open_lock(self.folder)
        weakref.finalize(self, os.close, self._descriptor)
        fcntl.flock(self._descriptor, fcntl.LOCK_SH)

    def is_ours_alone(self) -> bool:
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        finally:
            fcntl.flock(self._descriptor, fcntl.LOCK_SH)
        return True

    @property
    def state(self) -> dict[str, Any]:
        """Empty unless the tree is whole."""
        return _state(self.folder) if self.tree.is_dir() else {}

    def mark(self, **state: object) -> None:
        write_text(self.folder / "state.json", json.dumps(state | {"bytes": _size(self.tree)}))

    def unmark(self) -> None:
        (self.folder / "state.json").unlink(missing_ok=True)

    def clear(self) -> None:
        """Also of what a build has put beside the tree."""
        self.unmark()
        for path in self.folder.iterdir():
            if path.is_symlink():
                path.unlink()
            elif path.is_dir():
                _remove(path)


def evict(cache: Path) -> None:
    """Remove the trees that were used longest ago, until the rest fits."""
    room, count = most_bytes(), 0
    with suppress(FileNotFoundError):  # another process is evicting too
        folders = [path for path in cache.iterdir() if _ENTRY_NAME.fullmatch(path.name)]
        for folder in sorted(folders, key=lambda path: -path.stat().st_mtime_ns):
            room -= _state(folder).get("bytes") or _size(folder)
            count += 1
            if room < 0 or count > _MOST_ENTRIES:
                _remove_unless_in_use(folder)


def _remove_unless_in_use(folder: Path) -> None:
    descriptor = _open_lock(folder)
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        (folder / "state.json").unlink(missing_ok=True)
        _remove(folder)
    os.close(descriptor)


def _open_lock(folder: Path) -> int:
    return os.open(folder / "in-use", os.O_RDWR | os.O_CREAT, 0o666)


def _state(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "state.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _size(folder: Path) -> int:
    size = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                size += Path(parent, name).lstat().st_size
    return size


def _remove(folder: Path) -> None:
    for parent, _, _ in os.walk(folder):  # some builds leave read-only folders
        Path(parent).chmod(0o700)
    with suppress(FileNotFoundError):
        shutil.rmtree(folder)
