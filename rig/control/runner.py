"""The runner of a flight test. It takes commands, emits events, and counts time in samples.

However it ends, short of being killed, it ramps the command to zero.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

import numpy as np

from drivers.daq import DaqError, Readings, StallError
from reduction.arrays import FloatArray
from reduction.logs.layout import Outcome
from rig.control.acquisition import Acquisition
from rig.control.command.output import Output
from rig.control.command.segments import Photo, SegmentGenerator
from rig.control.command.waveform import SETTLE, UNLOAD_TIME, Move
from rig.control.logbook import Logbook
from rig.control.messages import FASTEST, SLOWEST, Controls, override_message
from rig.control.safety.arming import Station
from rig.control.safety.loop_check import PROBE_TIME, check_loop, probe_level
from rig.control.safety.recovery import Recovery
from rig.control.safety.trips import Trip
from rig.control.setup import FatigueSetup
from rig.control.states import State
from rig.control.supervisor import Supervisor

_CYCLING = (State.RUNNING, State.STOPPING)


class Runner:
    def __init__(
        self,
        setup: FatigueSetup,
        station: Station,
        book: Logbook,
        acquisition: Acquisition,
        controls: Controls,
        output: Output,
        speed_override: float = 1.0,
    ) -> None:
        self._setup, self._station, self._book = setup, station, book
        self._acquisition, self._controls = acquisition, controls
        self._output, self._clock, self._waveform = output, output.clock, output.waveform
        self._measured, self._compensator = acquisition.measured, acquisition.measured.compensator
        self._model = self._compensator.model
        self._supervisor = Supervisor(book, station.daq)
        blocks = setup.plan.targets(max(book.points - 1, 0))
        targets = chain.from_iterable(block.tolist() for block in blocks)
        before = next(targets) if book.points else 0.0
        self._segments = SegmentGenerator(
            self._waveform,
            self._clock,
            setup.settings(station.capabilities),
            self._compensator,
            targets,
            book.points,
            before,
            station.capabilities.queue,
        )
        self._segments.speed_override = speed_override
        self._null_paced = setup.test.control.pacing
        self._probed = False
        self._recovery = Recovery(
            setup, station, book, acquisition, output, self._segments, self._supervisor
        )

    def run(self) -> Outcome:
        supervisor, acquisition = self._supervisor, self._acquisition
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
            self._measured.flush()
            self._settle_misses()
            supervisor.sum_up()
        supervisor.go("end")
        with suppress(Exception):
            acquisition.commit(self._output.limiter.last, last=True)
            acquisition.tell(supervisor.state, self._segments.speed_override)
        return supervisor.outcome(complete=self._book.points == self._setup.plan.points)

    def _begin(self) -> None:
        self._output.start()
        self._acquisition.started(self._output.limiter.last, 0)
        self._station.daq.set_line("camera", False)  # a crash can leave it on
        self._station.daq.set_line("interlock", True)

    def _settle_misses(self) -> None:
        """End levels missed at the very end are still to do, unless misses are allowed."""
        points, supervisor = self._measured.points, self._supervisor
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
            self._segments.load = acquisition.load
        if limiter.corrections:
            limiter.corrections = 0
            supervisor.trip(Trip("guard", "warn", "The guard had to bound the command."))
        if self._book.buffer.due:
            acquisition.commit(limiter.last)
        if self._book.snapshot_due:
            acquisition.tell(supervisor.state, self._segments.speed_override)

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
            self._book.event("info", name, override_message(segments.speed_override))
        elif name == "continue":
            supervisor.continue_test(probed=self._probed)
        else:
            supervisor.handle_command(name, str(value))
        segments.stopping = supervisor.state is State.STOPPING

    def _check_loop(self) -> None:
        setup, clock, acquisition, waveform = (
            self._setup,
            self._clock,
            self._acquisition,
            self._waveform,
        )
        probing, size = (State.PROBING,), probe_level(setup)
        rest = clock.samples(SETTLE) + self._station.capabilities.queue
        opening = [clock.move(waveform.value, 0.0, UNLOAD_TIME)] if waveform.value else []
        if not self._play([*opening, Move(0.0, rest)], probing):
            return
        if setup.test.camera and setup.rig.camera:
            acquisition.photograph(Photo(acquisition.index, 0.0))
            rest += clock.samples(setup.rig.camera.pulse)
        self._model.identify()
        waveform.play([Move(0.0, rest), clock.move(0.0, size, PROBE_TIME), Move(size, rest)])
        blocks = []
        while waveform.move is not None:
            self._block()
            blocks.append(acquisition.latest)
            if self._supervisor.state is not State.PROBING:
                return
        checked = check_loop(setup, np.concatenate(blocks), acquisition.noises, clock.rate)
        if checked.trip:
            self._supervisor.trip(checked.trip)
            return
        back = [clock.move(size, 0.0, PROBE_TIME), Move(0.0, rest)]
        if self._play(chain(back, self._segments.identifying()), probing):
            trailed = f"It trailed by {1000 * self._compensator.lag:.0f} ms."
            self._book.event("info", "probe", f"{checked.message} {trailed}")
            for warning in checked.warnings:
                self._book.event("warning", "probe", warning)
            acquisition.trust_loop()
            self._measured.look_afresh()
            self._probed = True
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
                self._book.time - supervisor.tripped_at > timeout and supervisor.go("unload")
            ):
                self._book.event(
                    "warning", "hold", f"Nobody answered for {timeout:g} s: unloading."
                )

        if supervisor.state in _CYCLING:
            self._recovery.go_back()
            self._measured.look_afresh()
            self._compensator.after_a_hold()

    def _waiting(self) -> Iterator[Move]:
        while self._measuring:
            yield Move(self._waveform.value, self._station.capabilities.block)

    @property
    def _measuring(self) -> bool:
        """Whether the test is to go on, but has yet to see what became of an end level."""
        return self._supervisor.state in _CYCLING and bool(
            self._segments.marks or self._measured.due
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
        load = self._acquisition.load
        if not self._station.near_zero(load - self._compensator.calibration.offset):
            message = f"The command is at zero, but the load reads {self._setup.force(load)}."
            self._book.event(
                "warning", "unload", f"{message} Check the machine before touching it."
            )
