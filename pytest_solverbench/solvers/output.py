"""What an output format is, and the scanner that feeds it from output of any size."""

import re
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from pytest_solverbench.runs import Answer

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
OUT_OF_MEMORY = (
    r"out.of.memory|bad_alloc|MemoryError|cannot allocate|memory allocation (?:of .*)?fail"
    r"|(?:failed|unable) to allocate|allocation fail|(?:m|c|re)alloc\S* fail|memory exhausted"
    r"|(?:insufficient|not enough) memory"
)
_LONGEST_LINE_BYTES = 1 << 16
_LONGEST_MATCH_BYTES = 300
_MOST_MATCHES = 50_000
LARGEST_MODEL_BYTES = 64 << 20
_MODEL_LINE = re.compile(rb"\nv[ \t]([^\n]*)")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """What a solver says of an instance."""

    answer: str | None = None
    solved: bool = False  # the answer is final
    objective: float | None = None
    error: str = ""  # the solver's own error message, if that voids the run
    timed_out: bool = False  # by the solver's own limit
    contradiction: str = ""  # the output disagrees with itself


class Output:
    """The parts of a run's output that a format asked for."""

    def __init__(self, lines: Mapping[str, str], anywhere: Mapping[str, str]) -> None:
        # A leading line break lets the regex engine skip from line to line at memchr's speed.
        patterns = {name: rf"\n[ \t]*(?:{pattern})" for name, pattern in lines.items()}
        self._patterns = {
            name: re.compile(pattern.encode(), re.MULTILINE)
            for name, pattern in (patterns | dict(anywhere)).items()
        }
        self._matches: dict[str, deque[tuple[int, bytes]]] = {
            name: deque(maxlen=_MOST_MATCHES) for name in self._patterns
        }
        self._streams: list[_LineBuffer] = []
        self._position = 0
        self.model = bytearray()  # the content of the `v` lines
        self.model_too_large = False
        self.model_file = b""  # what the solver wrote to {model}
        self.inputs: list[Path] = []  # the instance and its companions
        self.exit_code = 0
        self.cut_short = False  # by a limit or a signal

    def stream(self) -> Callable[[bytes], None]:
        """A sink for one of stdout and stderr. Each has its own, or their lines would mix."""
        self._streams.append(_LineBuffer(self._scan))
        return self._streams[-1].write

    def close(self, exit_code: int, cut_short: bool) -> None:
        self.exit_code, self.cut_short = exit_code, cut_short
        for stream in self._streams:
            if not cut_short:  # else the last line may end in the middle of a number
                stream.write(b"\n")

    def located(self, name: str) -> list[tuple[int, str]]:
        """Each match's position and text: its first group, or all of it."""
        found = self._matches.get(name, ())
        return [(position, text.decode(errors="replace").strip()) for position, text in found]

    def all(self, name: str) -> list[str]:
        return [text for _, text in self.located(name)]

    def last(self, name: str) -> str | None:
        found = self._matches.get(name)
        return found[-1][1].decode(errors="replace").strip() if found else None

    def number(self, name: str) -> float | None:
        text = re.sub(r"[,_'](?=\d{3}(?!\d))", "", self.last(name) or "")
        return float(text) if re.fullmatch(NUMBER, text) and abs(float(text)) < 1e300 else None

    def _scan(self, block: bytes) -> None:
        for name, pattern in self._patterns.items():
            for match in pattern.finditer(block):
                text = match[match.lastindex or 0][:_LONGEST_MATCH_BYTES]
                self._matches[name].append((self._position + match.start(), text))
        self._position += len(block)
        if not self.model_too_large and (values := _MODEL_LINE.findall(block)):
            self.model += b" ".join(values) + b" "
            if len(self.model) > LARGEST_MODEL_BYTES:
                self.model, self.model_too_large = bytearray(), True


class _LineBuffer:
    """Passes on whole lines, each after a line break."""

    def __init__(self, scan: Callable[[bytes], None]) -> None:
        self._scan = scan
        self._pending = bytearray(b"\n")

    def write(self, data: bytes) -> None:
        whole, newline, rest = data.replace(b"\r", b"\n").rpartition(b"\n")
        if newline:
            self._scan(bytes(self._pending) + whole)
            self._pending = bytearray(newline)
        longest = LARGEST_MODEL_BYTES if self._pending.startswith(b"\nv") else _LONGEST_LINE_BYTES
        if len(self._pending) <= longest + 3:
            self._pending += rest


class Format(Protocol):
    """Subclass this for the defaults. The class is called with the suite's `Settings`."""

    lines: Mapping[str, str] = {}  # patterns by name, each matched at the start of a line
    anywhere: Mapping[str, str] = {}  # the same, matched anywhere in a line
    counters: Mapping[str, str] = {}  # line patterns with one group, by `metric` name
    out_of_memory: str = OUT_OF_MEMORY  # searched in the log's end, if the run gave no answer
    gap: float = 1e-4

    def __init__(self, settings: object) -> None:
        return  # most formats need no settings

    def read(self, output: Output) -> Claim: ...

    def exited_normally(self, output: Output, claim: Claim) -> bool:
        return output.exit_code == 0

    def verify(self, claim: Claim, output: Output, instance: Path) -> str | bool:
        """True if the answer is confirmed, False if it cannot be checked, else why it is wrong."""
        return False

    def sense(self, instance: Path) -> str | None:
        """Whether the instance asks for a "min" or a "max", if that can be told."""
        return None


def optimisation_claim(answer: Answer | None, objective: float | None, timed_out: bool) -> Claim:
    """A solution without a proof of optimality is kept for checking, but solves nothing."""
    if objective is not None and abs(objective) >= 1e20:  # how MIP solvers print "none"
        objective = None
    if answer is None:
        found = None if objective is None else Answer.SAT
        return Claim(answer=found, objective=objective, timed_out=timed_out)
    return Claim(
        answer=answer, solved=True, objective=objective if answer == Answer.OPTIMAL else None
    )
