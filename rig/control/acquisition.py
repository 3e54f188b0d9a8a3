"""The measuring half of a fatigue test: each block of raw readings, logged and watched."""

from collections import deque

import numpy as np

from drivers.daq import FULL_SCALE, Readings
from reduction.arrays import FloatArray
from rig.control.command.frame_model import FrameModel
from rig.control.command.load_loop import Sampling
from rig.control.command.segments import EndLevel, LogToggle, Mark
from rig.control.context import RunContext
from rig.control.feedback import Feedback
from rig.control.safety.detectors.every_sample import SampleDetectors
from rig.control.safety.detectors.late_samples import LateSampleDetector
from rig.control.safety.loop_check import probe_level
from rig.control.safety.trip_limits import limits_in_force
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup
from rig.control.signal_conditioning import FeedbackFilter
from rig.log.run_log import COMMAND, FIRST_CHANNEL, TIME

_PRESENT = 0.02  # s of readings whose median is a channel's value now


def compile_kernels(setup: FatigueSetup) -> None:
    """On a new installation this takes many seconds, so it comes before the pressure is on."""
    FeedbackFilter(np.zeros(1), 0, (-1.0, 1.0), 100.0, frequency=1.0, ramp=False, largest=1.0)
    FrameModel(np.zeros(4), Sampling.of(100.0, 1, 1.0), np.ones(2), 0)
    SampleDetectors(setup, (FULL_SCALE,) * len(setup.rig.inputs), 100.0, 0)


class Acquisition:
    def __init__(self, setup: FatigueSetup, context: RunContext, feedback: Feedback) -> None:
        self._setup, self._log, self._daq = setup, context.log, context.station.daq
        self._capabilities = capabilities = context.station.capabilities
        self.feedback = feedback
        self.latest = np.full((1, context.log.width), np.nan)  # the latest block's rows
        self.index = 0  # the command sample that the next reading was taken under
        self._queued = np.empty(0)
        self._keep = True
        self._camera_off: int | None = None  # the command sample at which its pulse ends
        self._noise = float(context.noise[setup.axis.feedback])
        overload = limits_in_force(setup, self._noise).overload
        self._detectors = SampleDetectors(
            setup, capabilities.input_ranges, capabilities.rate, setup.axis.feedback, overload
        )
        self._late_samples = LateSampleDetector(setup, capabilities)

    def present(self, channel: int) -> float:
        count = max(round(_PRESENT * self._capabilities.rate), 3)
        return float(np.median(self.latest[-count:, FIRST_CHANNEL + channel]))

    def started(self, output: float, index: int) -> None:
        """The output has been taken over at `output`; the next command is sample `index`."""
        self._queued = np.full(self._capabilities.queue, output)
        self.index = index - self._capabilities.queue
        self._late_samples.unbroken = False
        self.feedback.restart(self.index)
        self._detectors.restart(output)

    def trust_loop(self, command: float) -> None:
        """After the loop check, which ended at `command`: put the limits in force, and log them."""
        setup, log = self._setup, self._log
        limits = limits_in_force(setup, self._noise, self.feedback.compensator.lag)
        self._detectors.trust_loop(limits, command)
        noise = f"The {setup.axis.name}'s noise is {setup.axis.format(self._noise)} rms."
        log.event("info", "limits", f"{noise} {limits.describe(setup)}")
        if limits.too_noisy:
            log.event(
                "warning",
                "noise",
                f"{noise} That is more than the limits may be widened for, so it may trip the "
                "test. Fix the signal, or select a smaller range.",
            )
        self.feedback.check_calibration(probe_level(setup))

    def take(self, command: FloatArray, readings: Readings, marks: deque[Mark]) -> list[Trip]:
        buffer, size = self._log.buffer, len(command)
        if len(self._queued):
            waiting = np.concatenate([self._queued, command])
            command, self._queued = waiting[:size], waiting[size:]
        rows = self._log.rows(readings, command)
        first, self.index = self.index, self.index + size
        trips = self._detectors.look(rows, readings.volts)
        if late := self._late_samples.look(rows, size, self._log.gap, self.latest[-1, TIME]):
            trips.append(late)
            self.feedback.skip(size - len(rows))
        if not len(rows):
            return trips
        self.latest = rows
        if buffer.failure:
            trips.append(Trip("log", self._setup.trips.log.action, buffer.failure))
        kept = 0
        while marks and marks[0].index <= self.index:
            mark = marks.popleft()
            if isinstance(mark, EndLevel):
                self.feedback.due.append(mark)
            elif isinstance(mark, LogToggle):
                at = min(max(mark.index - first, kept), len(rows))
                if self._keep and at > kept:
                    buffer.add("samples", rows[kept:at])
                self._keep, kept = mark.keep, at
            else:
                self.photograph(mark.target)
        if self._keep:
            buffer.add("samples", rows[kept:] if kept else rows)
        if self._camera_off is not None and self.index >= self._camera_off:
            self.release_camera()
        return trips + self.feedback.take(rows)

    def take_stalled(self, readings: Readings, marks: deque[Mark]) -> list[Trip]:
        """Readings since the output ran dry, and stood at the last command that was read."""
        self._queued = np.empty(0)
        held = np.full(len(readings.times), self.latest[-1, COMMAND])
        return self.take(held, readings, marks)

    def photograph(self, target: float) -> None:
        """A `target` of zero is the reference photograph, before the first cycle."""
        camera, row = self._setup.rig.camera, self.latest[-1]
        assert camera
        self._daq.set_line("camera", True)
        self._camera_off = self.index + round(camera.pulse * self._capabilities.rate)
        entry = [row[TIME], self._log.points // 2 + (target != 0), target, *row[FIRST_CHANNEL:]]
        self._log.buffer.add("photos", np.array([entry]))

    def release_camera(self) -> None:
        if self._camera_off is not None:
            self._daq.set_line("camera", False)
            self._camera_off = None
