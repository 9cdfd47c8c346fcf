"""Keeps what a format asks for, from output of any size."""

import re
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, partial
from pathlib import Path

from pytest_solverbench.solvers import numbers
from pytest_solverbench.solvers.arrivals import Arrival, Arrivals, BufferWatch
from pytest_solverbench.solvers.expressions import Collector, Expression

OUT_OF_MEMORY = (
    r"out.of.memory|bad_alloc|MemoryError|cannot allocate|memory allocation (?:of .*)?fail"
    r"|(?:failed|unable) to allocate|allocation fail|(?:m|c|re)alloc\S* fail|memory exhausted"
    r"|(?:insufficient|not enough) memory|mem(?:ory)?[- ]limit (?:reached|exceeded)"
)
COUNTER = "work counter "  # starts the names of patterns for counts
LARGEST_MODEL_BYTES = 64 << 20
_LONGEST_LINE_BYTES = 1 << 16
_LONGEST_MATCH_BYTES = 300
_MOST_MATCHES = 50_000
_LONGEST_SERIES_BYTES = 64 << 20
_SURELY_LOGGED_BYTES = 64 << 10
_TIMED = {"objective", "progress"}
_INDENT = re.compile(rb"\n(?:[c%#;](?=[ \t]))?([ \t]*)")
# A line with a cost, a status or clasp's count stands between two models.
_MODEL_LINE = re.compile(rb"\n(?:v([ \t][^\n]*)|[os][ \t]|c Answer)")


@cache
def _compiled(pattern: str, at_line_start: bool) -> re.Pattern[bytes]:
    # A leading line break lets the regex engine skip from line to line at memchr's speed.
    whole = rf"\n[ \t]*(?:{pattern})" if at_line_start else pattern
    return re.compile(whole.encode(), re.MULTILINE)


