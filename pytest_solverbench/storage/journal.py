"""Each finished run is appended to a file at once, so that an interrupted invocation can go on."""

import fcntl
import json
import os
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.runs import Run, Status

_KEPT_JOURNALS = 5
_FIELDS = [field.name for field in fields(Run)]
# The page cache survives kill -9. Forcing a run to disk is worth it only if it took a while.
_SYNC_ABOVE_SECONDS = 1.0


class Journal:
    """A header line that says what was run, then a line of JSON per run."""

    def __init__(
        self, folder: Path, purpose: str, fingerprint: Mapping[str, Any], resume: bool
    ) -> None:
        # By hash, instance, solver, seed and tag
        self.earlier: dict[tuple[str, str, str, int, str], Run] = {}
        self._lock = threading.Lock()
        header = json.loads(json.dumps(fingerprint))
        existing = sorted(folder.glob(f"{purpose}-*.jsonl"), reverse=True)
        try:
            if not (resume and self._reopen(existing, header)):
                self.path = folder / f"{purpose}-{time.time_ns()}-{os.getpid()}.jsonl"
                self._file: BinaryIO = self.path.open("xb", buffering=0)
                fcntl.flock(self._file, fcntl.LOCK_EX)
                self._append(header)
                _forget(existing[_KEPT_JOURNALS:])
        except OSError as error:
            raise _unwritable(error) from None

    def add(self, instance_hash: str, run: Run, tag: str = "") -> None:
        """`tag` tells runs apart that have the same instance, solver and seed."""
        entry = {name: getattr(run, name) for name in _FIELDS}
        with self._lock:
            try:
                self._append({"hash": instance_hash, "tag": tag, **entry})
                if run.wall_seconds > _SYNC_ABOVE_SECONDS:
                    os.fsync(self._file.fileno())
            except OSError as error:
                raise _unwritable(error) from None

    def close(self, keep: bool) -> None:
        if not keep:
            self.path.unlink(missing_ok=True)
        self._file.close()

    def _append(self, entry: Mapping[str, Any]) -> None:
        # The leading line break sets this entry apart from one that was cut short.
        data = f"\n{json.dumps(entry)}".encode()
        while data:
            data = data[self._file.write(data) :]

    def _reopen(self, paths: list[Path], header: dict[str, Any]) -> bool:
        """Continue the newest journal with this header. False if there is nothing to continue."""
        changed: list[str] = []
        for path in paths:
            if (file := _claim(path)) is None:
                continue
            first, *entries = _entries(path) or [{}]
            if first == header:
                self.path, self._file = path, file
                for entry in entries:
                    instance_hash, tag = entry.pop("hash"), entry.pop("tag", "")
                    run = Run(status=Status(entry.pop("status")), **entry)
                    self.earlier[instance_hash, run.instance, run.solver, run.seed, tag] = run
                return True
            file.close()
            if entries and not changed:
                changed = [key for key in header | first if header.get(key) != first.get(key)]
        if changed:
            raise SolverbenchError(
                f"Cannot resume: {', '.join(changed)} changed since the interrupted run. Undo "
                "that, or start afresh, without resuming."
            )
        return False


def _claim(path: Path) -> BinaryIO | None:
    """None if another invocation is writing this journal."""
    file = path.open("ab", buffering=0)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


def _entries(path: Path) -> list[dict[str, Any]]:
    entries = []
    for line in path.read_bytes().split(b"\n"):
        with suppress(ValueError):  # cut short by a kill or a full disk
            entries.append(json.loads(line))
    return entries


def _forget(paths: list[Path]) -> None:
    for path in paths:
        if file := _claim(path):
            with file:
                path.unlink(missing_ok=True)


def _unwritable(error: OSError) -> SolverbenchError:
    return SolverbenchError(f"Cannot write the journal: {error.strerror}. Make room, then resume.")
