"""Samples a run's call stacks with Linux's `perf`."""

import os
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_solverbench.placeholders import split_environment
from pytest_solverbench.sanitize import readable

UNNAMED = "(no symbol)"
# Unwinding by DWARF needs no frame pointers, which optimised builds lack. Not every perf has it.
_UNWINDERS = ("dwarf", "fp")
_SAMPLES = 3000  # in a run; each holds 8 KiB of the stack
_HERTZ = 10, 2000
_SECONDS_TO_ANSWER = 300
_FRAME = re.compile(r"\s*[0-9a-f]+ (.*?) \((/.*|\[.*\]|inlined)\)")
_RUNTIME = re.compile(
    r"\[(?!unknown).*\]|.*/(?:ld|lib(?:c|m|gcc_s|pthread|stdc\+\+|c\+\+|c\+\+abi))[.-][^/]*"
)
# Templates and generics are compiled into the solver, but are the library's all the same.
_STANDARD = re.compile(r"[<&]*(?:std|__gnu_cxx|core|alloc|hashbrown)::|__rust_|__rdl_")
# What compilers and linkers append differs between two builds of one function.
_SUFFIX = re.compile(
    r"(?:\.(?:isra|part|constprop|cold|lto_priv|llvm|localalias)(?:\.\d+)?| \[clone [^]]*\]"
    r"|::h[0-9a-f]{16}|@.*)+$"
)


class NoProfileError(Exception):
    """Says why there is none, and the cure."""


class Frame(NamedTuple):
    name: str
    in_runtime: bool  # the kernel, or the standard library of C, C++ or Rust


Stacks = dict[tuple[Frame, ...], float]  # seconds; the outermost frame first


class Perf:
    def __init__(self, folder: Path) -> None:
        """Tries it out. `folder` is for the samples."""
        self._data = folder / "perf.data"
        if not (program := shutil.which("perf")):
            raise NoProfileError(
                "perf is not installed. It needs Linux, and is in Debian's package linux-perf and "
                "Ubuntu's linux-tools-generic."
            )
        self._program = program
        for self._unwinder in _UNWINDERS:
            if not (tried := _call(self.recording(["true"], 1))).returncode:
                return
        raise NoProfileError(_refusal(tried.stderr))

    def recording(
        self, command: Sequence[str], seconds: float, stop_at: float | None = None
    ) -> tuple[str, ...]:
        """The command under perf. It is expected to take `seconds`, unless it has to be stopped."""
        self._data.unlink(missing_ok=True)
        hertz = min(max(round(_SAMPLES / max(seconds, 1e-3)), _HERTZ[0]), _HERTZ[1])
        words = split_environment(command)[1]
        return (
            *command[: len(command) - len(words)],
            *(self._program, "record", "--no-buildid", "--no-buildid-cache", "--event=cpu-clock"),
            "--no-bpf-event",  # whose listener delays the end by a second
            "--user-callchains",  # newer kernels refuse the others to ordinary users
            *(f"--freq={hertz}", f"--call-graph={self._unwinder}", f"--output={self._data}", "--"),
            # Our own limits would end perf as well, before it has written its file. But behind any
            # such wrapper, perf may take its copy of libc for the solver's, and lose the callers.
            *(("timeout", "--foreground", "-k", "1", f"{stop_at:.3f}") if stop_at else ()),
            *words,
        )

    def stacks(self) -> Stacks:
        """Those of the last recording."""
        fields = "--fields=period,ip,sym,dso"
        read = _call([self._program, "script", f"--input={self._data}", "--no-inline", fields])
        if read.returncode:
            raise NoProfileError(f"perf cannot read its samples: {_complaint(read.stderr)}")
        return parse_stacks(read.stdout.decode(errors="replace"))


def parse_stacks(script: str) -> Stacks:
    """A sample is a line with its nanoseconds, and a line for each frame from the innermost."""
    samples = [lines for block in script.split("\n\n") if (lines := block.strip().split("\n"))]
    frames = _frames({line for lines in samples for line in lines[1:]})
    stacks: Stacks = defaultdict(float)
    for period, *lines in samples:
        if period.strip().isdigit():
            stack = tuple(frames[line] for line in reversed(lines) if line in frames)
            stacks[stack or (Frame(UNNAMED, False),)] += int(period) / 1e9
    return stacks


def _frames(lines: Iterable[str]) -> dict[str, Frame]:
    found = {line: match for line in lines if (match := _FRAME.fullmatch(line))}
    readable_names = _demangled({match[1] for match in found.values()})
    frames = {}
    for line, match in found.items():
        name = _SUFFIX.sub("", readable_names.get(match[1], match[1])).replace("[unknown]", UNNAMED)
        frames[line] = Frame(name, bool(_RUNTIME.fullmatch(match[2]) or _STANDARD.match(name)))
    return frames


def _demangled(names: Iterable[str]) -> dict[str, str]:
    """Which names perf demangles itself depends on how it was built."""
    mangled = [name for name in names if re.fullmatch(r"_[ZR][\w.$]+", name)]
    if not mangled or not shutil.which("c++filt"):
        return {}
    lines = _call(["c++filt", "--no-params", "--no-verbose"], "\n".join(mangled)).stdout
    return dict(zip(mangled, lines.decode(errors="replace").splitlines(), strict=False))


def _call(command: Sequence[str], text: str = "") -> subprocess.CompletedProcess[bytes]:
    environment = os.environ | {"DEBUGINFOD_URLS": ""}  # or perf may wait for the network
    try:
        return subprocess.run(
            command,
            input=text.encode(),
            capture_output=True,
            env=environment,
            timeout=_SECONDS_TO_ANSWER,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        reason = error.strerror if isinstance(error, OSError) else "it does not end"
        raise NoProfileError(f"{Path(command[0]).name} fails: {reason}.") from None


def _refusal(errors: bytes) -> str:
    if not re.search(rb"(?i)permi|paranoid|access to", errors):
        return f"perf does not work here: {_complaint(errors)}"
    return (
        "perf is not allowed here. Allow it with `sudo sysctl kernel.perf_event_paranoid=2`, and "
        "start a container with --cap-add=PERFMON."
    )


def _complaint(errors: bytes) -> str:
    return " ".join(readable(errors).split())[:300]
