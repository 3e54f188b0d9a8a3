"""A tension test. The frame's own controller pulls: this records, and writes no output."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.daq import Capabilities, DaqError
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.logs.layout import Header, Outcome
from reduction.logs.reader import Log
from reduction.materials.card import Material
from reduction.units import System, format_quantity
from rig.config.channels import ROLE_KINDS, Role
from rig.config.testfile import TensionTest
from rig.control.context import RunContext
from rig.control.procedures.base import EMPTY_LOG, Forecast, Procedure
from rig.control.safety.arming import StaticReading
from rig.control.safety.detectors.every_sample import SampleDetectors
from rig.control.safety.detectors.specimen_break import LoadDropDetector
from rig.control.safety.trips import Trip
from rig.control.setup import Setup
from rig.control.states import State
from rig.log.run_log import COMMAND
from rig.station import build_frame
from sim.frame import Frame
from sim.specimen import Specimen

_END_ROLES: dict[str, Role] = {
    "max_strain": "axial",
    "max_load": "load",
    "max_displacement": "stroke",
}


class _End(NamedTuple):
    key: str
    role: Role
    limit: float

    def format(self, system: System) -> str:
        return format_quantity(self.limit, ROLE_KINDS[self.role], system)


def _ends(test: TensionTest) -> list[_End]:
    """What the test file says that the recording ends at, beside a break."""
    stated = (_End(key, role, getattr(test.loading, key)) for key, role in _END_ROLES.items())
    return [end for end in stated if end.limit]


def _averaged(test: TensionTest, capabilities: Capabilities) -> int:
    """How many readings make one logged sample."""
    return max(round(capabilities.rate / test.log.rate), 1)


class TensionProcedure(Procedure):
    commanded = False
    last_word = "The gauges are zeroed next. Start the test at the controller after that."

    @property
    def test(self) -> TensionTest:
        assert isinstance(self.setup.test, TensionTest)
        return self.setup.test

    @staticmethod
    def plan_for(test: TensionTest, material: Material | None, folder: Path) -> tuple[None, float]:
        ultimate = material.ultimate if material and material.ultimate else 600.0
        return None, min(test.loading.max_load or math.inf, ultimate * test.specimen.area)

    def check(self) -> None:
        super().check()
        setup, name = self.setup, self.setup.rig_source.name
        if setup.rig.driver == "loopback":
            raise InputError(
                f"{name}: a tension test writes no output, so a loopback reads nothing."
            )
        for key, role, _ in _ends(self.test):
            if setup.rig.index_of(role) is None:
                raise setup.refusal(
                    f"loading.{key}", f'{name} has no channel with role = "{role}".'
                )

    def forecast(self, capabilities: Capabilities, points_done: int) -> Forecast:
        test, row_bytes = self.test, 8 + 4 * len(self.setup.rig.inputs)
        strain, rate = test.loading.max_strain, min(test.log.rate, capabilities.rate)
        seconds = strain / test.loading.strain_rate if strain else None
        return Forecast(seconds, EMPTY_LOG + (seconds or 3600) * rate * row_bytes)

    def facts(self, system: System) -> list[tuple[str, str]]:
        test = self.test
        ends = [end.format(system) for end in _ends(test)]
        return [
            ("Strain rate", format_quantity(test.loading.strain_rate, "strain_rate", system)),
            ("Ends at", ", ".join([*ends, "a break or the operator's word"])),
        ]

    def simulated_frame(self, specimen: Specimen, log: Log | None) -> Frame:
        return build_frame(self.setup.rig, specimen, strain_rate=self.test.loading.strain_rate)

    def header(self, capabilities: Capabilities, rest: StaticReading) -> Header:
        rate = capabilities.rate / _averaged(self.test, capabilities)
        return replace(super().header(capabilities, rest), rate=rate)

    def runner(self, context: RunContext) -> Callable[[], Outcome]:
        return TensionRecorder(self.setup, self.test, context).run


class TensionRecorder:
    def __init__(self, setup: Setup, test: TensionTest, context: RunContext) -> None:
        self._setup, self._station, self._log = setup, context.station, context.log
        self._supervisor, self._controls = context.supervisor, context.controls
        self._publisher = context.publisher
        at, capabilities = setup.rig.load_index, context.station.capabilities
        self._detectors = SampleDetectors(setup, capabilities.input_ranges, capabilities.rate, at)
        self._break = LoadDropDetector(setup, capabilities, float(context.noise[at]))
        self._group = _averaged(test, capabilities)
        self._spare = np.empty((0, context.log.width))
        self._unpublished: list[FloatArray] = []
        self._ends = [(end, setup.rig.index_of(end.role) or 0) for end in _ends(test)]
        self._done: float | None = None

    def run(self) -> Outcome:
        supervisor = self._supervisor
        supervisor.go("record")
        self._log.event("info", "record", "Recording. Start the test at the controller.")
        try:
            while supervisor.state is State.RECORDING:
                try:
                    self._block()
                except DaqError as error:
                    self._reconnect(error)
                while self._controls.waiting:
                    name, reason = self._controls.waiting.popleft()
                    if name == "stop":
                        supervisor.end_recording("complete", "stop", "The operator ended the test.")
                    elif name == "abort":
                        supervisor.handle_command(name, str(reason))
        except KeyboardInterrupt:
            supervisor.handle_command("abort", "The test was interrupted.")
        except Exception as error:
            self._abandon("error", f"The program failed: {error!r}.")
        with suppress(Exception):
            supervisor.sum_up()
            self._log.commit()
            self._publish()
            self._station.daq.stop()
        return supervisor.outcome()

    def _abandon(self, cause: str, message: str) -> None:
        message += " The frame may still be pulling."
        self._supervisor.end_recording("tripped", cause, message)

    def _block(self) -> None:
        log = self._log
        readings = self._station.daq.read(self._station.capabilities.block)
        rows = log.rows(readings)
        # Nothing here can stop the frame, and a curve is lost for good if its recording ends.
        for trip in self._detectors.look(np.insert(rows, COMMAND, 0.0, axis=1), readings.volts):
            self._supervisor.trip(Trip(trip.cause, "warn", trip.message))
        waiting = np.concatenate([self._spare, rows])
        whole = len(waiting) // self._group * self._group
        self._spare = waiting[whole:]
        if whole:
            samples = waiting[:whole].reshape(-1, self._group, rows.shape[1]).mean(axis=1)
            log.buffer.add("samples", samples)
            if self._publisher.wanted:
                self._unpublished.append(samples)
            self._look_for_the_end(samples)
        if log.buffer.failure:
            self._abandon("log", log.buffer.failure)
        if log.buffer.due:
            log.commit()
        if self._publisher.snapshot_due:
            self._publish()

    def _look_for_the_end(self, samples: FloatArray) -> None:
        setup, sizes = self._setup, np.abs(samples[-1, self._log.first_channel :])
        if load := self._break.broke_at(float(sizes[setup.rig.load_index])):
            message = f"The specimen broke at {setup.force(load)}."
            self._supervisor.end_recording("complete", "break", message)
        for end, index in self._ends:
            if (fraction := float(sizes[index]) / end.limit) >= 0:
                self._done = min(max(self._done or 0.0, fraction), 1.0)
            if fraction >= 1:
                name, limit = setup.rig.inputs[index].name, end.format(setup.system)
                message = f"The {name} channel reached {limit}. Stop the frame."
                self._supervisor.end_recording("complete", end.key, message)

    def _reconnect(self, error: DaqError) -> None:
        self._supervisor.trip(Trip("daq", "warn", str(error)))
        self._log.commit()
        deadline = time.monotonic() + self._setup.trips.reconnect_timeout
        while time.monotonic() < deadline and not self._controls.ending:
            time.sleep(0.25)
            with suppress(DaqError):
                self._station.daq.recover()
                self._spare = self._spare[:0]
                self._break.restart()
                return
        self._abandon("daq", str(error))

    def _publish(self) -> None:
        """The trace is the logged samples, so that a listener can draw the whole curve."""
        now = self._publisher.snapshot(self._log, self._supervisor.state)
        rows = np.concatenate(self._unpublished) if self._unpublished else now.trace[-1:]
        self._unpublished = []
        thinned = rows[::-1][:: len(rows) // 500 + 1][::-1]
        self._publisher.publish(replace(now, trace=thinned, done=self._done))
