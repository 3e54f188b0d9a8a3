"""A test run in a process of its own, for a user interface that must not be able to delay it.

If the process that started the run dies, the run unloads and closes its log.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from reduction.logs.layout import Outcome
from rig.child_process import Child
from rig.control.messages import Controls, Message, Question


@dataclass(frozen=True)
class Request:
    """`path` is the test file to "run", the log to "resume", or the rig file to "unload"."""

    job: Literal["run", "resume", "unload"]
    path: Path
    log: Path | None = None
    rig: Path | None = None
    speed: float | None = None
    trips_from: Path | None = None
    set_aside: tuple[str, ...] = ()


@dataclass(frozen=True)
class Finished:
    """The last message. Without an outcome no test ran, and `message` says what happened."""

    outcome: Outcome | None
    message: str = ""
    failed: bool = False


class RemoteRun(Controls):
    """`on_message` is called on a thread of its own. Each `Question` waits for an `answer`."""

    def __init__(
        self, request: Request, on_message: Callable[[Message | Question | Finished], None]
    ) -> None:
        super().__init__()
        self._child = Child("rig.runs.serve", quiet=True)
        self._post(request)
        self._thread = threading.Thread(target=self._listen, args=(on_message,), daemon=True)
        self._thread.start()

    @property
    def pid(self) -> int:
        return self._child.process.pid

    def _post(self, message: object) -> None:
        with suppress(OSError):
            self._child.send(message)

    def _send(self, name: str, value: float | str = "") -> None:
        self._post((name, value))

    def answer(self, yes: bool) -> None:
        self._post(yes)

    def _listen(self, on_message: Callable[[Message | Question | Finished], None]) -> None:
        finished = Finished(
            None,
            "The process that ran the test died. THE SPECIMEN MAY STILL BE LOADED: resume the "
            "test, or unload the machine.",
            failed=True,
        )
        with suppress(EOFError, OSError):
            while not isinstance(message := self._child.receive(), Finished):
                with suppress(Exception):
                    on_message(message)
            finished = message
        self._child.finish()
        with suppress(Exception):
            on_message(finished)

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the run has ended, and its log is closed."""
        self._thread.join(timeout)
        return not self._thread.is_alive()
