"""The cache of downloaded instances: a folder for each, which holds a whole file or none."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.access import locked, replacing
from pytest_solverbench.files.addresses import DownloadError, Downloads, RemoteInstance, file_name
from pytest_solverbench.files.cache import user_cache
from pytest_solverbench.files.compression import chunks, ending_of, plain_name
from pytest_solverbench.files.lfs import is_pointer
from pytest_solverbench.runs import Instance

if sys.platform != "win32":
    import fcntl

_IN_USE = ".in-use"  # locked by each job that needs the folder; its time is that of the last use
_ENTRIES = f"{'[0-9a-f]' * 2}/{'[0-9a-f]' * 32}"
_FULL_AFTER_EVICTING = 0.9  # so that not every download has to list the cache
_WEB_PAGE = re.compile(rb"\s*<(?:!doctype html|html)", re.IGNORECASE)


@contextmanager
def fetched(
    instance: Instance, abandoned: Callable[[], bool] = lambda: False
) -> Iterator[Instance]:
    """The instance with a file at its `path`, which stays there meanwhile.

    A download is given up once `abandoned` returns true.
    """
    if not isinstance(instance, RemoteInstance):
        yield instance
        return
    with ExitStack() as stack:
        try:
            stack.enter_context(_in_use(instance.path.parent))
            with locked(instance.path.with_name(".download")):  # jobs that want it too wait
                _provide(instance, abandoned)
        except OSError as error:
            raise DownloadError(
                f"Cannot keep {instance.address.shown} in {instance.downloads.folder}: "
                f"{error.strerror}. Make room, or set SOLVERBENCH_CACHE to a folder that every "
                "worker can write."
            ) from None
        yield Instance(name=instance.name, path=instance.path.resolve(), hash=instance.hash)


def shared_downloads() -> Path | None:
    """The folder for all of the user's suites, if there can be one."""
    cache = user_cache()
    return cache and cache / "downloads"


def kept_downloads(folder: Path) -> list[str]:
    """A line for each file in the cache."""
    paths = (path for path in folder.glob(f"{_ENTRIES}/[!.]*") if path.is_file())
    return sorted(f"{path.relative_to(folder)} {path.stat().st_size}" for path in paths)


def _provide(instance: RemoteInstance, abandoned: Callable[[], bool]) -> None:
    address, first_seen = instance.address, instance.downloads.first_seen
    expected = address.sha256 or first_seen.read().get(address.key, "")
    found = _checksum(instance.path)
    if not (found and found.startswith(expected)):
        found = _download(instance, expected, abandoned)
    if not expected:
        first_seen.add({address.key: found})


def _checksum(path: Path) -> str:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _download(instance: RemoteInstance, expected: str, abandoned: Callable[[], bool]) -> str:
    from pytest_solverbench.files.transfer import receive  # its libraries are slow to import

    downloads = instance.downloads
    # A file without a name is gone even if we are killed.
    with tempfile.TemporaryFile(dir=instance.path.parent) as file:
        received = receive(instance.address, file, downloads.most_bytes, abandoned)
        size = file.tell()
        file.seek(0)
        start = file.read(1 << 10)
        if not instance.address.sha256:
            _check_kind(instance, start)
        if not received.sha256.startswith(expected):
            raise _other_content(instance, received.sha256)
        _make_room(downloads, size)
        _keep(instance, file, _own_name(instance.path.name, received.name, start), not expected)
    return received.sha256


def _check_kind(instance: RemoteInstance, start: bytes) -> None:
    """Both sides would fail on such a file, which a comparison takes for a tie."""
    kinds = {
        "an empty file": not start,
        "a web page": _WEB_PAGE.match(start),
        "a pointer of Git LFS": is_pointer(start),
    }
    if kind := next((kind for kind, fits in kinds.items() if fits), None):
        raise DownloadError(
            f"{instance.address.shown} gives {kind}, not an instance. List the address of the "
            "file itself, and check the login."
        )


def _other_content(instance: RemoteInstance, found: str) -> DownloadError:
    address = instance.address
    if address.sha256:
        return DownloadError(
            f"{address.shown} has the wrong checksum: its SHA-256 is {found}, but the list says "
            f"{address.sha256}. Correct the list or the server's file."
        )
    return DownloadError(
        f"{address.shown} has changed since its first download: its SHA-256 is now {found}. To "
        "accept that, put the checksum after the address in the list. To accept all changes, "
        f"delete {instance.downloads.first_seen.path} and record any baseline again."
    )


def _own_name(listed: str, served: str, start: bytes) -> str:
    """Solvers tell a file's type by its ending, which an address may lack."""
    names = [plain_name(listed), plain_name(file_name(served))]
    typed = (name for name in names if re.search(r"\.[A-Za-z]\w{0,7}$", name))
    return next(typed, names[0]) + ending_of(start)


def _keep(instance: RemoteInstance, content: IO[bytes], name: str, unchecked: bool) -> None:
    path, own = instance.path, instance.path.with_name(name)
    for earlier in path.parent.iterdir():
        if not earlier.name.startswith(".") or earlier.suffix == ".tmp":
            earlier.unlink()
    content.seek(0)
    with replacing(own) as temporary, temporary.open("wb") as file:
        shutil.copyfileobj(content, file)
    try:
        for _ in chunks(own) if unchecked and name != plain_name(name) else ():
            pass  # or a damaged archive would be remembered as the right one
    except SolverbenchError:
        own.unlink()
        raise DownloadError(
            f"{instance.address.shown} gives a truncated or damaged archive. Try again, or "
            "correct the server's file."
        ) from None
    if own != path:
        path.symlink_to(name)


@contextmanager
def _in_use(entry: Path) -> Iterator[None]:
    marker = entry / _IN_USE
    while True:
        with suppress(FileNotFoundError):  # evicted just now
            entry.mkdir(parents=True, exist_ok=True)
            file = marker.open("a+")
            fcntl.flock(file, fcntl.LOCK_SH)
            if os.path.samestat(os.fstat(file.fileno()), marker.stat()):
                break
    try:
        with file:
            marker.touch()
            yield
    finally:
        if not _size(entry):
            _remove_unless_in_use(entry)


def _make_room(downloads: Downloads, size: int) -> None:
    """Remove what was used longest ago. A tally of all sizes tells when that may be needed."""
    tally = downloads.folder / "bytes"
    with locked(tally):
        total = downloads.most_bytes
        with suppress(OSError, ValueError):
            total = int(tally.read_text())
        if total + size > downloads.most_bytes:
            sizes = {entry: _size(entry) for entry in downloads.folder.glob(_ENTRIES)}
            total = sum(sizes.values())
            for entry in sorted(sizes, key=_last_use):
                if total + size <= _FULL_AFTER_EVICTING * downloads.most_bytes:
                    break
                total -= sizes[entry] * _remove_unless_in_use(entry)
        tally.write_text(str(total + size))


def _size(entry: Path) -> int:
    with suppress(OSError):
        return sum(path.stat().st_size for path in entry.iterdir() if not path.is_symlink())
    return 0


def _last_use(entry: Path) -> int:
    with suppress(OSError):
        return (entry / _IN_USE).stat().st_mtime_ns
    return 0


def _remove_unless_in_use(entry: Path) -> bool:
    with suppress(OSError), (entry / _IN_USE).open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The marker goes last, or another job could take the folder while its file is removed.
        for path in sorted(entry.iterdir(), key=lambda path: path.name == _IN_USE):
            path.unlink()
        with suppress(OSError):
            entry.rmdir()
        return True
    return False
