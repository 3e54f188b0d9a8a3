"""A tension test. The frame's own controller pulls: this records, and writes no output."""

import time
from collections import deque
from contextlib import suppress

import numpy as np

from drivers.daq import Capabilities, DaqError
from reduction.arrays import FloatArray
from reduction.logs.layout import Outcome
from reduction.units import format_quantity
from rig.config.testfile import TensionTest
from rig.control.logbook import Logbook
from rig.control.messages import Controls, Snapshot
from rig.control.safety.arming import Station
from rig.control.safety.limit_detectors import Watch
from rig.control.safety.trips import Trip, trips_for
from rig.control.setup import Setup
from rig.control.states import State
from rig.control.supervisor import Supervisor

_SUDDEN = 0.2  # s in which a break loses three quarters of the load


def averaged(test: TensionTest, capabilities: Capabilities) -> int:
    """How many readings make one logged sample."""
    return max(round(capabilities.rate / test.log.rate), 1)


class TensionRecorder:
    def __init__(
        self, setup: Setup, station: Station, book: Logbook, controls: Controls, noise: FloatArray
    ) -> None:
        assert isinstance(setup.test, TensionTest)
        self._setup, self._station, self._book, self._controls = setup, station, book, controls
        rig, loading, capabilities = setup.rig, setup.test.loading, station.capabilities
        self._supervisor = Supervisor(book, station.daq)
        at = rig.index_of("load") or 0
        self._watch = Watch(
            setup.channel_limits(), capabilities.input_ranges, at, capabilities.rate
        )
        self._group = averaged(setup.test, capabilities)
        self._spare = np.empty((0, book.width))
        self._untold: list[FloatArray] = []
        self._ends = [
            (key, index, limit)
            for key, index, limit in (
                ("max_strain", rig.index_of("axial"), loading.max_strain),
                ("max_load", at, loading.max_load),
                ("max_displacement", rig.index_of("stroke"), loading.max_displacement),
            )
            if index is not None and limit is not None
        ]
        full_scale = abs(rig.inputs[at].per_volt) * capabilities.input_ranges[at]
        card = setup.material
        strength = (card.ultimate or card.yield_strength or 0.0) if card else 0.0
        # A smaller load that is lost is a preload let off, or a slip in the grips.
        self._substantial = max(
            100 * float(noise[at]), 0.005 * full_scale, 0.25 * strength * setup.test.specimen.area
        )
        self._highest = 0.0
        blocks = round(_SUDDEN * capabilities.rate / capabilities.block) + 2
        self._lately: deque[float] = deque(maxlen=blocks)
        self._done: float | None = None

    def run(self) -> Outcome:
        supervisor = self._supervisor
        supervisor.go("record")
        self._book.event("info", "record", "Recording. Start the pull at the controller.")
        try:
            while supervisor.state is State.RECORDING:
                try:
                    self._block()
                except DaqError as error:
                    self._reconnect(error)
                while self._controls.waiting:
                    name, reason = self._controls.waiting.popleft()
                    if name == "stop":
                        supervisor.finish("stop", "The operator ended the test.")
                    elif name == "abort":
                        supervisor.handle_command(name, str(reason))
        except KeyboardInterrupt:
            supervisor.handle_command("abort", "The test was interrupted.")
        except Exception as error:
            self._end_on(Trip("error", "unload", f"The program failed: {error!r}."))
        with suppress(Exception):
            supervisor.sum_up()
            self._book.commit()
            self._tell()
            self._station.daq.stop()
        return supervisor.outcome()

    def _end_on(self, trip: Trip) -> None:
        self._supervisor.abandon(trip.cause, f"{trip.message} The frame may still be pulling.")

    def _block(self) -> None:
        book = self._book
        readings = self._station.daq.read(self._station.capabilities.block)
        rows = book.rows(readings)
        # Nothing here can stop the frame, and a curve is lost for good if its recording ends.
        findings = self._watch.look(np.insert(rows, 1, 0.0, axis=1), readings.volts)
        for trip in trips_for(self._setup, findings):
            self._supervisor.trip(Trip(trip.cause, "warn", trip.message))
        waiting = np.concatenate([self._spare, rows])
        whole = len(waiting) // self._group * self._group
        self._spare = waiting[whole:]
        if whole:
            samples = waiting[:whole].reshape(-1, self._group, book.width).mean(axis=1)
            book.buffer.add("samples", samples)
            if book.publisher.wanted:
                self._untold.append(samples)
            self._look_for_the_end(samples)
        if book.buffer.failure:
            self._end_on(Trip("log", "unload", book.buffer.failure))
        if book.buffer.due:
            book.commit()
        if book.snapshot_due:
            self._tell()

    def _look_for_the_end(self, samples: FloatArray) -> None:
        sizes = np.abs(samples[-1, 1:])
        load = float(sizes[self._book.load_column - 1])
        self._lately.append(load)
        self._highest = max(self._highest, load)
        before = max(self._lately)
        if before > max(self._substantial, 0.1 * self._highest) and load < 0.25 * before:
            self._supervisor.finish("break", f"The specimen broke at {self._setup.force(before)}.")
        for key, index, limit in self._ends:
            if (fraction := float(sizes[index]) / limit) >= 0:
                self._done = min(max(self._done or 0.0, fraction), 1.0)
            if fraction >= 1:
                channel = self._setup.rig.inputs[index]
                reached = format_quantity(limit, channel.kind, self._setup.system)
                message = f"The {channel.name} channel reached {reached}. Stop the frame."
                self._supervisor.finish(key, message)

    def _reconnect(self, error: DaqError) -> None:
        self._supervisor.trip(Trip("daq", "warn", str(error)))
        self._book.commit()
        deadline = time.monotonic() + self._setup.trips.reconnect_timeout
        while time.monotonic() < deadline and not self._controls.ending:
            time.sleep(0.25)
            with suppress(DaqError):
                self._station.daq.recover()
                self._spare = self._spare[:0]
                self._lately.clear()
                return
        self._end_on(Trip("daq", "unload", str(error)))

    def _tell(self) -> None:
        """The trace is the logged samples, so that a listener can draw the whole curve."""
        latest, highest, lowest = self._book.trace()
        rows = np.concatenate(self._untold) if self._untold else latest[-1:]
        self._untold = []
        state = self._supervisor.state
        thinned = rows[::-1][:: len(rows) // 500 + 1][::-1]
        snapshot = Snapshot(state, self._book.time, thinned, highest, lowest, self._done)
        self._book.publisher.publish(snapshot, droppable=state is not State.DONE)
