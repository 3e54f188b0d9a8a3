"""The log file while its test runs.

It is in HDF5's single-writer, multiple-reader mode, with no compression and no chunk cache. Rows
are flushed first and counted in `committed` second, so whatever a crash leaves, the counted rows
are whole. `synced` does the same for a power cut: it counts the rows known to be on the disk.
"""

import os
import shutil
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from reduction.arrays import FloatArray
from reduction.errors import InputError, named
from reduction.files.output import when_unopened
from reduction.logs import layout
from reduction.logs.hdf5 import open_to_write
from reduction.logs.layout import Event, Header, Outcome, TableName
from reduction.logs.reader import open_log
from rig.log.create import append, event_rows, lay_out, outcome_row, sync
from rig.log.staging import StagedCopy, cause_of, in_use, partial_path, release

SYNC_INTERVAL = 1.0  # s
RESERVE = 20_000_000  # bytes kept free, so that the end of a test can still be logged

_SAVED_AGAIN = "The whole log has been saved again, as "


@dataclass
class Batch:
    """What one commit adds. `last` is the test time, the command and the load's present extreme."""

    tables: dict[TableName, list[FloatArray]] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    last: FloatArray | None = None


def refuse_existing(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(
            f"{path}: this already exists, and a log is never overwritten. Choose another name "
            f"with {named('log')}, or carry a test on with `rig resume`."
        )


def final_path(path: Path, outcome: Outcome) -> Path:
    """Where the log that was begun at `path` is, now that it has been closed."""
    _, saved, name = outcome.message.rpartition(_SAVED_AGAIN)
    return path if not saved or name == path.resolve().name else path.resolve().with_name(name)


def cut_short(outcome: Outcome, failure: str) -> Outcome:
    """How a test ended whose log lacks its end: whatever its interlock did, it is not complete."""
    if outcome.cause == "log":
        return outcome
    then = f"The test went on unlogged, and ended as {outcome.status}."
    return Outcome("tripped", "log", f"{outcome.message} {failure} {then}".strip())


class LogWriter:
    """Starts a new log, or carries one on in its `staged` copy, which takes its place."""

    def __init__(self, path: Path, header: Header, staged: StagedCopy | None = None) -> None:
        self._path, self._started = path.resolve(), header.started
        self._lock = FileLock(layout.lock_path(path), thread_local=False)
        partial = partial_path(path)
        try:
            self._lock.acquire(timeout=2.0)
            try:
                self._lay_out(partial, header, staged)
                try:
                    when_unopened(partial.replace, self._path)
                except PermissionError:
                    raise in_use(path) from None
                self._file = open_to_write(self._path)
                self._stream = self._path.open("r+b", buffering=0)  # to sync, wherever it is moved
            except BaseException:
                partial.unlink(missing_ok=True)
                release(self._lock)
                raise
        except Timeout:
            raise InputError(f"{path}: another process is writing this log.") from None
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path}: the log cannot be written: {cause_of(error)}.") from None
        self._columns = {
            table: [self._file[table][name] for name in header.columns(table)]
            for table in layout.LEADING
        }
        self._own = {
            name: self._file[name] for name in ("events", "last", "committed", "synced", "outcome")
        }
        self._counts = dict(zip(layout.COUNTED, self._own["committed"][:].tolist(), strict=True))
        self._synced = time.monotonic()
        self._broken = False
        self.failure: str | None = None  # why it cannot be written or, with nothing lost, soon not

    def _lay_out(self, partial: Path, header: Header, staged: StagedCopy | None) -> None:
        if staged is None:
            refuse_existing(self._path)
            lay_out(partial, header)
        elif StagedCopy.of(self._path) != staged:
            raise InputError(f"{self._path}: the log has changed meanwhile. Try again.")

    def commit(self, batch: Batch) -> None:
        if self._broken:
            return
        try:
            self._write(batch)
            if time.monotonic() - self._synced < SYNC_INTERVAL:
                return
            self._sync()
            self._overwrite("synced", np.array(list(self._counts.values())))
            self.failure = self._danger()
        except (OSError, RuntimeError, ValueError) as error:
            self._broken = True
            self.failure = f"The log cannot be written: {cause_of(error)}."

    @property
    def _displaced(self) -> bool:
        """Whether the log's name no longer leads to the file that is being written."""
        if sys.platform == "win32":  # where an open file cannot move, but its number can change
            return False
        try:
            return not os.path.samestat(os.fstat(self._stream.fileno()), self._path.stat())
        except FileNotFoundError:
            return True

    def _restore(self) -> Path | None:
        """Give a name again to a log that has lost its last, as it would vanish on closing.

        It takes the place of an earlier copy of itself, and of no other file.
        """
        if not self._displaced or (
            os.fstat(self._stream.fileno()).st_nlink and not self._path.exists()
        ):
            return None
        path, ours = self._path, not self._path.exists()
        with suppress(InputError), open_log(path) as there:
            ours = there.header.started == self._started
        if not ours:
            path = path.with_stem(f"{path.stem}-recovered-{time.strftime('%Y%m%d-%H%M%S')}")
        self._stream.seek(0)
        with partial_path(path).open("wb") as copy:
            shutil.copyfileobj(self._stream, copy)
            copy.flush()
            sync(copy.fileno())
        return partial_path(path).replace(path)

    def _danger(self) -> str | None:
        if not self._path.exists():
            return "The log has been moved or deleted."
        if self._displaced:
            return "The log has been replaced by another file. Keep it away from sync tools."
        free = shutil.disk_usage(self._path.parent).free
        if free < RESERVE:
            return f"The log's disk is nearly full: {free / 1e6:.0f} MB are left."
        return None

    def _write(self, batch: Batch) -> None:
        counts = dict(self._counts)
        for table, parts in batch.tables.items():
            rows = np.concatenate(parts)
            for column, values in zip(self._columns[table], rows.T, strict=True):
                append(column, counts[table], values.astype(column.dtype))
            counts[table] += len(rows)
        if batch.events:
            append(self._own["events"], counts["events"], event_rows(batch.events))
            counts["events"] += len(batch.events)
        self._file.flush()
        self._overwrite("committed", np.array(list(counts.values())))
        if batch.last is not None:
            self._overwrite("last", np.concatenate([[time.time()], batch.last]))
        self._counts = counts

    def _overwrite(self, name: str, values: Any) -> None:
        """These have their space on the disk already, so they can be written when it is full."""
        self._own[name][:] = values
        self._own[name].flush()

    def _sync(self) -> None:
        self._synced = time.monotonic()
        sync(self._stream.fileno())

    def close(self, outcome: Outcome) -> Outcome:
        """Record how the test ended. What fails here leaves the log as a crash would: readable."""
        if self._broken and self.failure:
            outcome = cut_short(outcome, self.failure)
        with suppress(Exception):
            self._overwrite("outcome", outcome_row(outcome))
            self._sync()
            self._overwrite("synced", np.array(list(self._counts.values())))
        with suppress(Exception):
            self._file.close()
        with suppress(OSError), self._stream:
            self._sync()
            if restored := self._restore():
                said = f"{outcome.message} {_SAVED_AGAIN}{restored.name}"
                outcome = Outcome(outcome.status, outcome.cause, said.strip())
        release(self._lock)
        return outcome
