"""Expressions in parentheses that a solver prints over several lines."""

import re

Expression = str | list["Expression"]
_LONGEST_BYTES = 1 << 20
_TOKEN = re.compile(rb'\|[^|]*\||"[^"]*"|[()]|[^\s()]+')


class Collector:
    """Reads those that start at a pattern, from one stream's blocks of whole lines."""

    def __init__(self, start: re.Pattern[bytes], found: list[tuple[int, Expression]]) -> None:
        self._start, self._found = start, found
        self._open: list[list[Expression]] = []
        self._position = 0  # of the one that is open

    def scan(self, block: bytes, position: int) -> None:
        if position - self._position > _LONGEST_BYTES:
            self._open = []
        end = self._read(block, 0) if self._open else 0
        while start := self._start.search(block, end):
            self._position = position + start.start()
            end = self._read(block, block.index(b"(", start.start()))

    def _read(self, block: bytes, start: int) -> int:
        """Up to the end of the expression or of the block, which it returns."""
        for token in _TOKEN.finditer(block, start):
            if token[0] == b"(":
                self._open.append([])
                continue
            item = self._open.pop() if token[0] == b")" else token[0].decode(errors="replace")
            if not self._open:
                self._found.append((self._position, item))
                return token.end()
            self._open[-1].append(item)
        return len(block)
