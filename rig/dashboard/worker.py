"""Long work on a thread, so that the abort key is always heard."""

import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

from textual.message_pump import MessagePump

from drivers.daq import DaqError
from reduction.errors import InputError, spelt
from rig.render.flags import as_flag

_Result = TypeVar("_Result")


class JobCancelledError(Exception):
    """Raised inside a job whose result is no longer wanted."""


class Job:
    """One piece of work under way. Called with the fraction done, it is that work's `Progress`."""

    def __init__(self, owner: MessagePump) -> None:
        self._owner = owner
        self.fraction = 0.0
        self.cancelled = False
        self.failure = ""  # kept even if it is cancelled, and so never delivered
        self.ended = threading.Event()

    def __call__(self, fraction: float) -> None:
        self.fraction = fraction
        if self.cancelled:
            raise JobCancelledError

    def deliver(self, callback: Callable[[_Result], object], value: _Result) -> None:
        """Call back on the dashboard's own thread, unless the work is cancelled by then."""

        def call() -> object:  # Textual awaits what is returned, if it can be
            return None if self.cancelled else callback(value)

        with suppress(RuntimeError):  # the dashboard has closed
            self._owner.call_later(call)


def explain(error: Exception) -> str:
    if isinstance(error, InputError | DaqError | OSError):
        return str(error)
    return f"The program failed: {error!r}. Please report this."


class Worker:
    """One job at a time. A new one cancels the last, and begins when that has let go."""

    def __init__(self, owner: MessagePump) -> None:
        self._owner = owner
        self._turn = threading.Lock()
        self.job: Job | None = None  # until its result is delivered

    def start(
        self,
        work: Callable[[Job], _Result],
        done: Callable[[_Result], object],
        failed: Callable[[str], object],
    ) -> None:
        self.cancel()
        self.job = job = Job(self._owner)

        def end(report: Callable[[], object]) -> object:
            self.job = None
            return report()

        def run() -> None:
            with self._turn, spelt(as_flag):
                try:
                    job(0.0)
                    result = work(job)
                    job.deliver(end, lambda: done(result))
                except JobCancelledError:
                    pass
                except Exception as error:
                    job.failure = explain(error)
                    job.deliver(end, lambda: failed(job.failure))
                finally:
                    job.ended.set()

        threading.Thread(target=copy_context().run, args=(run,), daemon=True).start()

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled, self.job = True, None
