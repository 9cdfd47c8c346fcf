"""Runs one command at a time under limits, through a supervisor process."""

import os
import select
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import channel
from pytest_solverbench.execution.limits import Harm, Limits, Request, Setup, Usage
from pytest_solverbench.execution.terminal import open_terminal, without_styles
from pytest_solverbench.execution.workspace import Workspace
from pytest_solverbench.placeholders import split_environment

Sink = Callable[[bytes], object]


class RunAbortedError(SolverbenchError):
    """The run was ended from outside, so it says nothing about the solver."""


class InputExposedError(Exception):
    """The run would not leave an input safe, so it was given up before any harm was done."""


class Runner:
    """`run` is for one thread at a time; `close` is for any, and ends a run under way."""

    def __init__(
        self,
        cores: Sequence[int] = (),
        environment: Mapping[str, str] | None = None,
        first_run_ns: int | None = None,
    ) -> None:
        """`first_run_ns` is a time before all runs, if other runners have begun already."""
        self.workspace = Workspace(first_run_ns or time.time_ns())
        self.in_use = threading.RLock()
        variables = dict(os.environ if environment is None else environment)
        self._setup: Setup | None = Setup(environment=variables, cores=tuple(cores))
        self._socket, theirs = socket.socketpair()
        with theirs:
            module = "pytest_solverbench.execution.supervisor"
            self._supervisor = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Return once the solver, if there is one, and the supervisor have ended."""
        self._end_supervisor()
        with self.in_use:
            self._socket.close()
            self.workspace.remove()

    def is_closed(self) -> bool:
        return self._supervisor.returncode is not None

    def run(
        self,
        command: Sequence[str],
        folder: Path,
        limits: Limits,
        stdout: Sink,
        stderr: Sink,
        terminal: bool = False,
    ) -> Usage:
        """With `terminal`, stdout is one, so that each line comes as soon as it is printed."""
        variables, words = split_environment(command)
        with self.in_use:
            request = Request(
                command=words,
                folder=str(self.workspace.start_folder(folder)),
                variables=variables,
                limits=limits,
                inputs=self.workspace.guarded,
                setup=self._setup,
            )
            self._setup = None
            try:
                answer = self._ask(request, stdout, stderr, terminal)
            except BaseException:
                self.workspace.abandon()
                self._end_supervisor()
                raise
            answer = self.workspace.harm() or answer
        if isinstance(answer, OSError):
            raise SolverbenchError(
                f"Cannot start {words[0]!r}: {answer.strerror}. Build it first, and check that "
                "it is executable and that its path is relative to the suite file."
            )
        if isinstance(answer, Harm):
            raise harmful(words, answer.message) if answer.message else InputExposedError(words)
        return answer

    def _end_supervisor(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._supervisor.wait()

    def _ask(
        self, request: Request, stdout: Sink, stderr: Sink, terminal: bool
    ) -> Usage | Harm | OSError:
        sinks = without_styles(stdout) if terminal else stdout, stderr
        # We keep the writing ends open too, which spares us a wake-up when the solver closes them.
        reading, writing = zip(open_terminal() if terminal else os.pipe(), os.pipe(), strict=True)
        try:
            try:
                channel.send(self._socket, request, writing)
            except OSError as error:
                raise _aborted() from error
            return self._pump(dict(zip(reading, sinks, strict=True)))
        finally:
            for descriptor in (*reading, *writing):
                os.close(descriptor)

    def _pump(self, sinks: dict[int, Sink]) -> Usage | Harm | OSError:
        """Pass output on until the supervisor has reported and the pipes are empty."""
        poll, answer = select.poll(), None
        for descriptor in (*sinks, self._socket.fileno()):
            poll.register(descriptor, select.POLLIN)
        while (ready := poll.poll(None if answer is None else 0)) or answer is None:
            for descriptor, _ in ready:
                if descriptor in sinks:
                    sinks[descriptor](os.read(descriptor, 1 << 16))
                    continue
                poll.unregister(descriptor)
                try:
                    answer, _ = channel.receive(self._socket)
                except (EOFError, OSError) as error:
                    raise _aborted() from error
        return answer


def harmful(command: Sequence[str], message: str) -> SolverbenchError:
    return SolverbenchError(
        f"The command that starts with {command[0]!r} {message} A solver must only read its input: "
        "check that {instance} does not stand where it expects an output file, which is what "
        "{model} and {proof} are for. If it has to change the file, let a script copy it first."
    )


def _aborted() -> RunAbortedError:
    return RunAbortedError("A run was ended from outside. Resume to go on.")
