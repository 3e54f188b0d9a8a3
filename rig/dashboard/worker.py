"""Long work on a thread, so that the abort key is always heard."""

import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

from textual.message_pump import MessagePump

from drivers.daq import DaqError
from reduction.errors import InputError
from reduction.options import spelt
from rig.render.flags import as_flag

_Result = TypeVar("_Result")


class CancelledError(Exception):
    """Raised inside a job whose result is no longer wanted."""


class Task:
    """A job's side of its work. Called with the share done, it is the job's `Progress`."""

    def __init__(self, owner: MessagePump) -> None:
        self._owner = owner
        self.share = 0.0
        self.cancelled = False
        self.failure = ""  # kept even if it is cancelled, and so never delivered
        self.ended = threading.Event()

    def __call__(self, share: float) -> None:
        self.share = share
        if self.cancelled:
            raise CancelledError

    def deliver(self, callback: Callable[[_Result], object], value: _Result) -> None:
        """Call back on the dashboard's own thread, unless the work is cancelled by then."""

        def call() -> None:
            if not self.cancelled:
                callback(value)

        with suppress(RuntimeError):  # the dashboard has closed
            self._owner.call_later(call)


def explain(error: Exception) -> str:
    if isinstance(error, InputError | DaqError | OSError):
        return str(error)
    return f"The program failed: {error!r}. Please report this."


class Work:
    """One job at a time. A new one cancels the last, and begins when that has let go."""

    def __init__(self, owner: MessagePump) -> None:
        self._owner = owner
        self._turn = threading.Lock()
        self.task: Task | None = None  # until its result is delivered

    def start(
        self,
        job: Callable[[Task], _Result],
        done: Callable[[_Result], object],
        failed: Callable[[str], object],
    ) -> None:
        self.cancel()
        self.task = task = Task(self._owner)

        def end(report: Callable[[], object]) -> None:
            self.task = None
            report()

        def run() -> None:
            with self._turn, spelt(as_flag):
                try:
                    task(0.0)
                    result = job(task)
                    task.deliver(end, lambda: done(result))
                except CancelledError:
                    pass
                except Exception as error:
                    task.failure = explain(error)
                    task.deliver(end, lambda: failed(task.failure))
                finally:
                    task.ended.set()

        threading.Thread(target=copy_context().run, args=(run,), daemon=True).start()

    def cancel(self) -> None:
        if self.task:
            self.task.cancelled, self.task = True, None
