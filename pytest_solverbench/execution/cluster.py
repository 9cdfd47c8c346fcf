"""Runs jobs on the workers of a Dask scheduler."""

import json
import os
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import environment
from pytest_solverbench.execution.job import Job, perform
from pytest_solverbench.execution.runner import RunAbortedError, Runner
from pytest_solverbench.runs import Run

_CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 2.0
_WATCH_SECONDS = 0.1
_MOST_TRIES = 5


class ClusterExecutor:
    def __init__(self, address: str, folder: Path, announce: Callable[[str], object]) -> None:
        try:
            import distributed
        except ImportError:
            raise SolverbenchError(
                "scheduler needs Dask. Install pytest-solverbench with its extra [cluster]."
            ) from None
        try:
            if address.endswith(".json"):
                address = json.loads((folder / address).read_text())["address"]
            # A client that fails on a malformed address hangs at exit, so that is checked first.
            distributed.comm.get_address_host_port(address)
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise SolverbenchError(
                f"Cannot reach the scheduler {address}: {error}. Start it, or correct the address."
            ) from None
        self._lost = (distributed.KilledWorker, RunAbortedError)
        self._tasks: set[Any] = set()  # Dask forgets a task that nobody holds
        self._submitted = 0
        self._slots, self._counted_at = 1, -_RECOUNT_SECONDS
        self._environment, self._started_ns = environment.to_send(os.environ), time.time_ns()
        self._had_workers = False
        self._announce = announce

    @property
    def slots(self) -> int:
        """Workers come and go. Until the first arrives, one job waits for it."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            if self._client.status != "running":
                raise _disconnected()
            try:
                threads = sum(self._client.nthreads().values())
            except OSError:
                raise _disconnected() from None
            self._report(threads)
            self._slots, self._counted_at = threads, time.monotonic()
        return max(self._slots, 1)

    def submit(self, job: Job, finished: Callable[[Run], object]) -> Future[None]:
        done: Future[None] = Future()
        self._submitted += 1
        priority = -self._submitted

        def start(tries: int) -> None:
            key = f"solverbench-{uuid.uuid4().hex}"
            task = self._client.submit(
                work, job, key, self._environment, self._started_ns, key=key, priority=priority
            )
            self._tasks.add(task)
            task.add_done_callback(lambda _: settle(task, tries))

        def settle(task: Any, tries: int) -> None:
            try:
                if isinstance(task.exception(), self._lost) and tries < _MOST_TRIES:
                    start(tries + 1)
                    return
                for run in task.result():
                    finished(run)
                done.set_result(None)
            except BaseException as error:  # whatever it is, the waiting thread must hear of it
                done.set_exception(_explained(error, job))
            finally:
                self._tasks.discard(task)

        start(1)
        return done

    def close(self) -> None:
        if self._tasks:
            with suppress(Exception):  # the scheduler may be gone
                self._client.cancel(list(self._tasks))
            time.sleep(3 * _WATCH_SECONDS)
        self._client.close()

    def _report(self, threads: int) -> None:
        """Say when the wait for a worker begins and ends."""
        if bool(threads) != bool(self._slots):
            lack = "No worker is left" if self._had_workers else "No worker has joined yet"
            waiting = f"{lack}, so the benchmark waits. Start one, or interrupt and resume later."
            news = "A worker has joined." if threads else waiting
            self._announce(f"solverbench, {time.strftime('%X')}: {news}")
        self._had_workers |= threads > 0


def work(job: Job, key: str, sent: Mapping[str, str], started_ns: int) -> list[Run]:
    """On a worker. Dask cannot stop a running task, so a thread watches for its cancellation."""
    import dask.config
    from distributed import get_worker

    tasks, over = get_worker().state.tasks, threading.Event()
    runs: list[Run] = []
    if not job.config.folder.is_dir():
        raise SolverbenchError(f"A worker cannot see {job.config.folder}. Share it at that path.")
    # The nanny sets these for Dask's own sake: one thread for OpenMP, eager trimming by malloc.
    of_nanny = ["PYTHONHASHSEED", *dask.config.get("distributed.nanny.pre-spawn-environ", ())]
    variables = environment.on_worker(sent, os.environ, of_nanny)
    with Runner(environment=variables, first_run_ns=started_ns) as runner:

        def watch() -> None:
            while not over.wait(_WATCH_SECONDS):
                if getattr(tasks.get(key), "state", "cancelled") == "cancelled":
                    runner.close()
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            perform(job, runner, runs.append)
        finally:
            over.set()
    return runs


def _explained(error: BaseException, job: Job) -> SolverbenchError:
    if isinstance(error, SolverbenchError):
        return error
    return SolverbenchError(
        f"The cluster could not run {job.instance.name}: {error!r}. Check that the scheduler is "
        "up and that the workers have this release installed, then resume."
    )


def _disconnected() -> SolverbenchError:
    return SolverbenchError("The scheduler is gone. Restart it, and resume.")
