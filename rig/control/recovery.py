"""After a fault of the instrument or of the computer: take the output over again."""

from contextlib import suppress

from drivers.daq import DaqError, StallError
from reduction.logs.layout import GAP
from rig.control.acquisition import Acquisition
from rig.control.command.output import STILL_LOADED, Output, Take
from rig.control.command.segments import SegmentGenerator
from rig.control.context import RunContext
from rig.control.safety.detectors.late_samples import stall
from rig.control.safety.trips import Trip
from rig.control.setup import Setup
from rig.control.states import State

_MOST_STALLS_UNLOADING = 5


class Recovery:
    def __init__(
        self,
        setup: Setup,
        context: RunContext,
        acquisition: Acquisition,
        output: Output,
        segments: SegmentGenerator,
    ) -> None:
        self._setup, self._acquisition, self._output = setup, acquisition, output
        self._station, self._log = context.station, context.log
        self._supervisor = context.supervisor
        self._segments, self._stalls_unloading = segments, 0

    def _restarted(self) -> None:
        self._acquisition.started(self._output.limiter.last, self._output.waveform.index)
        self._supervisor.reconnected()
        self._acquisition.release_camera()

    def go_back(self) -> None:
        """To the first end level that is not known to have been reached."""
        points = self._acquisition.feedback.points
        if self._setup.trips.end_level.action == "warn":
            points.enter()
        points.drop()
        self._segments.go_back_to(self._log.points)

    def ride_out(self, error: StallError) -> None:
        """The output ran dry and stood still. If the feedback is where it left it, hold there.

        If not, this raises the `DaqError` that leads to a rescue.
        """
        supervisor, output = self._supervisor, self._output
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
        self._restarted()
        self.go_back()
        if error.readings is None:
            lost = "Loads just before the computer stalled may have been applied but not logged."
            self._log.event("warning", GAP, lost)
        trip = stall(self._setup, "The computer stalled, and the instrument ran out of commands.")
        if supervisor.state is State.UNLOADING:
            trip = Trip(trip.cause, "warn", trip.message)
        supervisor.trip(trip)

    def _standing_at(self, error: StallError) -> float | None:
        """Log what was read meanwhile. Returns the output, if known and the feedback agrees."""
        acquisition, station = self._acquisition, self._station
        acquisition.feedback.compensator.model.fitting = False
        self._segments.cut_off(acquisition.index)
        if error.readings is not None:
            for trip in acquisition.take_stalled(error.readings, self._segments.marks):
                self._supervisor.trip(trip)
        acquisition.feedback.flush()
        value = self._output.held_value()
        if value is None or station.daq.watchdog_expired:
            return None
        return value if station.agrees(station.rest(0.1), value) else None

    def rescue(self, error: DaqError, take: Take) -> None:
        """Reach the instrument again and unload, or else say that the specimen is loaded."""
        supervisor, log, trips = self._supervisor, self._log, self._setup.trips
        self._segments.marks.clear()
        with suppress(Exception):
            self._acquisition.feedback.flush()
        trying = f"Trying for {trips.reconnect_timeout:g} s to reach the instrument and unload."
        with suppress(Exception):
            supervisor.trip(Trip("daq", trips.daq.action, str(error)))
            log.event("warning", "daq", f"{trying} Until then the specimen is still loaded.")
            self._acquisition.feedback.commit(self._output.limiter.last)
        supervisor.go("unload")
        try:
            left = self._output.rescue(trips.reconnect_timeout, take, self._restarted)
        except Exception as failure:
            left = f"The driver failed: {failure}. {STILL_LOADED}"
        if left:
            supervisor.announce(left)
        else:
            safe = self._setup.axis.exit_name
            log.event("info", "daq", f"The instrument answered, and the command is at {safe}.")
