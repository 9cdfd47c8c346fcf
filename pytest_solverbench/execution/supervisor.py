"""A small process that starts solvers, one at a time, and enforces their limits.

It is a process of its own for three reasons: it can adopt a solver's orphans without adopting
pytest's; solvers do not inherit pytest's memory peak; and it outlives a killed pytest just long
enough to end the solver and put its input back.
"""

import ctypes
import math
import os
import resource
import select
import signal
import socket
import sys
import time
from collections.abc import Mapping
from contextlib import suppress

from pytest_solverbench.execution import channel
from pytest_solverbench.execution.guard import Guard
from pytest_solverbench.execution.limits import Harm, Limits, Request, Setup, Stop, Usage
from pytest_solverbench.execution.tree import ProcessTree

_PR_SET_CHILD_SUBREAPER = 36
_CORES = os.cpu_count() or 1
_SHORTEST_PAUSE_SECONDS = 0.01
_LONGEST_PAUSE_SECONDS = 0.1
# Processes left behind by the command count as the solver while they work. Idle ones are ended.
_IDLE_SECONDS = 0.5
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _AlarmError(Exception):
    """An input is in danger, so the run is given up."""


class Supervisor:
    def __init__(self, parent: socket.socket) -> None:
        self._parent = parent
        self._environment: dict[bytes, bytes] = {}
        self._signals, wakeup = os.pipe()
        os.set_blocking(wakeup, False)
        signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
        # SIGIO says that someone wants to write to an input.
        for number in (signal.SIGCHLD, signal.SIGIO, *_ENDING_SIGNALS):
            signal.signal(number, lambda *_: None)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def serve(self) -> None:
        while True:
            while not self._wait(None):
                pass
            request, outputs = channel.receive(self._parent)
            if request.setup:
                self._set_up(request.setup)
            guard = Guard(request.inputs)
            try:
                answer = Harm() if guard.too_weak else self._run(request, outputs, guard)
            finally:
                harm = guard.release()
                for descriptor in outputs:
                    os.close(descriptor)
            channel.send(self._parent, harm or answer)

    def _set_up(self, setup: Setup) -> None:
        self._environment = _encoded(setup.environment)
        if setup.cores and sys.platform == "linux":
            with suppress(OSError):
                os.sched_setaffinity(0, setup.cores)

    def _run(self, request: Request, outputs: list[int], guard: Guard) -> Usage | Harm | OSError:
        environment = self._environment | _encoded(request.variables)
        started = time.monotonic()
        try:
            tree = ProcessTree(_spawn(request, environment, outputs))
        except OSError as error:
            return error
        try:
            stop, ended = self._watch(tree, guard, request.limits, started)
        except _AlarmError:
            return Harm()
        finally:
            tree.end()
        if stop is None and -(tree.exit_code or 0) in (*_ENDING_SIGNALS, signal.SIGKILL):
            # A batch system ends a job's processes one by one. If we are next, it was no crash.
            deadline = time.monotonic() + _IDLE_SECONDS
            while (left := deadline - time.monotonic()) > 0:
                if self._wait(left):
                    raise EOFError
        return Usage(
            exit_code=tree.exit_code or 0,
            cpu_seconds=tree.cpu_seconds,
            wall_seconds=ended - started,
            memory_bytes=tree.reported_memory_bytes,
            started=started,
            stop=stop or _passed(request.limits, tree, ended - started),
        )

    def _watch(
        self, tree: ProcessTree, guard: Guard, limits: Limits, started: float
    ) -> tuple[Stop | None, float]:
        """Wait for the run's end; return the limit that ended it, and when."""
        next_sample, last_active = started + _SHORTEST_PAUSE_SECONDS, started
        while True:
            if self._wait(max(next_sample - time.monotonic(), 0)):
                raise EOFError  # during a run, the parent speaks only by hanging up
            leader_ran = tree.exit_code is None
            if not tree.reap():
                return None, time.monotonic()
            if guard.alarmed:
                raise _AlarmError
            now = time.monotonic()
            if now >= next_sample:
                tree.sample(limits.memory_bytes)
                next_sample = now + _pause(limits, tree.cpu_seconds, now - started)
            if leader_ran or tree.busy:
                last_active = now
            elif now - last_active >= _IDLE_SECONDS or now - started >= limits.wall_seconds:
                return None, last_active
            if stop := _passed(limits, tree, now - started):
                return stop, now

    def _wait(self, seconds: float | None) -> bool:
        """Sleep until a child ends or time is up. True if the parent has something to say."""
        ready = select.select([self._parent.fileno(), self._signals], [], [], seconds)[0]
        if self._signals in ready and set(os.read(self._signals, 4096)) & set(_ENDING_SIGNALS):
            raise EOFError
        return self._parent.fileno() in ready


def _encoded(variables: Mapping[str, str]) -> dict[bytes, bytes]:
    return {os.fsencode(name): os.fsencode(value) for name, value in variables.items()}


def _spawn(request: Request, environment: dict[bytes, bytes], outputs: list[int]) -> int:
    os.chdir(request.folder)
    os.putenv(b"PATH", environment.get(b"PATH", os.defpath))  # where the program is looked for
    for descriptor in outputs:
        os.set_inheritable(descriptor, False)
    pid = os.posix_spawnp(
        request.command[0],
        request.command,
        environment,
        file_actions=[(os.POSIX_SPAWN_DUP2, fd, number) for number, fd in enumerate(outputs, 1)],
        setpgroup=0,  # conda's Python, built for an old C library, has no setsid here
        setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),
    )
    if sys.platform == "linux":
        # The kernel's own limit ends the solver even if this process is killed.
        backstop = math.ceil(request.limits.cpu_seconds) + 10
        with suppress(OSError, ValueError):
            own, _ = resource.prlimit(pid, resource.RLIMIT_CPU, (backstop, backstop))
            if 0 <= own < backstop:  # the solver was quicker to set a limit for itself
                resource.prlimit(pid, resource.RLIMIT_CPU, (own, backstop))
    return pid


def _pause(limits: Limits, cpu_seconds: float, elapsed: float) -> float:
    """Short while the run is young or near a limit, even if it uses every core."""
    cpu_left = (limits.cpu_seconds - cpu_seconds) / _CORES
    pause = min(elapsed, cpu_left, limits.wall_seconds - elapsed, _LONGEST_PAUSE_SECONDS)
    return max(pause, _SHORTEST_PAUSE_SECONDS)


def _passed(limits: Limits, tree: ProcessTree, elapsed: float) -> Stop | None:
    if limits.memory_bytes and tree.exceeds(limits.memory_bytes):
        return Stop.MEMORY
    if tree.cpu_seconds >= limits.cpu_seconds:
        return Stop.CPU
    return Stop.WALL if elapsed >= limits.wall_seconds else None


if __name__ == "__main__":
    os.set_inheritable(int(sys.argv[1]), False)
    with suppress(EOFError, ConnectionError):
        Supervisor(socket.socket(fileno=int(sys.argv[1]))).serve()
    os._exit(0)  # the runner waits for this, and the interpreter has nothing to tidy up
