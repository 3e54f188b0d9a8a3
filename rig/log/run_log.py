"""The log as a run writes to it: rows in units, stamped events, and the seconds before a trip."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from drivers.daq import Capabilities, Readings
from reduction.arrays import FloatArray
from reduction.logs.layout import Event, Header, Level
from rig.log.buffer import LogBuffer

TIME, COMMAND, FIRST_CHANNEL = 0, 1, 2  # columns of the rows of a test that has a command
BEFORE_TRIP = 3.0  # s kept at full rate


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(frozen=True)
class ResumeOffset:
    """Where a resumed log left off."""

    time: float = 0.0
    points: int = 0
    trips: int = 0


class RunLog:
    """Each event is also given to `publish`."""

    def __init__(
        self,
        buffer: LogBuffer,
        header: Header,
        capabilities: Capabilities,
        offset: ResumeOffset,
        publish: Callable[[Event], None],
    ) -> None:
        self.buffer, self._publish = buffer, publish
        self.time, self.points, self._trips = offset.time, offset.points, offset.trips
        columns = header.columns("samples")
        self.width, self.load_column = len(columns), columns.index("load")
        self.first_channel = len(columns) - len(header.channels)
        self.gap = 0.0  # s of samples missing just before, or within, the latest block
        self._interval = 1 / capabilities.rate
        self._gains = np.array([channel.per_volt for channel in header.channels])
        self._biases = np.array([c.offset * c.per_volt + c.zero for c in header.channels])
        self._shift: float | None = None  # from the instrument's clock to the test's
        self._blank = np.full(len(header.columns("applied")), np.nan)
        blocks = math.ceil(BEFORE_TRIP * capabilities.rate / capabilities.block) + 1
        self.recent: deque[FloatArray] = deque(maxlen=blocks)
        self.blocks = 0  # of rows, in this run

    def in_units(self, volts: FloatArray | float) -> FloatArray:
        values: FloatArray = volts * self._gains - self._biases
        return values

    def rows(self, readings: Readings, command: FloatArray | None = None) -> FloatArray:
        """Rows as `samples` has them. The log's time moves on, whether or not it keeps them."""
        times, before = readings.times, self.time
        rows = np.empty((len(times), self.width))
        if not len(times):
            return rows
        if self._shift is None:
            self._shift = before + self._interval - float(times[0])
        rows[:, TIME] = times + self._shift
        if command is not None:
            rows[:, COMMAND] = command[: len(times)]
        rows[:, self.first_channel :] = self.in_units(readings.volts)
        self.time = float(rows[-1, TIME])
        self.gap = self.time - before - len(rows) * self._interval
        self.recent.append(rows)
        self.blocks += 1
        return rows

    def event(self, level: Level, kind: str, message: str) -> None:
        event = Event(self.time, utc_now(), self.points // 2, level, kind, message)
        self.buffer.add_event(event)
        self._publish(event)

    def save_pre_trip(self) -> None:
        self._trips += 1
        if self.recent:
            self.buffer.add("trips", np.insert(np.concatenate(self.recent), 0, self._trips, axis=1))

    def commit(self, command: float = 0.0, extreme: FloatArray | None = None) -> None:
        """`extreme` is a row of `applied` that is not confirmed yet."""
        extreme = self._blank if extreme is None else extreme
        self.buffer.commit(np.concatenate([[self.time, command], extreme]))
