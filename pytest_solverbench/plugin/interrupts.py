"""Makes TERM and HUP end pytest as Ctrl-C does, so that the result is still written."""

import signal
import threading
from types import FrameType

import pytest


class Interrupts:
    def __init__(self) -> None:
        self._held = False

    def install(self, config: pytest.Config) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        # A signal that is ignored, as under nohup, or that someone else handles, stays so.
        before = {
            number: handler
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
            if (handler := signal.getsignal(number)) in (signal.SIG_DFL, signal.default_int_handler)
        }

        def restore() -> None:
            for number, handler in before.items():
                signal.signal(number, handler)

        config.add_cleanup(restore)
        for number in before:
            signal.signal(number, self._interrupt)

    def hold(self) -> None:
        """From now on the runs are being stopped and stored, which a signal must not cut short."""
        self._held = True

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if not self._held:
            self.hold()
            raise KeyboardInterrupt(signal.Signals(number).name)
