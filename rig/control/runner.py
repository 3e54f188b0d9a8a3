"""The runner of a cyclic procedure. It takes commands, emits events, and counts time in samples.

However it ends, short of being killed, it takes the axis's safe exit.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Protocol

import numpy as np

from drivers.daq import Capabilities, DaqError, Readings, StallError
from reduction.arrays import FloatArray
from reduction.logs.layout import Outcome
from rig.control.acquisition import Acquisition
from rig.control.command.output import Output
from rig.control.command.segments import SegmentGenerator
from rig.control.command.timing import SegmentTiming
from rig.control.context import RunContext
from rig.control.counters import Counters
from rig.control.feedback import Feedback
from rig.control.messages import FASTEST, SLOWEST, Snapshot, override_message
from rig.control.moves import SETTLE, Move
from rig.control.recovery import Recovery
from rig.control.safety.loop_check import PROBE_TIME, check_loop, probe_level
from rig.control.safety.trips import Trip
from rig.control.states import State

_CYCLING = (State.RUNNING, State.STOPPING)


class CyclicProcedure(Protocol):
    """What a procedure that drives the axis from end level to end level must tell the runner."""

    @property
    def counters(self) -> Counters:
        """These are given each end level and turning point as it is measured."""

    def timing(self, capabilities: Capabilities) -> SegmentTiming:
        """With the envelope for the limiter. The safe exit must lie within that."""

    def end_levels(self, done: int) -> Iterator[float]:
        """The last of the `done` end levels, or the origin, then the rest. They are drawn three
        ahead of the command, and the test ends with them."""

    def is_over(self, done: int) -> bool:
        """Whether the test is complete once so many end levels have been reached."""

    def progress(self, now: Snapshot, done: int, seconds_a_point: float) -> Snapshot:
        """`now`, with how far the test has come."""


class Runner:
    def __init__(self, procedure: CyclicProcedure, context: RunContext) -> None:
        timing = procedure.timing(context.station.capabilities)
        setup, station, log = timing.setup, context.station, context.log
        self._procedure, self._setup, self._axis = procedure, setup, setup.axis
        self._context, self._station, self._log = context, station, log
        self._supervisor, self._controls = context.supervisor, context.controls
        self._output = output = Output(station, timing.clock, timing.envelope, context.output)
        self._clock, self._waveform = timing.clock, output.waveform
        self._feedback = Feedback(timing, context, procedure.counters, output.waveform.recent)
        self._acquisition = Acquisition(setup, context, self._feedback)
        self._compensator = self._feedback.compensator
        self._model = self._compensator.model
        targets = procedure.end_levels(log.points)
        self._segments = SegmentGenerator(
            self._waveform, timing, self._compensator, targets, log.points
        )
        self._segments.speed_override = context.speed_override
        self._null_paced = timing.null_pacing is not None
        self._seconds_a_point = timing.duration()[0]
        self._loop_checked = False
        self._recovery = Recovery(setup, context, self._acquisition, output, self._segments)

    def run(self) -> Outcome:
        supervisor = self._supervisor
        stage: Callable[[], None] = self._begin
        while True:
            try:
                try:
                    stage()
                    self._drive()
                except DaqError:
                    raise
                except BaseException as error:
                    self._fail(error)
                self._unload()
            except StallError as error:
                stage = partial(self._recovery.ride_out, error)
                continue
            except DaqError as error:
                self._recovery.rescue(error, self._take_whatever_happens)
            break
        with suppress(Exception):
            self._feedback.flush()
            self._settle_misses()
            supervisor.sum_up()
        supervisor.go("end")
        with suppress(Exception):
            self._feedback.commit(self._output.limiter.last, last=True)
            self._publish()
        return supervisor.outcome(complete=self._procedure.is_over(self._log.points))

    def _begin(self) -> None:
        self._output.start()
        self._acquisition.started(self._output.limiter.last, 0)
        self._station.daq.set_line("camera", False)  # a crash can leave it on
        self._station.daq.set_line("interlock", True)

    def _settle_misses(self) -> None:
        """End levels missed at the very end are still to do, unless misses are allowed."""
        points, supervisor = self._feedback.points, self._supervisor
        if not points.waiting or supervisor.tripped:
            return
        if self._setup.trips.end_level.action == "warn":
            points.enter()
        elif self._segments.finished:
            message = "The last end levels were not reached. Resume the test to apply them."
            supervisor.trip(Trip("end_level", "unload", message))

    def _drive(self) -> None:
        supervisor = self._supervisor
        if supervisor.state is State.READY:
            supervisor.go("probe")
        while supervisor.state is not State.UNLOADING:
            if supervisor.state is State.PROBING:
                self._check_loop()
            elif supervisor.state is State.HOLDING:
                self._hold()
            elif self._play(chain(self._segments.script(), self._waiting()), _CYCLING):
                supervisor.go("unload")
            self._model.fitting &= supervisor.state in _CYCLING

    def _block(self) -> None:
        command, readings = self._output.exchange()
        self._take(command, readings)
        while self._controls.waiting:
            self._handle_command(*self._controls.waiting.popleft())

    def _take(self, command: FloatArray, readings: Readings) -> None:
        acquisition, supervisor, limiter = self._acquisition, self._supervisor, self._output.limiter
        for trip in acquisition.take(command, readings, self._segments.marks):
            supervisor.trip(trip)
        if self._null_paced:
            self._segments.feedback = acquisition.present(self._axis.feedback)
        if limiter.corrections:
            limiter.corrections = 0
            supervisor.trip(Trip("guard", "warn", "The limiter had to bound the command."))
        if self._log.buffer.due:
            self._feedback.commit(limiter.last)
        if self._context.publisher.snapshot_due:
            self._publish()

    def _publish(self) -> None:
        publisher, points = self._context.publisher, self._log.points
        now = replace(
            publisher.snapshot(self._log, self._supervisor.state),
            pace=self._segments.speed_override,
        )
        publisher.publish(self._procedure.progress(now, points, self._seconds_a_point))

    def _play(self, script: Iterable[Move], states: tuple[State, ...]) -> bool:
        """False if something ended the script early."""
        self._waveform.play(script)
        while self._waveform.move is not None and self._supervisor.state in states:
            self._block()
        return self._supervisor.state in states

    def _handle_command(self, name: str, value: float | str) -> None:
        supervisor, segments = self._supervisor, self._segments
        if name == "pace":
            if isinstance(value, str) or not value > 0:
                return
            segments.speed_override = min(max(value, SLOWEST), FASTEST)
            self._log.event("info", name, override_message(segments.speed_override))
        elif name == "continue":
            supervisor.continue_test(probed=self._loop_checked)
        else:
            supervisor.handle_command(name, str(value))
        segments.stopping = supervisor.state is State.STOPPING

    def _check_loop(self) -> None:
        setup, clock, waveform = self._setup, self._clock, self._waveform
        acquisition = self._acquisition
        if not self._play(self._output.safe_exit(), (State.PROBING,)):
            return
        rest = clock.samples(SETTLE) + self._station.capabilities.queue
        if setup.test.camera and setup.rig.camera:
            acquisition.photograph(0.0)
            rest += clock.samples(setup.rig.camera.pulse)
        self._model.identify()
        start, top = waveform.value, waveform.value + probe_level(setup)
        waveform.play([Move(start, rest), clock.move(start, top, PROBE_TIME), Move(top, rest)])
        blocks = []
        while waveform.move is not None:
            self._block()
            blocks.append(acquisition.latest)
            if self._supervisor.state is not State.PROBING:
                return
        checked = check_loop(setup, np.concatenate(blocks), self._context.noise, clock.rate)
        if checked.trip:
            self._supervisor.trip(checked.trip)
            return
        back = [clock.move(top, start, PROBE_TIME), Move(start, rest)]
        if self._play(chain(back, self._segments.identifying()), (State.PROBING,)):
            trailed = f"It trailed by {1000 * self._compensator.lag:.0f} ms."
            self._log.event("info", "probe", f"{checked.message} {trailed}")
            for warning in checked.warnings:
                self._log.event("warning", "probe", warning)
            acquisition.trust_loop(start)
            self._feedback.look_afresh()
            self._loop_checked = True
            self._supervisor.go("probed")

    def _hold(self) -> None:
        supervisor, waveform = self._supervisor, self._waveform
        waveform.play(self._segments.braking(to_unload=False))
        timeout, capabilities = self._setup.trips.hold_timeout, self._station.capabilities
        while supervisor.state is State.HOLDING or waveform.move is not None or self._measuring:
            began = time.monotonic()
            self._block()
            if supervisor.tripped_at is None and capabilities.virtual:  # wait for a person
                time.sleep(
                    max(began + capabilities.block / capabilities.rate - time.monotonic(), 0)
                )
            elif supervisor.tripped_at is not None and (
                self._log.time - supervisor.tripped_at > timeout and supervisor.go("unload")
            ):
                self._log.event("warning", "hold", f"Nobody answered for {timeout:g} s: unloading.")

        if supervisor.state in _CYCLING:
            self._recovery.go_back()
            self._feedback.look_afresh()
            self._compensator.after_a_hold()

    def _waiting(self) -> Iterator[Move]:
        while self._measuring:
            yield Move(self._waveform.value, self._station.capabilities.block)

    @property
    def _measuring(self) -> bool:
        """Whether the test is to go on, but has yet to see what became of an end level."""
        return self._supervisor.state in _CYCLING and bool(
            self._segments.marks or self._feedback.due
        )

    def _fail(self, error: BaseException) -> None:
        with suppress(Exception):  # logging may be what failed, and the unload must follow
            if isinstance(error, KeyboardInterrupt):
                self._supervisor.handle_command("abort", "The test was interrupted.")
                return
            message = f"The program failed: {type(error).__name__}: {error}. Please report this."
            self._supervisor.trip(Trip("error", "unload", message))

    def _take_whatever_happens(self, command: FloatArray, readings: Readings) -> None:
        try:
            self._take(command, readings)
        except DaqError:
            raise
        except BaseException as error:
            self._fail(error)

    def _unload(self) -> None:
        braking: list[Move] = []
        with suppress(Exception):
            self._waveform.value = self._output.limiter.last
            braking = self._segments.braking(to_unload=True)
        try:
            self._output.unload(self._take_whatever_happens, braking)
        except DaqError:
            raise
        except BaseException as error:  # from the driver itself, so its state is not known
            raise DaqError(f"The driver failed: {type(error).__name__}: {error}.") from error
        self._acquisition.release_camera()
        load = self._acquisition.present(self._setup.rig.load_index)
        if not self._station.near_zero(load - self._compensator.calibration.offset):
            message = (
                f"The command is at {self._axis.exit_name}, but the load reads "
                f"{self._setup.force(load)}. Check the machine before touching it."
            )
            self._log.event("warning", "unload", message)
