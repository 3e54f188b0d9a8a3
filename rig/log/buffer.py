"""The runner's end of the log. It gathers rows, and never raises or waits for a disk in real time.

HDF5 holds the interpreter lock while it flushes, so a thread would not keep a slow disk away from
the output. A run in real time has its log written by a process of its own.
"""

import queue
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.logs.layout import Event, Header, Outcome, TableName
from rig.child_process import Child
from rig.log.staging import StagedCopy
from rig.log.writer import Batch, LogWriter, cut_short

COMMIT_INTERVAL = 0.08  # s of the wall clock
LONGEST_BACKLOG = 30.0  # s

_DIED = "The process that writes the log has died."


class LogBuffer(ABC):
    def __init__(self) -> None:
        self._batch = Batch()
        self._next_commit = 0.0

    def add(self, table: TableName, rows: FloatArray) -> None:
        self._batch.tables.setdefault(table, []).append(rows)

    def add_event(self, event: Event) -> None:
        self._batch.events.append(event)
        self._next_commit = 0.0

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next_commit

    def commit(self, last: FloatArray) -> None:
        batch, self._batch = self._batch, Batch()
        batch.last = last
        self._next_commit = time.monotonic() + COMMIT_INTERVAL
        self._send(batch)

    @property
    @abstractmethod
    def failure(self) -> str | None:
        """What is wrong with the log now."""

    @abstractmethod
    def _send(self, batch: Batch) -> None: ...

    @abstractmethod
    def close(self, outcome: Outcome) -> Outcome:
        """Returns the outcome as it was recorded."""


class DirectBuffer(LogBuffer):
    """For a virtual clock, which waits for the disk."""

    def __init__(self, path: Path, header: Header, staged: StagedCopy | None) -> None:
        super().__init__()
        self._writer = LogWriter(path, header, staged)

    @property
    def failure(self) -> str | None:
        return self._writer.failure

    def _send(self, batch: Batch) -> None:
        self._writer.commit(batch)

    def close(self, outcome: Outcome) -> Outcome:
        return self._writer.close(outcome)


class ProcessBuffer(LogBuffer):
    """Batches wait in memory, never dropped, for a writer process."""

    WRITER = "rig.log.process"

    def __init__(self, path: Path, header: Header, staged: StagedCopy | None) -> None:
        super().__init__()
        self._child = Child(self.WRITER)
        self._waiting: queue.SimpleQueue[Batch | Outcome] = queue.SimpleQueue()
        self._unwritten = 0
        self._written = 0
        self._reply: str | Outcome | None = None  # the writer's failure, and at last its outcome
        try:
            self._child.send((path, header, staged))
            refusal = self._child.receive()
        except (EOFError, OSError):
            refusal = f"{path}: the process that writes the log did not start."
        if refusal:
            self._child.finish()
            raise InputError(refusal)
        self._thread = threading.Thread(target=self._carry, name="log", daemon=True)
        self._thread.start()

    @property
    def failure(self) -> str | None:
        if isinstance(reply := self._reply, str):
            return reply
        if (self._unwritten - self._written) * COMMIT_INTERVAL > LONGEST_BACKLOG:
            return f"The log's disk has fallen {LONGEST_BACKLOG:.0f} s behind the test."
        return None

    def _send(self, batch: Batch) -> None:
        if self._thread.is_alive():
            self._waiting.put(batch)
            self._unwritten += 1

    def _carry(self) -> None:
        """Send all that waits as one list, so that a slow disk is asked for fewer commits."""
        try:
            while True:
                items = [self._waiting.get()]
                with suppress(queue.Empty):
                    while True:
                        items.append(self._waiting.get_nowait())
                self._child.send(items)
                self._reply = self._child.receive()
                self._written += len(items)
                if isinstance(items[-1], Outcome):
                    return
        except (EOFError, OSError):
            self._reply = _DIED

    def close(self, outcome: Outcome) -> Outcome:
        self._waiting.put(outcome)
        self._thread.join()
        self._child.finish()
        return self._reply if isinstance(self._reply, Outcome) else cut_short(outcome, _DIED)
