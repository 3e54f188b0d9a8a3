"""What a run writes down and tells: rows in units, events, and the seconds before a trip."""

import math
import time
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from drivers.daq import Capabilities, Readings
from reduction.arrays import FloatArray
from reduction.logs.layout import Event, Header, Level
from reduction.streaming.decimator import extreme_rows
from rig.control.messages import Publisher
from rig.log.buffer import LogBuffer

BEFORE_TRIP = 3.0  # s kept at full rate
_SNAPSHOT_INTERVAL = 0.05  # s of the wall clock
_TRACE_BINS = 100  # in a second of test time


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(frozen=True)
class ResumeOffset:
    """Where a resumed log left off."""

    time: float = 0.0
    points: int = 0
    trips: int = 0


class Logbook:
    def __init__(
        self,
        buffer: LogBuffer,
        publisher: Publisher,
        header: Header,
        capabilities: Capabilities,
        earlier: ResumeOffset,
    ) -> None:
        self.buffer, self.publisher = buffer, publisher
        self.time = earlier.time
        self.points = earlier.points
        self.gap = 0.0  # s of samples missing just before, or within, the latest block
        self._trips = earlier.trips
        self._interval = 1 / capabilities.rate
        self._first = len(header.columns("samples")) - len(header.channels)
        self.width = len(header.columns("samples"))
        self.load_column = header.columns("samples").index("load")
        self._gains = np.array([channel.per_volt for channel in header.channels])
        self._biases = np.array([c.offset * c.per_volt + c.zero for c in header.channels])
        self._shift: float | None = None
        blocks = math.ceil(BEFORE_TRIP * capabilities.rate / capabilities.block) + 1
        self._recent: deque[FloatArray] = deque(maxlen=blocks)
        self._untold = 0
        self._next_snapshot = 0.0

    def in_units(self, volts: FloatArray | float) -> FloatArray:
        values: FloatArray = volts * self._gains - self._biases
        return values

    def rows(self, readings: Readings, command: FloatArray | None = None) -> FloatArray:
        """Rows as the log's `samples` has them."""
        times = readings.times
        rows = np.empty((len(times), self.width))
        if not len(times):
            return rows
        if self._shift is None:
            self._shift = self.time + self._interval - float(times[0])
        rows[:, 0] = times + self._shift
        if command is not None:
            rows[:, 1] = command[: len(times)]
        rows[:, self._first :] = self.in_units(readings.volts)
        now = float(rows[-1, 0])
        self.gap, self.time = now - self.time - len(rows) * self._interval, now
        self._recent.append(rows)
        self._untold += 1
        return rows

    def event(self, level: Level, kind: str, message: str) -> None:
        event = Event(self.time, utc_now(), self.points // 2, level, kind, message)
        self.buffer.add_event(event)
        self.publisher.publish(event)

    def keep_recent(self) -> None:
        self._trips += 1
        if self._recent:
            self.buffer.add(
                "trips", np.insert(np.concatenate(self._recent), 0, self._trips, axis=1)
            )

    def commit(self, command: float = 0.0, extreme: FloatArray | None = None) -> None:
        """`extreme` is a row of `applied` that is not confirmed yet."""
        blank = np.full(1 + len(self._gains), np.nan)
        last = np.concatenate([[self.time, command], blank if extreme is None else extreme])
        self.buffer.commit(last)

    @property
    def snapshot_due(self) -> bool:
        return self.publisher.wanted and time.monotonic() >= self._next_snapshot

    def trace(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For a snapshot: the rows since the last one, thinned, and each channel's extremes."""
        self._next_snapshot = time.monotonic() + _SNAPSHOT_INTERVAL
        fresh = list(self._recent)[-max(self._untold, 1) :]
        rows = np.concatenate(fresh) if fresh else np.zeros((1, self.width))
        self._untold = 0
        size = max(int(1 / (self._interval * _TRACE_BINS)), 1)
        kept = np.union1d(extreme_rows(rows[:, self.load_column], size), [len(rows) - 1])
        channels = rows[:, self._first :]
        return rows[kept], channels.max(axis=0), channels.min(axis=0)
