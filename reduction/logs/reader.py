"""Read a log: finished, still being written, or left by a crash. Reading never changes it."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from filelock import FileLock, Timeout

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.errors import InputError, refusing_damage
from reduction.files.output import is_hdf5
from reduction.files.text import require_file
from reduction.logs import layout
from reduction.logs.hdf5 import open_to_read
from reduction.logs.layout import Event, Header, LoggedChannel, LoggedRosette, Outcome, TableName
from reduction.materials.card import Material
from reduction.materials.library import parse_card
from reduction.units import format_count

_CHUNK = 1 << 16  # rows
_STALE = 5.0  # s without a commit, where the lock cannot be tried


class Log:
    """The rows that were committed when it was opened, in N, mm, seconds and strain as a ratio."""

    header: Header
    outcome: Outcome
    duration: float  # s of test time

    def __init__(self, path: Path) -> None:
        require_file(path)
        if not is_hdf5(path):
            raise InputError(f"{path}: this is not a log: it is not an HDF5 file.")
        self.path = path
        # The lock is tried first: a writer that ends in between must not seem to have died.
        locked = _is_locked(path)
        with self._reading():
            self._file = open_to_read(path)
        try:
            with self._reading():
                self._load(locked)
        except BaseException:
            self.close()
            raise

    def _load(self, locked: bool | None) -> None:
        file = self._file
        # `attrs.get` would take a key that is cut off for one that was never there.
        if "format" not in file.attrs or file.attrs["format"] != layout.FORMAT:
            raise InputError(f"{self.path}: this is an HDF5 file, but not a fatigue-rig log.")
        self.format_version = int(file.attrs["format_version"])
        if self.format_version > layout.FORMAT_VERSION:
            raise InputError(
                f"{self.path}: this log has format {self.format_version}, and this version reads "
                f"up to format {layout.FORMAT_VERSION}. Install a newer fatigue-rig."
            )
        self.outcome = Outcome(*(_text(part) for part in file["outcome"][0]))
        self._rows = dict(zip(layout.COUNTED, file["committed"][:].tolist(), strict=True))
        last: FloatArray = file["last"][:]
        self.committed_at, self.duration, self.last_command = last[:3].tolist()
        self.header = _read_header(file)
        if self.outcome.status == "running" and not (
            time.time() - self.committed_at < _STALE if locked is None else locked
        ):
            self.outcome = Outcome("interrupted", "crash", "The process that wrote the log died.")
        try:
            self._require_whole()
        except (OSError, RuntimeError, KeyError):
            if self.outcome.status not in ("interrupted", "running"):
                raise
            self._rows = dict(zip(layout.COUNTED, file["synced"][:].tolist(), strict=True))
            self._require_whole()  # after a power cut, the last second may not be on the disk
            last[3] = np.nan

        # The extreme that the load was at, or on its way to, when the last commit was made.
        self._unconfirmed = np.empty((0, len(last) - 3))
        count = self._rows["applied"]
        if last[3] > (file["applied/time"][count - 1] if count else -1.0):
            self._unconfirmed = last[None, 3:]

    def _require_whole(self) -> None:
        """A file opened as a live one reads as zeros past its end, so a cut must be looked for."""
        size = self.path.stat().st_size
        for name, count in self._rows.items():
            stored = self._file[name]
            for column in stored.values() if isinstance(stored, h5py.Group) else [stored]:
                if not count:
                    continue
                start, used = divmod(count - 1, column.chunks[0])
                chunk = column.id.get_chunk_info_by_coord((start * column.chunks[0],))
                end = (chunk.byte_offset or size) + (used + 1) * column.dtype.itemsize
                if len(column) < count or end > size:
                    raise OSError(f"{column.name} ends early")
                if column.name.endswith("/time") and not column[count - 1] > 0:
                    raise OSError(f"{column.name} ends in zeros")

    def _reading(self) -> AbstractContextManager[None]:
        cause = f"{self.path}: the log is cut short or damaged"
        errors = OSError, KeyError, RuntimeError, ValueError, TypeError
        return refusing_damage(cause, "If it is a copy, copy it again.", *errors)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def rows(self, table: TableName) -> int:
        """How many rows a table has."""
        return int(self._rows[table]) + (len(self._unconfirmed) if table == "applied" else 0)

    def read(
        self,
        table: TableName,
        columns: Sequence[str] | None = None,
        start: int = 0,
        stop: int | None = None,
    ) -> FloatArray:
        """Rows `start` to `stop` of the named columns, or of all in `header.columns(table)`."""
        known = self.header.columns(table)
        columns = known if columns is None else columns
        stop = self.rows(table) if stop is None else min(stop, self.rows(table))
        stored = min(stop, self._rows[table])
        values = np.empty((max(stop - start, 0), len(columns)))
        for index, name in enumerate(columns):
            if name not in known:
                raise InputError(f'{self.path}: no "{name}" in {table}, only {", ".join(known)}.')
            if start < stored:
                with self._reading():
                    values[: stored - start, index] = self._file[table][name][start:stored]
            if stop > max(stored, start):
                values[-1, index] = self._unconfirmed[0, known.index(name)]
        return values

    def chunks(
        self, table: TableName, columns: Sequence[str] | None = None
    ) -> Iterator[FloatArray]:
        """As `read`, a part at a time, for a log that does not fit in memory."""
        for start in range(0, self.rows(table), _CHUNK):
            yield self.read(table, columns, start, start + _CHUNK)

    @cached_property
    def events(self) -> list[Event]:
        with self._reading():
            rows = self._file["events"][: self._rows["events"]].tolist()
        return [Event(*(_text(part) for part in row)) for row in rows]

    @cached_property
    def material(self) -> Material | None:
        card = self.header.material_card
        return parse_card(card, f"{self.path}: its material card") if card else None

    @property
    def rosettes(self) -> dict[str, LoggedRosette]:
        return self.header.rosettes

    @property
    def cycles(self) -> int:
        return self.rows("points") // 2

    @property
    def hours(self) -> float | None:
        """The flight hours that the logged end levels stand for."""
        return self._done(self.header.hours_per_point)

    @property
    def flights(self) -> float | None:
        return self._done(self.header.flights_per_point)

    def _done(self, per_point: float | None) -> float | None:
        if per_point is None or not self.rows("points"):
            return None
        return float(f"{per_point * self.rows('points'):.12g}")

    @property
    def warnings(self) -> list[str]:
        """What anyone who reduces this log must know."""
        kinds = layout.GAP, layout.CALIBRATION, layout.SET_ASIDE
        found = list(dict.fromkeys(event.message for event in self.events if event.kind in kinds))
        status, message = self.outcome.status, self.outcome.message
        if status == "interrupted" or self.outcome.cause == "log":
            found.append(
                f"The log was interrupted after {format_count(self.cycles, 'cycle')}. Loads in "
                "its last moments may have been applied but not logged."
            )
        elif status == "running":
            found.append("The test is still running: this is the part logged so far.")
        elif status == "tripped":
            found.append(f"The test ended on a trip: {message}")
        return [f"{self.path.name}: {warning}" for warning in found]


@checked
def open_log(path: str | Path) -> Log:
    """Open the log at `path`, also while its test runs. Use it in a `with` block.

    Its tables are "samples", "points", "applied", "photos" and "trips"; see docs/log-format.md.

    >>> import tempfile
    >>> from importlib.resources import files
    >>> from rig import run_test
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = run_test(files("rig.configs") / "tension.toml", f"{folder}/a.h5")  # simulated
    ...     with open_log(f"{folder}/a.h5") as log:
    ...         log.header.kind, log.read("samples", ["time", "load"], stop=10).shape  # s and N
    ('tension', (10, 2))
    """
    return Log(Path(path))


def _text(value: Any) -> Any:
    return value.decode("utf-8", "ignore") if isinstance(value, bytes) else value


def _read_header(file: Any) -> Header:
    setup = file["setup"]
    values = {name: file.attrs[name] for name in layout.ATTRIBUTES if name in file.attrs}
    values = {name: v.item() if isinstance(v, np.generic) else v for name, v in values.items()}
    rosettes = json.loads(setup["rosettes"][()])
    return Header(
        **values,
        **{name: _text(setup[name][()]) for name in layout.DOCUMENTS},
        channels=tuple(LoggedChannel(**entry) for entry in json.loads(setup["channels"][()])),
        rosettes={
            name: LoggedRosette(tuple(r["gauges"]), tuple(r["angles"]), r["transverse_sensitivity"])
            for name, r in rosettes.items()
        },
        plan=json.loads(setup["plan"][()]),
        plan_arrays={name: array[()] for name, array in setup["plan_arrays"].items()},
        amendments=json.loads(setup["amendments"][()]) if "amendments" in setup else {},
    )


def _is_locked(path: Path) -> bool | None:
    """Whether a writer holds the log; None where that cannot be found out."""
    if not layout.lock_path(path).exists():
        return False
    try:
        with FileLock(layout.lock_path(path), timeout=0.1):
            return False
    except Timeout:
        return True
    except OSError:
        return None
