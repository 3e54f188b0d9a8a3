"""The measuring half of a flight test: each block of raw readings, logged and watched."""

import math
from collections import deque

import numpy as np

from drivers.daq import Capabilities, Daq, Readings
from reduction.arrays import FloatArray
from rig.control.command.frame_model import FrameModel
from rig.control.command.load_loop import Sampling
from rig.control.command.segments import EndLevel, LogToggle, Mark, Photo
from rig.control.conditioning import LoadFilter
from rig.control.counters import Counters
from rig.control.logbook import Logbook
from rig.control.measured_load import MeasuredLoad
from rig.control.messages import Snapshot
from rig.control.safety.arming import in_agreement
from rig.control.safety.limit_detectors import COMMAND, FIRST_CHANNEL, TIME, Watch
from rig.control.safety.limits import limits_in_force
from rig.control.safety.loop_check import probe_level
from rig.control.safety.peak_detectors import EndLevelWatch
from rig.control.safety.trips import Trip, stall, trips_for
from rig.control.setup import FatigueSetup
from rig.control.states import State

_PRESENT = 0.02  # s of readings whose median is the load now


def compile_kernels() -> None:
    """On a new installation this takes many seconds, so it comes before the pressure is on."""
    LoadFilter(np.zeros(1), 0, (-1.0, 1.0), 100.0, frequency=1.0, ramp=False, largest=1.0)
    FrameModel(np.zeros(4), Sampling.of(100.0, 1, 1.0), np.ones(2), 0)
    Watch([(-1.0, 1.0)], (1.0,), 0, 100.0)


