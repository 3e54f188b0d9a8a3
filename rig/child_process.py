"""A module of this product run as a child process, with Python objects passed both ways.

The child is outside the terminal's process group, so Ctrl-C and a closed terminal do not reach it.
It learns that its parent has gone from the end of its input.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any

STOP_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    if hasattr(signal, name)
)


class _Pipes:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._sending = threading.Lock()

    def send(self, message: object) -> None:
        """Raises OSError if the other process has gone."""
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._sending:
            if self._outgoing.closed:
                raise BrokenPipeError
            try:
                self._outgoing.write(data)
                self._outgoing.flush()
            except OSError:
                with suppress(OSError):  # or Python prints a traceback for the unsent bytes
                    self._outgoing.close()
                raise

    def receive(self) -> Any:
        """Raises EOFError if the other process has gone."""
        try:
            return pickle.load(self._incoming)
        except (pickle.UnpicklingError, ValueError):
            raise EOFError from None


class Child(_Pipes):
    """The parent's end."""

    def __init__(self, module: str, *, quiet: bool = False) -> None:
        # -P keeps the working folder off the import path: a lab may well have its own sim.py.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            start_new_session=True,
            # Detached, a venv's python.exe opens a window, and closing that kills the child.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self.process.stdin and self.process.stdout
        super().__init__(self.process.stdout, self.process.stdin)

    def hang_up(self) -> None:
        with self._sending, suppress(OSError):
            self._outgoing.close()

    def finish(self) -> None:
        self.hang_up()
        self.process.wait()
        self._incoming.close()


class Parent(_Pipes):
    """The child's end. A `deaf` child ignores the signals that ask a process to stop."""

    def __init__(self, *, deaf: bool = False) -> None:
        if deaf:
            for number in STOP_SIGNALS:
                signal.signal(number, signal.SIG_IGN)
        incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # a stray print must not land among the messages
        # On Windows, a library that looks at its standard input as it loads, as BLAS does, waits
        # for any thread that is reading the same pipe.
        with open(os.devnull, "rb") as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), 0)
        super().__init__(incoming, outgoing)
