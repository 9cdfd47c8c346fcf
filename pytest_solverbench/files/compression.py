"""Reads a file the same whether it is plain or compressed."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pytest_solverbench.errors import SolverbenchError

_CHUNK_BYTES = 1 << 20
_ZSTD_STEP_BYTES = 2 << 10  # which can stand for 64 MiB
_MAGIC = {
    ".gz": rb"\x1f\x8b",
    ".xz": rb"\xfd7zXZ\x00",
    ".bz2": rb"BZh\d1AY&SY",
    ".zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    ".lzma": rb"\x5d\x00\x00",
}


class _ZstdReader(io.RawIOBase):
    """The library's own reader takes a truncated file for a whole one."""

    def __init__(self, path: Path) -> None:
        self._pieces, self._pending = self._decompressed(path), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._pending = self._pending or memoryview(next(filter(None, self._pieces), b""))
        size = min(len(buffer), len(self._pending))
        buffer[:size], self._pending = self._pending[:size], self._pending[size:]
        return size

    @staticmethod
    def _decompressed(path: Path) -> Iterator[bytes]:
        import zstandard

        decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)  # as of --long=31
        frame = decompressor.decompressobj()
        with path.open("rb") as file:
            while data := (frame.eof and frame.unused_data) or file.read(_ZSTD_STEP_BYTES):
                frame = decompressor.decompressobj() if frame.eof else frame
                try:
                    yield frame.decompress(data)
                except zstandard.ZstdError as error:
                    raise EOFError(error) from None
        if not frame.eof:
            raise EOFError("it ends early")


_OPENERS: dict[str, Callable[..., Any]] = {
    ".gz": gzip.open,
    ".xz": lzma.open,
    ".lzma": lzma.open,
    ".bz2": bz2.open,
    ".zst": lambda path, _: io.BufferedReader(_ZstdReader(path)),
}
LARGEST_INSTANCE_BYTES = 32 << 30


def plain_name(name: str) -> str:
    """The name without the ending of its compression."""
    stem, dot, suffix = name.rpartition(".")
    return stem if dot + suffix.lower() in _OPENERS else name


def ending_of(start: bytes) -> str:
    """That of the compression of a file which starts so. Empty for a plain one."""
    return next((ending for ending, magic in _MAGIC.items() if re.match(magic, start)), "")


def is_compressed(path: Path) -> bool:
    return path.suffix.lower() in _OPENERS


def chunks(path: Path, most_bytes: int = LARGEST_INSTANCE_BYTES) -> Iterator[bytes]:
    """The decompressed content, piece by piece."""
    too_large = SolverbenchError(
        f"{path} holds more than {most_bytes >> 20} MiB, the limit for such a file. Split it."
    )
    try:
        if path.stat().st_size > most_bytes:
            raise too_large
        with _OPENERS.get(path.suffix.lower(), open)(path, "rb") as file:
            size = 0
            while chunk := file.read(_CHUNK_BYTES):
                if (size := size + len(chunk)) > most_bytes:
                    raise too_large
                yield chunk
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        if reason := getattr(error, "strerror", None):
            raise SolverbenchError(f"Cannot read {path}: {reason}. Check the path.") from None
        raise SolverbenchError(
            f"{path} is a truncated or damaged archive ({error}). Fetch or compress it again."
        ) from None


def line_blocks(path: Path) -> Iterator[bytes]:
    """The content in pieces of whole lines, each starting with a line break."""
    pending = [b"\n"]
    for number, chunk in enumerate(chunks(path)):
        text = (chunk if number else chunk.removeprefix(b"\xef\xbb\xbf")).replace(b"\r", b"\n")
        whole, newline, rest = text.rpartition(b"\n")
        if newline:
            yield b"".join([*pending, whole])
            pending = [newline]
        pending.append(rest)
    yield b"".join(pending)
