"""What the dashboard knows of the test that it started: a bounded amount, however long it runs."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from reduction.arrays import FloatArray
from reduction.files.text import printable
from reduction.logs.layout import Event
from reduction.streaming.decimator import extreme_rows
from reduction.units import System
from rig.control.messages import Message, Question, Snapshot, Started
from rig.control.states import State
from rig.dashboard.kinds import RunKind
from rig.runs.subprocess import Finished, RemoteRun, Request

Tone = Literal["info", "good", "warning", "trip"]
FromRunner = Message | Question | Finished

_CYCLES_SHOWN = 8
_SHORTEST, _LONGEST = 0.2, 60.0  # s shown
_MARGIN_SNAPSHOTS = 60  # snapshots over which a channel's margin is judged
_MOST_EVENTS = 200
_SILENCE = 5.0  # s without a snapshot, after which the figures are called stale
_LONGEST_STEP = 1.0  # s between rows that are joined by a line


class RollingTrace:
    """The rows of the last `seconds`. Time is the first column."""

    def __init__(self, columns: int, seconds: float) -> None:
        self.seconds = seconds
        self.rows: FloatArray = np.empty((0, columns))

    def add(self, rows: FloatArray) -> None:
        if len(self.rows):
            last = self.rows[-1, 0]
            rows = rows[rows[:, 0] > last]
            if len(rows) and rows[0, 0] - last > _LONGEST_STEP:  # snapshots were missed
                rows = np.insert(rows, 0, np.nan, axis=0)
                rows[0, 0] = rows[1, 0]
        if len(rows):
            joined = np.concatenate([self.rows, rows])
            self.rows = joined[joined[:, 0] >= joined[-1, 0] - self.seconds]


class DecimatedTrace:
    """All rows so far, thinned evenly along the first column, with the extremes of `keep`."""

    def __init__(self, columns: int, keep: int, most: int = 2000) -> None:
        self._keep, self._most = keep, most
        self.rows: FloatArray = np.empty((0, columns))

    def add(self, rows: FloatArray) -> None:
        rows = np.concatenate([self.rows, rows[np.isfinite(rows[:, self._keep])]])
        if len(rows) > self._most:
            # Widths that double keep each old bin inside one new bin, so that no stretch erodes.
            along = rows[:, 0] - rows[0, 0]
            width = 2.0 ** np.ceil(np.log2(max(along[-1], 1e-9) / (self._most // 3)))
            starts = np.flatnonzero(np.diff(along // width, prepend=-1))
            rows = rows[np.union1d(extreme_rows(rows[:, self._keep], starts), [0, len(rows) - 1])]
        self.rows = rows


@dataclass(frozen=True)
class Notice:
    tone: Tone
    heading: str
    cause: str = ""
    advice: str = ""


class RunState:
    def __init__(
        self, request: Request, kind: RunKind, live: bool, listener: Callable[[FromRunner], None]
    ) -> None:
        self.request, self.kind, self.live = request, kind, live
        self.system: System = "si"
        self.started: Started | None = None
        self.now: Snapshot | None = None
        self.finished: Finished | None = None
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self.trip: Event | None = None  # until the operator continues
        self.speed_override = 1.0  # as last asked for
        self.updates = 0  # counts the messages, so that a page knows when to redraw
        self.recent = RollingTrace(1, 1.0)
        self.curve = DecimatedTrace(1, 0)
        self.growth = DecimatedTrace(2, 1)
        self.seen = False  # whether its end has been on its own page
        self.watched = True  # False once the dashboard is closing
        self._extremes: deque[tuple[FloatArray, FloatArray]] = deque(maxlen=_MARGIN_SNAPSHOTS)
        self._updated_at = time.monotonic()
        self._last: Finished | None = None  # known even if the dashboard no longer listens

        def pass_on(message: FromRunner) -> None:
            self._last = message if isinstance(message, Finished) else None
            listener(message)

        self.remote = RemoteRun(request, pass_on)

    @property
    def log(self) -> Path:
        return self.request.log or self.request.path

    @property
    def active(self) -> bool:
        return self.finished is None

    def take(self, message: Message | Finished) -> None:
        self.updates += 1
        if isinstance(message, Started):
            self.started, self.live, self.system = message, message.live, message.system
            self.speed_override = message.pace
            seconds = min(max(_CYCLES_SHOWN * (message.cycle_time or 0), _SHORTEST), _LONGEST)
            self.recent = RollingTrace(len(message.columns), seconds)
            self.curve = DecimatedTrace(len(message.columns), message.columns.index("load"))
        elif isinstance(message, Snapshot):
            self._take_snapshot(message)
        elif isinstance(message, Event):
            self.events.append(message)
            if message.level == "trip" or message.kind == "continue":
                self.trip = message if message.level == "trip" else None
        else:
            self.finished = message

    def _take_snapshot(self, now: Snapshot) -> None:
        self.now, self._updated_at = now, time.monotonic()
        self._extremes.append((now.lowest, now.highest))
        (self.recent if self.kind.cyclic else self.curve).add(now.trace)
        if now.damage is not None:
            along = now.cycles if now.hours is None else now.hours
            self.growth.add(np.array([[along, now.damage]]))

    def extremes(self) -> tuple[FloatArray, FloatArray]:
        """Each channel's lowest and highest reading of the last few seconds."""
        lowest, highest = zip(*self._extremes, strict=True)
        return np.fmin.reduce(lowest), np.fmax.reduce(highest)

    @property
    def state(self) -> str:
        if self.finished:
            outcome = self.finished.outcome
            return outcome.status if outcome else "failed" if self.finished.failed else "ended"
        if self.now is None:
            return self.kind.first_state
        return f"{'trip: ' if self.trip else ''}{self.now.state.value}"

    @property
    def resumable(self) -> bool:
        ended = self.kind.cyclic and self.started is not None and not self.active
        return ended and self.state != "complete"

    @property
    def notice(self) -> Notice | None:
        """What the operator must know now, and what to do about it."""
        if self.finished:
            return self._ending(self.finished)
        if self.now is None:
            return Notice("info", self.state.upper(), "Opening the instrument.")
        holding = self.now.state is State.HOLDING
        if self.trip:
            advice = (
                "The load is held. Find the cause, then c continues or s unloads."
                if holding
                else "Unloading. Stand clear until the controller shows zero."
            )
            return Notice("trip", "TRIP", self.trip.message, advice)
        if time.monotonic() - self._updated_at > _SILENCE:
            advice = "Go by the controller's own display."
            return Notice("warning", "NO READINGS", "The figures below are stale.", advice)
        if holding:
            return Notice("warning", "HOLDING", "The load is held.", "c continues; s unloads.")
        return None

    def _ending(self, finished: Finished) -> Notice:
        outcome = finished.outcome
        if outcome is None:
            advice = "r resumes; Esc, then g, leads to unloading." if self.resumable else ""
            tone: Tone = "trip" if finished.failed else "info"
            return Notice(tone, "FAILED" if finished.failed else "ENDED", finished.message, advice)
        left_loaded = [event.message for event in self.events if event.kind == "unload"]
        cause = " ".join([outcome.message, *left_loaded]).strip()
        if self.kind.advice:
            advice = self.kind.advice
        elif outcome.status == "complete":
            advice = "d gives the damage in full; p writes the report."
        elif outcome.cause == "break":
            advice = "Check the machine before touching it. d gives the damage."
        elif outcome.status == "tripped":
            advice = "Check the load at the controller, and fix the cause. Then r resumes."
        else:
            advice = "r resumes; d gives the damage so far."
        tones: dict[str, Tone] = {"complete": "good", "tripped": "trip"}
        tone = "trip" if left_loaded else tones.get(outcome.status, "warning")
        return Notice(tone, outcome.status.upper(), cause, advice)

    def abandon(self, reason: str) -> None:
        """Abort, because the dashboard is closing."""
        self.watched = False
        self.remote.abort(reason)

    @property
    def exit_message(self) -> str:
        """For the terminal, of a test that ended because the dashboard closed."""
        if self.watched:
            return ""
        if self._last is None:
            return printable(f"{self.log}: still unloading. Check the load at the controller.")
        notice = self._ending(self._last)
        return printable(f"{self.log}: {notice.heading.lower()}. {notice.cause}")
