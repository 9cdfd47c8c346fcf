"""Makes TERM and HUP end a benchmark as Ctrl-C does, so that the result is still written."""

import signal
import threading
from types import FrameType
from typing import Any


class Interrupts:
    def __init__(self) -> None:
        self._held = False
        self._before: dict[int, Any] = {}
        if threading.current_thread() is not threading.main_thread():
            return
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # A signal that is ignored, as under nohup, or that someone else handles, stays so.
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                self._before[number] = signal.signal(number, self._interrupt)

    def hold(self) -> None:
        """From now on the runs are being stopped and stored, which a signal must not cut short."""
        self._held = True

    def close(self) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if not self._held:
            self.hold()
            raise KeyboardInterrupt(signal.Signals(number).name)