class Acquisition:
    """`commands` is the waveform's ring of its latest samples."""

    def __init__(
        self,
        setup: FatigueSetup,
        daq: Daq,
        capabilities: Capabilities,
        book: Logbook,
        counters: Counters,
        end_levels: EndLevelWatch,
        noise: FloatArray,
        commands: FloatArray,
    ) -> None:
        self._setup, self._daq, self._capabilities = setup, daq, capabilities
        self._book, self._counters = book, counters
        self._load = at = setup.rig.index_of("load") or 0
        self._column = FIRST_CHANNEL + at
        self.noises, self._noise = noise, float(noise[at])
        self.latest = np.full((1, book.width), np.nan)  # the latest block's rows
        self.index = 0  # the command sample that the next reading was taken under
        self._queued = np.empty(0)
        self._keep = True
        self._camera_off: int | None = None

        rate, rails = capabilities.rate, capabilities.input_ranges
        limits = limits_in_force(setup, self._noise)
        watched = tuple(
            math.inf if c.name in setup.set_aside else rail
            for c, rail in zip(setup.rig.inputs, rails, strict=True)
        )
        self._watch = Watch(setup.channel_limits(), watched, at, rate, limits.overload)
        self.measured = MeasuredLoad(
            setup, capabilities, book, counters, end_levels, noise, commands
        )
        self._unbroken = False  # whether the next reading follows on from the last
        self._seconds_a_point = setup.duration(capabilities)[0]
        late = setup.trips.late_samples.limit
        self._longest_gap = 0.5 / rate if capabilities.hardware_timed else late

    @property
    def load(self) -> float:
        count = max(round(_PRESENT * self._capabilities.rate), 3)
        return float(np.median(self.latest[-count:, self._column]))

    def started(self, output: float, index: int) -> None:
        """The output has been taken over at `output`; the next command is sample `index`."""
        self._queued = np.full(self._capabilities.queue, output)
        self.index = index - self._capabilities.queue
        self._unbroken = False
        self.measured.restart(self.index)
        self._watch.restart(output)

    def trust_loop(self) -> None:
        """After the probe: put the limits on the load loop in force, and log them."""
        setup, book = self._setup, self._book
        limits = limits_in_force(setup, self._noise, self.measured.compensator.lag)
        responsive = [i for i, channel in enumerate(setup.rig.inputs) if channel.role]
        self._watch.trust_loop(limits, responsive)
        noise = f"The load's noise is {setup.force(self._noise)} rms."
        book.event("info", "limits", f"{noise} {limits.describe(setup)}")
        if limits.too_noisy:
            book.event(
                "warning",
                "noise",
                f"{noise} That is more than the limits may be widened for, so it may trip the "
                "test. Mend the signal, or select a smaller range.",
            )
        self.measured.check_calibration(probe_level(setup))

    def take(self, command: FloatArray, readings: Readings, marks: deque[Mark]) -> list[Trip]:
        book, size = self._book, len(command)
        if len(self._queued):
            waiting = np.concatenate([self._queued, command])
            command, self._queued = waiting[:size], waiting[size:]
        rows = book.rows(readings, command)
        first, self.index = self.index, self.index + size
        found = self._watch.look(rows, readings.volts)
        trips = trips_for(self._setup, found) if found else []
        late, self._unbroken = self._unbroken and book.gap > self._longest_gap, True
        if len(rows) != size or late:
            trips.append(self._late(rows, size))
            self.measured.skip(size - len(rows))
        if not len(rows):
            return trips
        self.latest = rows
        if book.buffer.failure:
            trips.append(Trip("log", self._setup.trips.log.action, book.buffer.failure))
        kept = 0
        while marks and marks[0].index <= self.index:
            mark = marks.popleft()
            if isinstance(mark, EndLevel):
                self.measured.due.append(mark)
            elif isinstance(mark, LogToggle):
                at = min(max(mark.index - first, kept), len(rows))
                if self._keep and at > kept:
                    book.buffer.add("samples", rows[kept:at])
                self._keep, kept = mark.keep, at
            else:
                self.photograph(mark)
        if self._keep:
            book.buffer.add("samples", rows[kept:] if kept else rows)
        if self._camera_off is not None and self.index >= self._camera_off:
            self.release_camera()
        return trips + self.measured.take(rows)

    def _late(self, rows: FloatArray, size: int) -> Trip:
        """Under software timing the output waits for the computer, so a pause need lose nothing."""
        setup, book, capabilities = self._setup, self._book, self._capabilities
        setting = setup.trips.late_samples
        if len(rows) == size and not capabilities.hardware_timed:
            after = rows[np.diff(rows[:, TIME], prepend=self.latest[-1, TIME]).argmax()]
            steady = in_agreement(after[self._column], after[COMMAND], setup.range)
            if steady and "action" not in setting.model_fields_set:
                return stall(setup, f"The computer stalled for {book.gap:.3g} s.")
        missing = book.gap if len(rows) == size else (size - len(rows)) / capabilities.rate
        message = (
            f"Samples were late or lost: {missing:.3g} s are missing. Check the link, and what "
            "else this computer is doing."
        )
        return Trip("late_samples", setting.action, message)

    def take_stalled(self, readings: Readings, marks: deque[Mark]) -> list[Trip]:
        """Readings since the output ran dry, and stood at the last command that was read."""
        self._queued = np.empty(0)
        held = np.full(len(readings.times), self.latest[-1, COMMAND])
        return self.take(held, readings, marks)

    def photograph(self, photo: Photo) -> None:
        assert self._setup.rig.camera
        self._daq.set_line("camera", True)
        self._camera_off = self.index + round(
            self._setup.rig.camera.pulse * self._capabilities.rate
        )
        row = self.latest[-1]
        cycle = self._book.points // 2 + (photo.target != 0)
        entry = [row[TIME], cycle, photo.target, *row[FIRST_CHANNEL:]]
        self._book.buffer.add("photos", np.array([entry]))

    def release_camera(self) -> None:
        if self._camera_off is not None:
            self._daq.set_line("camera", False)
            self._camera_off = None

    def commit(self, command: float, *, last: bool = False) -> None:
        self._book.commit(command, self.measured.unconfirmed(last=last))

    def tell(self, state: State, speed_override: float) -> None:
        book, plan, counters = self._book, self._setup.plan, self._counters
        damage, residual_stress = counters.damage.so_far()
        left = None if plan.points is None else plan.points - book.points
        snapshot = Snapshot(
            state,
            book.time,
            *book.trace(),
            done=book.points / plan.points if plan.points else None,
            cycles=book.points // 2,
            hours=plan.pass_hours and plan.pass_hours * book.points / plan.pass_points,
            time_left=None if left is None else left * self._seconds_a_point / speed_override,
            pace=speed_override,
            level_counts=counters.level_counts,
            error=counters.error,
            worst_over=counters.worst_over,
            worst_short=counters.worst_short,
            damage=damage,
            residual_stress=residual_stress,
        )
        book.publisher.publish(snapshot, droppable=state is not State.DONE)