class Output:
    """The parts of a run's output that a format asked for."""

    def __init__(
        self,
        lines: Mapping[str, str],
        anywhere: Mapping[str, str],
        series: Collection[str] = (),
        out_of_memory: str = OUT_OF_MEMORY,
    ) -> None:
        self._patterns = {name: _compiled(pattern, True) for name, pattern in lines.items()}
        self._patterns |= {name: _compiled(pattern, False) for name, pattern in anywhere.items()}
        self._out_of_memory = out_of_memory
        self._matches: dict[str, deque[tuple[int, bytes]]] = {}
        self._indents: dict[str, deque[int]] = {}
        self.expressions: list[tuple[int, Expression]] = []  # with their positions
        self._series = {name: bytearray() for name in series}
        self._arrivals = {name: Arrivals() for name in self._patterns.keys() & _TIMED}
        self._watches: list[BufferWatch] = []
        self.buffered = False  # the output came in blocks, not line by line
        self._streams: list[_LineBuffer] = []
        self._position = 0
        self._model_ended = False
        self.model = bytearray()  # the content of the last group of `v` lines
        self.model_too_large = False
        self.model_file = b""  # what the solver wrote to {model}
        self.model_file_too_large = False
        self.lacked_memory = False  # said where the log may have a gap
        self.inputs: list[Path] = []  # the instance and its companions
        self.command: Sequence[str] = ()  # with its placeholders
        self.folder = Path()  # in which the command started
        self.seconds = 0.0  # the larger of wall and CPU time
        self.exit_code = 0
        self.cut_short = False  # by a limit or a signal

    def stream(self) -> Callable[[bytes], None]:
        """A sink for one of stdout and stderr. Each has its own, or their lines would mix."""
        start = self._patterns.get("expression")
        collector = Collector(start, self.expressions) if start else None
        self._streams.append(lines := _LineBuffer(partial(self._scan, collector)))
        if not self._arrivals:
            return lines.write
        self._watches.append(watch := BufferWatch())

        def write(data: bytes) -> None:
            watch.write(data)
            lines.write(data)

        return write

    def close(self, exit_code: int, cut_short: bool) -> None:
        self.exit_code, self.cut_short = exit_code, cut_short
        self.buffered = any(watch.buffered for watch in self._watches)
        for stream in self._streams:
            if not cut_short:  # else the last line may end in the middle of a number
                stream.flush()

    def located(self, name: str) -> list[tuple[int, str]]:
        """The latest matches: the position of the line, and the first group or else all text."""
        found = self._matches.get(name, ())
        return [(position, text.decode(errors="replace").strip()) for position, text in found]

    def indented(self, name: str) -> list[tuple[int, str]]:
        """The latest matches of a counter, each after the depth to which its line is indented."""
        return list(zip(self._indents.get(name, ()), self.all(name), strict=True))

    def arrivals(self, name: str) -> list[Arrival]:
        return self._arrivals[name].kept

    def all(self, name: str) -> list[str]:
        return [text for _, text in self.located(name)]

    def series(self, name: str) -> list[str] | None:
        """Every match of a pattern in the format's `series`, or None if there are too many."""
        text = self._series[name]
        fits = len(text) <= _LONGEST_SERIES_BYTES
        return text.decode(errors="replace").split("\n")[:-1] if fits else None

    def position(self, name: str) -> int:
        """Of the last line that matched, or -1."""
        found = self._matches.get(name)
        return found[-1][0] if found else -1

    def last(self, name: str, after: str | None = None) -> str | None:
        """The last match, unless a later line matches the pattern named `after`."""
        found = self._matches.get(name)
        if not found or (after and self.position(after) > found[-1][0]):
            return None
        return found[-1][1].decode(errors="replace").strip()

    def number(self, name: str, after: str | None = None) -> float | None:
        return numbers.parse(self.last(name, after) or "")

    def reached(self, options: Mapping[str, float]) -> bool:
        """Whether the command gave the solver a limit that the run can have reached.

        Many solvers do not say why they gave up. Each key matches an option. If it limits time,
        its group is the amount, and its value the seconds per unit.
        """
        command = " ".join(self.command)
        return any(
            not unit or self.seconds >= 0.9 * unit * float(found[1])
            for option, unit in options.items()
            if (found := re.search(rf"(?<![\w-])(?:{option})", command))
        )

    def _scan(self, collector: Collector | None, block: bytes) -> None:
        if collector:
            collector.scan(block, self._position)
        for name, pattern in self._patterns.items():
            if pattern.search(block):
                self._keep(name, pattern, block)
        self._position += len(block)
        if self.model or self.model_too_large or b"\nv" in block:
            self._extend_model(_MODEL_LINE.findall(block))
        if self._position > _SURELY_LOGGED_BYTES and not self.lacked_memory:
            # The pattern is slow, so these words spare it most blocks.
            lower = block.lower()
            if b"mem" in lower or b"alloc" in lower:
                found = re.search(self._out_of_memory.encode(), block, re.I | re.M)
                self.lacked_memory = found is not None

    def _keep(self, name: str, pattern: re.Pattern[bytes], block: bytes) -> None:
        kept = self._matches.setdefault(name, deque(maxlen=_MOST_MATCHES))
        series, arrivals, now = self._series.get(name), self._arrivals.get(name), time.monotonic()
        whole, indents = numbers.whole_time if name == "time" else numbers.whole_number, None
        if name.startswith(COUNTER):
            whole = numbers.whole_count
            indents = self._indents.setdefault(name, deque(maxlen=_MOST_MATCHES))
        for match in pattern.finditer(block):
            text = whole(match)[:_LONGEST_MATCH_BYTES]
            line = block.rfind(b"\n", 0, match.start() + 1)
            kept.append((self._position + line, text))
            if indents is not None:
                indent = _INDENT.match(block, line)
                indents.append(len(indent[1].expandtabs()) if indent else 0)
            if arrivals:
                arrivals.add(Arrival(kept[-1][0], now, text))
            if series is not None and len(series) <= _LONGEST_SERIES_BYTES:
                series += text + b"\n"

    def _extend_model(self, lines: list[bytes]) -> None:
        for values in lines:
            if values and self._model_ended:
                self.model, self.model_too_large = bytearray(), False
            self._model_ended = not values
            if not self.model_too_large:
                self.model += values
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

    def flush(self) -> None:
        if len(self._pending) > 1:
            self.write(b"\n")
