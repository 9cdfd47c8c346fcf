"""A program that runs a command, and lists every file that its processes execute or read.

Usage: tracer LIST COMMAND... Tracing misses nothing, however short the run, and also sees scripts
and modules. Where the system forbids it, the processes are polled instead.
"""

import ctypes
import os
import signal
import struct
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

_TRACEME, _SYSCALL, _SETOPTIONS, _GET_SYSCALL_INFO = 0, 24, 0x4200, 0x420E
# Mark system calls; follow fork, vfork, clone and exec; end the command when we end.
_OPTIONS = 0x1 | 0x2 | 0x4 | 0x8 | 0x10 | 0x100000
_ALL_THREADS = 0x40000000
_AT_SYSCALL = signal.SIGTRAP | 0x80
_INFO = struct.Struct("B23xq")  # entering or leaving the call, and its result
_LEAVING = 2
_MOST_DESCRIPTORS = 1024
_LIBC = ctypes.CDLL(None)

Found = Callable[[str], None]


def _ptrace(request: int, pid: int = 0, address: int = 0, data: int = 0) -> int:
    return _LIBC.ptrace(*map(ctypes.c_long, (request, pid, address, data)))


def _can_trace() -> bool:
    if sys.platform != "linux":
        return False
    if not (pid := os.fork()):
        os._exit(_ptrace(_TRACEME) != 0)
    return os.waitpid(pid, 0)[1] == 0


def _trace(command: Sequence[str], found: Found) -> None:
    if not (leader := os.fork()):
        try:
            _ptrace(_TRACEME)
            os.kill(os.getpid(), signal.SIGSTOP)
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)
            os.execvp(command[0], list(command))
        finally:
            os._exit(127)
    os.waitpid(leader, 0)
    _ptrace(_SETOPTIONS, leader, 0, _OPTIONS)
    _ptrace(_SYSCALL, leader)
    with suppress(ChildProcessError):
        while True:
            pid, status = os.waitpid(-1, _ALL_THREADS)
            if not os.WIFSTOPPED(status):
                continue
            number = os.WSTOPSIG(status)
            with suppress(OSError):
                _look(pid, number, found)
            ours = number in (_AT_SYSCALL, signal.SIGTRAP, signal.SIGSTOP)
            _ptrace(_SYSCALL, pid, 0, 0 if ours else number)


def _look(pid: int, number: int, found: Found) -> None:
    process = Path(f"/proc/{pid}")
    if number == signal.SIGTRAP:
        found(str((process / "exe").readlink()))
    if number != _AT_SYSCALL:
        return
    # Calls are numbered by architecture, so any result that could be a new descriptor is looked up.
    info = ctypes.create_string_buffer(_INFO.size)
    if _ptrace(_GET_SYSCALL_INFO, pid, _INFO.size, ctypes.addressof(info)) < 0:  # before Linux 5.3
        links = list((process / "fd").iterdir())
    else:
        stage, result = _INFO.unpack(info.raw)
        opened = stage == _LEAVING and 2 < result < _MOST_DESCRIPTORS
        links = [process / f"fd/{result}"] if opened else []
    for link in links:
        if not link.lstat().st_mode & 0o200:  # else it is open for writing
            found(str(link.readlink()))


def _poll(command: Sequence[str], found: Found) -> None:
    import psutil

    leader = psutil.Popen(command)
    while leader.poll() is None:
        with suppress(psutil.Error):
            for process in (leader, *leader.children(recursive=True)):
                words = [str(Path(process.cwd(), word)) for word in process.cmdline()]
                maps = process.memory_maps() if sys.platform == "linux" else []
                for path in (process.exe(), *words, *(each.path for each in maps)):
                    found(path)
        time.sleep(0.001)


def main(listing: str, *command: str) -> None:
    seen: set[str] = set()
    # Unbuffered, since a limit may end this process at any time.
    with Path(listing).open("wb", buffering=0) as file:

        def found(path: str) -> None:
            if path not in seen:
                seen.add(path)
                file.write(os.fsencode(path) + b"\0")

        (_trace if _can_trace() else _poll)(command, found)


if __name__ == "__main__":
    main(*sys.argv[1:])
