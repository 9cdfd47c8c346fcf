"""Where jobs run."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol

from pytest_solverbench.execution.job import Job
from pytest_solverbench.runs import Run


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many jobs can run at a time now."""

    def submit(self, job: Job, finished: Callable[[Run], object]) -> Future[None]:
        """`finished` is called with each run, from any thread, before the future is done."""

    def close(self) -> None:
        """End the runs still going."""
