"""The run's state: what trips and the operator do to it, and how the run is said to have ended."""

from collections import Counter
from contextlib import suppress
from typing import Literal

from drivers.daq import Daq, DaqError
from reduction.logs.layout import GAP, Outcome
from reduction.units import format_count
from rig.control.safety.trips import Trip
from rig.control.states import TRANSITIONS, State
from rig.log.run_log import RunLog

_REPEAT_AFTER = 60.0  # s of test time before the same warning is logged again
_MOST_REPEATS = 10

# After these causes the log cannot be relied on to hold all that the specimen felt.
_BLIND = {
    "feedback": "the load could not be measured",
    "daq": "the instrument failed",
    "late_samples": "samples were lost",
}


class Supervisor:
    def __init__(self, log: RunLog, daq: Daq) -> None:
        self.state = State.READY
        self.tripped_at: float | None = None  # when a trip began the present hold
        self._log, self._daq = log, daq
        self._ending: Outcome | None = None
        self._standing: set[str] = set()  # causes acted on since the operator last continued
        self._warned: dict[str, float] = {}
        self._warnings: Counter[str] = Counter()
        self._unlogged: dict[str, tuple[float, Trip]] = {}  # the latest, after the last logged
        self._shut_down = False
        self._foremost = ""  # what the operator must know of the machine, whatever ended the test

    @property
    def tripped(self) -> bool:
        return self._ending is not None and self._ending.status == "tripped"

    def go(self, trigger: str) -> bool:
        """Take a transition, if the table has it."""
        following = TRANSITIONS[self.state].get(trigger)
        self.state = following or self.state
        return following is not None

    def handle_command(self, name: str, reason: str = "") -> None:
        """The operator's hold, stop or abort."""
        recording = self.state is State.RECORDING and name != "hold"
        if not self.go("end" if recording else "unload" if name == "abort" else name):
            return
        message = reason or f"The operator asked to {name}."
        self._log.event("info", name, message)
        if self.tripped_at is None:
            self._ending = None if name == "hold" else Outcome("stopped", name, message)

    def continue_test(self, *, probed: bool) -> None:
        if self.state is State.HOLDING and self.go("continue" if probed else "probe"):
            self.tripped_at, self._ending = None, None
            self._standing.clear()
            self._log.event("info", "continue", "The operator continued.")

    def trip(self, trip: Trip) -> None:
        if trip.action == "warn":
            self._warn(trip)
            return
        if trip.cause in self._standing or (self._shut_down and trip.cause != "daq"):
            return
        if self.state is State.UNLOADING and trip.action == "hold":
            return
        self._standing.add(trip.cause)
        unproven = self.state is State.PROBING and trip.cause != "stall"
        action = "unload" if trip.action == "hold" and unproven else trip.action
        if not self.tripped or (action != "hold" and self.state is State.HOLDING):
            self._ending = Outcome("tripped", trip.cause, trip.message)
        self.go("hold" if action == "hold" else "unload")
        if action == "hold" and self.tripped_at is None:
            self.tripped_at = self._log.time
        if action == "shutdown":
            self._shut_down = True
            with suppress(DaqError):  # the next exchange meets the same fault
                self._daq.set_line("interlock", False)
        self._log.event("trip", trip.cause, f"{trip.message} Action: {action}.")
        self._record(trip)

    def _warn(self, trip: Trip) -> None:
        # Inputs share one cause, and the first words of the message tell them apart.
        key = " ".join([trip.cause, *trip.message.split()[:3]])
        if self._shut_down:
            return
        if self._warnings[key] >= _MOST_REPEATS:
            self._unlogged[key] = self._log.time, trip
        elif self._log.time - self._warned.get(key, -_REPEAT_AFTER) >= _REPEAT_AFTER:
            self._warned[key] = self._log.time
            self._warnings[key] += 1
            last = f" This warning has come {_MOST_REPEATS} times, and will not be logged again."
            self._log.event(
                "warning", trip.cause, trip.message + last * (self._warnings[key] == _MOST_REPEATS)
            )
            self._record(trip)

    def sum_up(self) -> None:
        """At the end, say how long each warning went on that was no longer being logged."""
        for time, trip in self._unlogged.values():
            message = f"This went on unlogged, last at {time:,.0f} s: {trip.message}"
            self._log.event("warning", trip.cause, message)

    def _record(self, trip: Trip) -> None:
        self._log.save_pre_trip()
        if trip.cause in _BLIND:
            self._log.event(
                "warning",
                GAP,
                f"After {format_count(self._log.points // 2, 'cycle')} {_BLIND[trip.cause]}. "
                "Loads at that time may have been applied but not logged.",
            )

    def reconnected(self) -> None:
        if self._shut_down:
            self._daq.set_line("interlock", False)
        elif self._daq.watchdog_expired:
            self._shut_down = True  # the load that is now missing is no break
            self.announce(
                "The instrument's watchdog has dropped the interlock, so the pressure is off."
            )

    def announce(self, message: str) -> None:
        """Say what a fault of the instrument has left the machine in."""
        self._foremost = f"{message} {self._foremost}"
        self._log.event("trip", "daq", message)

    def end_recording(
        self, status: Literal["complete", "tripped"], cause: str, message: str
    ) -> None:
        """A recording has come to one of its planned ends, or cannot go on."""
        if self.go("end"):
            self._ending = Outcome(status, cause, message)
            self._log.event("info" if status == "complete" else "trip", cause, message)

    def outcome(self, *, complete: bool = False) -> Outcome:
        ending = self._ending or Outcome("stopped")
        if complete and ending.status != "tripped":
            return Outcome("complete")
        return Outcome(ending.status, ending.cause, self._foremost + ending.message)
