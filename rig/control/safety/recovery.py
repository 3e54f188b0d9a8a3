"""After a fault of the instrument or of the computer: take the output over again."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from drivers.daq import DaqError, Readings, StallError
from reduction.arrays import FloatArray
from reduction.logs.layout import GAP
from rig.control.acquisition import Acquisition
from rig.control.command.output import STILL_LOADED, Output
from rig.control.command.segments import SegmentGenerator
from rig.control.logbook import Logbook
from rig.control.safety.arming import Station
from rig.control.safety.trips import Trip, stall
from rig.control.setup import FatigueSetup
from rig.control.states import State
from rig.control.supervisor import Supervisor

_MOST_STALLS_UNLOADING = 5


@dataclass
class Recovery:
    _setup: FatigueSetup
    _station: Station
    _book: Logbook
    _acquisition: Acquisition
    _output: Output
    _segments: SegmentGenerator
    _supervisor: Supervisor
    _stalls_unloading: int = 0

    def go_back(self) -> None:
        """To the first end level that is not known to have been reached."""
        points = self._acquisition.measured.points
        if self._setup.trips.end_level.action == "warn":
            points.enter()
        points.drop()
        self._segments.go_back_to(self._book.points)

    def ride_out(self, error: StallError) -> None:
        """The output ran dry and stood still. If the load is where it left it, hold there.

        If not, this raises the `DaqError` that leads to a rescue.
        """
        supervisor, acquisition, output = self._supervisor, self._acquisition, self._output
        self._stalls_unloading += supervisor.state is State.UNLOADING
        try:
            value = self._standing_at(error)
        except BaseException as failure:  # so the output's value is not known
            raise DaqError(f"{error} {failure}") from failure
        given_up = self._stalls_unloading > _MOST_STALLS_UNLOADING
        if value is None or given_up or supervisor.state is State.READY:
            raise DaqError(str(error))
        output.limiter.last = value
        output.start()
        acquisition.started(value, output.waveform.index)
        supervisor.reconnected()
        acquisition.release_camera()
        self.go_back()
        if error.readings is None:
            lost = "Loads just before the computer stalled may have been applied but not logged."
            self._book.event("warning", GAP, lost)
        trip = stall(self._setup, "The computer stalled, and the instrument ran out of commands.")
        if supervisor.state is State.UNLOADING:
            trip = Trip(trip.cause, "warn", trip.message)
        supervisor.trip(trip)

    def _standing_at(self, error: StallError) -> float | None:
        """Log what was read meanwhile. Returns the output, if it is known and the load agrees."""
        acquisition, station = self._acquisition, self._station
        acquisition.measured.compensator.model.fitting = False
        self._segments.cut_off(acquisition.index)
        if error.readings is not None:
            for trip in acquisition.take_stalled(error.readings, self._segments.marks):
                self._supervisor.trip(trip)
        acquisition.measured.flush()
        value = self._output.held_value()
        if value is None or station.daq.watchdog_expired:
            return None
        return value if station.agrees(station.rest(0.1), value) else None

    def rescue(self, error: DaqError, take: Callable[[FloatArray, Readings], None]) -> None:
        """Reach the instrument again and unload, or else say that the specimen is loaded."""
        supervisor, book, trips = self._supervisor, self._book, self._setup.trips
        self._segments.marks.clear()
        with suppress(Exception):
            self._acquisition.measured.flush()
        trying = f"Trying for {trips.reconnect_timeout:g} s to reach the instrument and unload."
        with suppress(Exception):
            supervisor.trip(Trip("daq", trips.daq.action, str(error)))
            book.event("warning", "daq", f"{trying} Until then the specimen is still loaded.")
            self._acquisition.commit(self._output.limiter.last)
        supervisor.go("unload")

        def reconnected() -> None:
            self._acquisition.started(self._output.limiter.last, self._output.waveform.index)
            supervisor.reconnected()
            self._acquisition.release_camera()

        try:
            left = self._output.rescue(trips.reconnect_timeout, take, reconnected)
        except Exception as failure:
            left = f"The driver failed: {failure}. {STILL_LOADED}"
        if left:
            supervisor.announce(left)
        else:
            book.event("info", "daq", "The instrument answered, and the command is at zero.")
