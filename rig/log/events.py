"""The log as a run writes to it: stamped events, and the seconds before a trip."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from drivers.daq import Capabilities
from reduction.arrays import FloatArray
from reduction.logs.layout import Event, Header, Level
from rig.log.buffer import LogBuffer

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
        self._blank = np.full(len(header.columns("applied")), np.nan)
        blocks = math.ceil(BEFORE_TRIP * capabilities.rate / capabilities.block) + 1
        self.recent: deque[FloatArray] = deque(maxlen=blocks)
        self.blocks = 0  # of rows, in this run

    def advance(self, rows: FloatArray) -> None:
        """These rows have been read, whether or not `samples` keeps them."""
        self.time = float(rows[-1, 0])
        self.recent.append(rows)
        self.blocks += 1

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
