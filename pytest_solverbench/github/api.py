"""The little of GitHub's REST API that the comment needs."""

import json
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from email.message import Message
from http.client import HTTPException
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from pytest_solverbench.errors import SolverbenchError

_TIMEOUT_SECONDS = 20
_MOST_TRIES = 4
_LONGEST_WAIT_SECONDS = 130
_UNSTATED_WAIT_SECONDS = 60
_MOST_PAGES = 100
T = TypeVar("T")


class ApiError(SolverbenchError):
    def __init__(self, message: str, status: int = 0, wait_seconds: float | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.wait_seconds = wait_seconds  # None if trying again would not help


class Api:
    def __init__(self, token: str) -> None:
        self._token = token
        self._root = os.environ.get("GITHUB_API_URL", "https://api.github.com").rstrip("/")

    def call(self, method: str, path: str, body: object = None) -> Any:
        return self._request(method, self._root + path, body)[0]

    def pages(self, path: str) -> Iterator[Any]:
        url = f"{self._root}{path}?per_page=100"
        for _ in range(_MOST_PAGES):
            items, headers = self._request("GET", url)
            yield from items
            following = re.search(r'<([^>]+)>;\s*rel="next"', headers.get("Link", ""))
            if not following:
                return
            url = following[1]
            if urlsplit(url)[:2] != urlsplit(self._root)[:2]:
                raise ApiError("The next page is on another server, which must not get the token.")

    def _request(self, method: str, url: str, body: object = None) -> tuple[Any, Message]:
        headers = {
            "Accept": "application/vnd.github+json",
            "Content-Type": "application/json",
            "User-Agent": "pytest-solverbench",
            "X-GitHub-Api-Version": "2022-11-28",
        }
        request = Request(
            url, None if body is None else json.dumps(body).encode(), headers, method=method
        )
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
                return json.load(response), response.headers
        except HTTPError as error:
            with error:
                text = error.read(500).decode(errors="replace")
            raise ApiError(
                f"GitHub answered {error.code}: {text}", error.code, _wait(error, text)
            ) from None
        except (OSError, HTTPException, json.JSONDecodeError) as error:
            raise ApiError(f"GitHub gave no answer: {error}", wait_seconds=0) from None


def patiently(action: Callable[[], T]) -> T:
    """Try again after throttling and server errors, unless the wait would hold up the job."""
    for attempt in range(_MOST_TRIES - 1):
        try:
            return action()
        except ApiError as error:
            if error.wait_seconds is None or error.wait_seconds > _LONGEST_WAIT_SECONDS:
                raise
            time.sleep(max(error.wait_seconds, 2**attempt))
    return action()


def _wait(error: HTTPError, text: str) -> float | None:
    if error.code >= 500:
        return 0
    if error.code not in (403, 429):
        return None
    with suppress(TypeError, ValueError):
        return float(error.headers["Retry-After"])
    if error.headers["X-RateLimit-Remaining"] == "0":
        with suppress(TypeError, ValueError):
            return float(error.headers["X-RateLimit-Reset"]) - time.time()
    return _UNSTATED_WAIT_SECONDS if error.code == 429 or "rate limit" in text.lower() else None
