"""One file over HTTP: bounded, retried, and with no credentials in any message."""

import hashlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from http import HTTPStatus
from typing import IO
from urllib.parse import unquote, urlsplit

import requests
import urllib3

from pytest_solverbench.files.addresses import Address, DownloadError
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.progress import download_bar

TIMEOUT_SECONDS = 20.0  # for each piece, so a server that only trickles is given up too
PAUSE_SECONDS = (1.0, 2.0, 4.0)  # before each further try
_LONGEST_PAUSE_SECONDS = 30.0
_WATCH_SECONDS = 0.1
_PIECE_BYTES = 32 << 10
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)


@dataclass(frozen=True)
class Received:
    sha256: str
    name: str  # as the server gives it, unchecked


class _TransferError(Exception):
    def __init__(self, reason: str, passing: bool = False, pause_seconds: float = 0) -> None:
        super().__init__(reason)
        self.passing, self.pause_seconds = passing, pause_seconds


def receive(
    address: Address, file: IO[bytes], most_bytes: int, abandoned: Callable[[], bool]
) -> Received:
    """Write the content to `file`."""
    pauses = list(PAUSE_SECONDS)
    while True:
        try:
            return _Try(address, file, most_bytes).watch(abandoned)
        except _TransferError as error:
            reason, passing, asked = str(error), error.passing, error.pause_seconds
        if not (passing and pauses):
            tries = f" in {len(PAUSE_SECONDS) + 1} tries" if passing else ""
            raise DownloadError(f"Cannot download {address.shown}{tries}: {reason}")
        until = time.monotonic() + min(max(pauses.pop(0), asked), _LONGEST_PAUSE_SECONDS)
        while time.monotonic() < until and not abandoned():
            time.sleep(_WATCH_SECONDS)


class _Try:
    """A thread does the reading, since a read that waits cannot be ended from outside."""

    def __init__(self, address: Address, file: IO[bytes], most_bytes: int) -> None:
        self._address, self._file, self._most_bytes = address, file, most_bytes
        self._size, self._heard = 0, time.monotonic()
        self._total: int | None = None
        self._over, self._writing = False, threading.Lock()
        self._result: Future[Received] = Future()

    def watch(self, abandoned: Callable[[], bool]) -> Received:
        self._file.seek(0)
        self._file.truncate()
        threading.Thread(target=self._work, daemon=True).start()
        try:
            with download_bar(self._address.name) as show:
                while not wait([self._result], _WATCH_SECONDS).done:
                    show(self._size, self._total)
                    if abandoned():
                        raise _TransferError("the benchmark has ended.")
                    if time.monotonic() - self._heard > TIMEOUT_SECONDS:
                        raise _timed_out()
            return self._result.result()
        finally:
            with self._writing:
                self._over = True

    def _work(self) -> None:
        try:
            self._result.set_result(self._read())
        except Exception as error:
            self._result.set_exception(_worded(error))

    def _read(self) -> Received:
        headers = {"Accept-Encoding": "identity", "User-Agent": "pytest-solverbench"}
        url, digest = self._address.url, hashlib.sha256()
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
            if response.status_code != HTTPStatus.OK:
                raise _refusal(response)
            self._total = response.raw.length_remaining
            self._check_size(self._total or 0)
            name = _name_of(response)
            # Some servers call a stored .gz file an encoding. Its checksum is that of the archive.
            archive = any(plain_name(each) != each for each in (name, self._address.name))
            for piece in response.raw.stream(_PIECE_BYTES, decode_content=not archive):
                self._size, self._heard = self._size + len(piece), time.monotonic()
                self._check_size(self._size)
                digest.update(piece)
                with self._writing:
                    if self._over:
                        break
                    self._file.write(piece)
        return Received(digest.hexdigest(), name)

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            raise _TransferError(
                f"it is larger than the cache's {self._most_bytes / 2**20:,.0f} MiB. Raise the "
                "variable SOLVERBENCH_CACHE_SIZE."
            )


def _name_of(response: requests.Response) -> str:
    header = Message()
    header["Content-Disposition"] = response.headers.get("Content-Disposition", "")
    return header.get_filename() or unquote(urlsplit(response.url).path)


def _refusal(response: requests.Response) -> _TransferError:
    status, pause = response.status_code, response.headers.get("Retry-After", "")
    reason = f"the server answers {status}"
    with suppress(ValueError):
        reason += f" ({HTTPStatus(status).phrase})"
    if status in _PASSING_STATUSES:
        return _TransferError(f"{reason}. Try later.", True, int(pause) if pause.isdecimal() else 0)
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return _TransferError(f"{reason}. Check the login, which can be kept in ~/.netrc.")
    return _TransferError(f"{reason}. Correct the list.")


def _timed_out() -> _TransferError:
    return _TransferError(f"it timed out after {TIMEOUT_SECONDS:g} s. Try later.", True)


def _worded(error: Exception) -> Exception:
    """The libraries' own messages quote the address with its credentials, so none is passed on."""
    if isinstance(error, _TransferError):
        return error
    if isinstance(error, requests.Timeout | urllib3.exceptions.ReadTimeoutError):
        return _timed_out()
    if isinstance(error, requests.exceptions.SSLError):
        return _TransferError(
            "no secure connection came about. If the server's certificate is from an authority "
            "of your own, name its file in the variable REQUESTS_CA_BUNDLE.",
            True,
        )
    if isinstance(error, requests.ConnectionError):
        return _TransferError("the server cannot be reached. Check the address and network.", True)
    if isinstance(error, urllib3.exceptions.HTTPError):
        return _TransferError("the connection broke off. Try later.", True)
    if isinstance(error, OSError) and error.errno:
        return error  # of the disk
    return _TransferError(f"the request failed ({type(error).__name__}). Correct the list.")
