"""How a run's messages reach its listener, and the snapshots among them."""

import threading
import time
from collections import deque
from contextlib import suppress

import numpy as np

from reduction.streaming.decimator import extreme_rows
from rig.control.messages import Listener, Message, Snapshot
from rig.control.states import State
from rig.log.run_log import RunLog

_SNAPSHOT_INTERVAL = 0.05  # s of the wall clock
_TRACE_BINS = 100  # in a second of test time


class Publisher:
    """Passes messages to a listener on a thread of its own, so that a slow one delays nothing.

    A listener that falls behind misses snapshots, never events. One that raises is told the rest.
    """

    def __init__(self, listener: Listener | None, rate: float) -> None:
        self.wanted = listener is not None
        self._bin = max(int(rate / _TRACE_BINS), 1)
        self._blocks_shown, self._next_snapshot = 0, 0.0
        self._waiting: deque[Message | None] = deque()
        self._ready = threading.Semaphore(0)
        self._thread = threading.Thread(target=self._deliver, args=(listener,), daemon=True)
        self._thread.start()

    def publish(self, message: Message) -> None:
        droppable = isinstance(message, Snapshot) and message.state is not State.DONE
        if self.wanted and not (droppable and len(self._waiting) > 100):
            self._waiting.append(message)
            self._ready.release()

    def _deliver(self, listener: Listener | None) -> None:
        while self._ready.acquire() and (message := self._waiting.popleft()) and listener:
            with suppress(Exception):
                listener(message)

    def close(self) -> None:
        self._waiting.append(None)
        self._ready.release()
        self._thread.join(timeout=10.0)

    @property
    def snapshot_due(self) -> bool:
        return self.wanted and time.monotonic() >= self._next_snapshot

    def snapshot(self, log: RunLog, state: State) -> Snapshot:
        """With the rows since the last one, thinned, and each channel's extremes among them."""
        fresh = list(log.recent)[-max(log.blocks - self._blocks_shown, 1) :]
        self._blocks_shown, self._next_snapshot = log.blocks, time.monotonic() + _SNAPSHOT_INTERVAL
        rows = np.concatenate(fresh) if fresh else np.zeros((1, log.width))
        kept = np.union1d(extreme_rows(rows[:, log.load_column], self._bin), [len(rows) - 1])
        channels = rows[:, log.first_channel :]
        return Snapshot(state, log.time, rows[kept], channels.max(axis=0), channels.min(axis=0))
