"""Ctrl-C, SIGTERM and a closed terminal ask for an unload. They never cut one short."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rig.child_process import STOP_SIGNALS
from rig.control.messages import Controls


@contextmanager
def aborting_on_signals(controls: Controls) -> Iterator[None]:
    """Python delivers signals to the main thread only; on another, its owner must call `abort`."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def abort(number: int, _: object) -> None:
        controls.abort(f"The test was interrupted by {signal.Signals(number).name}.")

    def refuse_to_pause(number: int, _: object) -> None:
        controls.hold()  # a suspended process would leave the load wherever it was, unwatched

    handlers: dict[int, Callable[[int, object], None] | int] = dict.fromkeys(STOP_SIGNALS, abort)
    if sys.platform != "win32":
        handlers[signal.SIGTSTP] = refuse_to_pause
        handlers[signal.SIGTTOU] = signal.SIG_IGN  # it suspends a background job that prints
    # A test started under nohup is meant to outlive its terminal.
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up is not None and signal.getsignal(hang_up) == signal.SIG_IGN:
        del handlers[hang_up]
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        with _console_closing(controls):
            yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


@contextmanager
def _console_closing(controls: Controls) -> Iterator[None]:
    """Windows ends a process as soon as its console's handler returns, so wait in it."""
    if sys.platform != "win32":
        yield
        return
    import ctypes

    finished = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
    def handler(event: int) -> int:
        if event < 2:  # Ctrl-C and Ctrl-Break arrive as signals
            return 0
        controls.abort("The test was interrupted: its console was closed.")
        finished.wait()
        return 1

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, 1)
    try:
        yield
    finally:
        finished.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, 0)
