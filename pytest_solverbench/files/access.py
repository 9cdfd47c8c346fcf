"""Reading text as people save it, and writing files so that no reader sees half of one."""

import codecs
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.compression import chunks

if sys.platform != "win32":
    import fcntl

LARGEST_TABLE_BYTES = 256 << 20
_START_BYTES = 64 << 10
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_text(
    path: Path, most_bytes: int = LARGEST_TABLE_BYTES, encoding: str | None = None
) -> str:
    """With plain line ends. A legacy code page cannot be told from the bytes, so is not guessed."""
    data = b"".join(chunks(path, most_bytes))
    encoding = _marked_encoding(data) or encoding or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise SolverbenchError(f"The encoding {encoding!r} is not known. Try cp1252.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SolverbenchError(
            f"{path}, line {line}: the byte {data[error.start]:#x} is not {encoding.upper()}. "
            "Save the file as UTF-8 text."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise SolverbenchError(f"{path} is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def text_start(path: Path) -> str:
    """The first whole lines, for a guess at what the file is. Empty if it cannot be read."""
    data = b""
    with suppress(SolverbenchError):
        data = next(chunks(path), b"") if path.is_file() else b""
    start = data[:_START_BYTES]
    text = start.decode(_marked_encoding(start) or _unmarked_encoding(start), "replace")
    lines = text.lstrip("\ufeff").rstrip("\0\x1a").splitlines()
    return "" if "\0" in "".join(lines) else "\n".join(lines if start == data else lines[:-1])


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_encoding(data: bytes) -> str:
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) <= len(data[:200]) // 4:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path whose content becomes that of `path` in one step, or not at all."""
    target = path.resolve()  # a link stays a link
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    data = text.encode(errors="backslashreplace")
    if is_stream(path):
        path.write_bytes(data)
        return
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def is_stream(path: Path) -> bool:
    """Such as /dev/stdout, which can only be added to."""
    return path.is_char_device() or path.is_fifo()


def cannot_write(path: Path, error: OSError) -> SolverbenchError:
    reason = os.strerror(error.errno) if error.errno else error
    return SolverbenchError(f"Cannot write {path}: {reason}. Make room, or choose another path.")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other writers of `path` waiting. Windows, which runs no solvers, goes without."""
    if sys.platform == "win32":
        yield
        return
    lock = path.resolve().with_name(f"{path.resolve().name}.lock")
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        while True:
            file = lock.open("a")
            fcntl.flock(file, fcntl.LOCK_EX)
            # The holder before us removes the file, and a lock on a removed file keeps nobody out.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), lock.stat()):
                    break
            file.close()
    except OSError as error:
        raise cannot_write(path, error) from None
    with file:
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)
