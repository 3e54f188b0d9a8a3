"""Before anything moves: what the machine is doing now, and the operator's word."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drivers.daq import Capabilities, Daq, DaqError
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.units import System, format_quantity
from rig.config.rig_file import RigFile
from rig.control.axis import Axis, axis_of
from rig.control.messages import Question
from rig.control.signal_conditioning import without_spikes
from rig.station import in_units

_REST = 0.5  # s of readings
_HUM = 0.04  # s: two periods of the mains
_NEAR_ZERO = 0.01  # of the range

MAKE_SAFE = (
    "Make the machine safe at its controller:\n"
    "  1. Turn the span of the external command slowly to zero, or unload with the set point.\n"
    "  2. Check on the controller's own display that the load is zero.\n"
    "  3. Leave the external command off. The output is about to step to 0 V."
)


Ask = Callable[[Question], bool]


class DeclinedError(Exception):
    """The operator said no. Nothing has been loaded."""


def require(ask: Ask, question: Question) -> None:
    if not ask(question):
        raise DeclinedError("Not confirmed. No load was applied, or taken off.")


@dataclass(frozen=True)
class StaticReading:
    """Each channel while nothing moves, in its unit and before zeroing."""

    mean: FloatArray
    noise: FloatArray  # rms
    readable: list[bool]

    def of(self, channel: int | None) -> float | None:
        """None if there is no such channel, or it cannot be read."""
        return float(self.mean[channel]) if channel is not None and self.readable[channel] else None


def _noise(values: FloatArray, rate: float) -> FloatArray:
    """The rms of each column. A drift is no noise, but hum is, though it hardly shows in a step."""
    noise: FloatArray = np.diff(values, axis=0).std(axis=0) / np.sqrt(2)
    size = round(_HUM * rate)
    if 8 <= size <= len(values):
        pieces = values[: len(values) // size * size].reshape(-1, size, values.shape[1])
        line = np.vander(np.linspace(-1, 1, size), 2)
        left = pieces - line @ (np.linalg.pinv(line) @ pieces)
        noise = np.maximum(noise, np.median(left.std(axis=1), axis=0))
    return noise


@dataclass(frozen=True)
class Station:
    """An open instrument whose output has not been taken over."""

    rig: RigFile
    daq: Daq
    capabilities: Capabilities
    system: System
    largest: float = np.inf  # the test's largest load

    def rest(self, seconds: float = _REST) -> StaticReading:
        block = self.capabilities.block
        reads = max(round(seconds * self.capabilities.rate / block), 4)
        volts = np.concatenate([self.daq.read(block).volts for _ in range(reads)])
        self.daq.stop()
        rails = np.array(self.capabilities.input_ranges)
        volts = without_spikes(np.where(np.isfinite(volts), volts, rails), self.capabilities.rate)
        readable = (np.abs(volts) < 0.999 * rails).all(axis=0)
        values = in_units(self.rig, volts)
        return StaticReading(
            values.mean(axis=0), _noise(values, self.capabilities.rate), readable.tolist()
        )

    @cached_property
    def axis(self) -> Axis:
        return axis_of(self.rig, self.system)

    def readback(self, rest: StaticReading) -> float | None:
        return rest.of(self.rig.index_of("readback"))

    def load(self, rest: StaticReading) -> float | None:
        return rest.of(self.rig.load_index)

    def _feedback(self, rest: StaticReading) -> float | None:
        return rest.of(self.axis.feedback)

    def near_zero(self, newtons: float | None) -> bool:
        full = self.axis.load_range
        tolerance = min(_NEAR_ZERO * full, max(0.03 * self.largest, 0.0005 * full))
        return newtons is not None and abs(newtons) <= tolerance

    def require_unloaded(self, rest: StaticReading, *, output_too: bool = True) -> None:
        load, output = self.load(rest), self.readback(rest)
        if load is None:
            raise InputError(
                "The load input is saturated or unreadable. Check the load cell's cable."
            )
        if not self.near_zero(load):
            raise InputError(
                f"The measured load is {format_quantity(load, 'force', self.system)}, not near "
                "zero. If an earlier run left the machine loaded, use `rig unload`; otherwise "
                "balance the load cell at the controller."
            )
        if output_too and self.rig.index_of("readback") is not None and not self.near_zero(output):
            held = "an unreadable value" if output is None else self.axis.format(output)
            raise InputError(
                f"The command output reads back {held}, not zero. Use `rig unload` before the "
                "pressure is switched on. If it is at zero, set the read-back channel's offset."
            )

    def held_output(self, rest: StaticReading) -> float | None:
        """What the output is holding, if a read-back shows it and the feedback agrees."""
        output = self.readback(rest)
        return output if output is not None and self.agrees(rest, output) else None

    def agrees(self, rest: StaticReading, output: float) -> bool:
        feedback = self._feedback(rest)
        return feedback is not None and self.axis.agrees(feedback, output)

    def take_over(self, ask: Ask) -> tuple[float, bool]:
        """The value to start the output from, and whether the operator had to make it safe."""
        rest = self.rest()
        if (output := self.held_output(rest)) is not None:
            return output, False
        axis, feedback, output = self.axis, self._feedback(rest), self.readback(rest)
        if self.rig.index_of("readback") is None:
            why = "The rig has no read-back channel"
        elif feedback is None or output is None:
            why = f"The {axis.name} or the read-back input is unreadable"
        else:
            why = f"The output reads back {axis.format(output)}"
            why += f" but the {axis.name} is {axis.format(feedback)}"
        text = f"{why}, so the output cannot be taken over without a step.\n{MAKE_SAFE}"
        require(ask, Question("make-safe", text))
        self.require_unloaded(self.rest(), output_too=False)
        return 0.0, True

    def arm(
        self, ask: Ask, start: Question, taking_over: bool, undo: ExitStack
    ) -> tuple[float, StaticReading]:
        """Where the output stands, and the channels at rest. `undo` puts the outputs back."""
        live = not self.rig.simulated
        if live and not taking_over:
            self.require_unloaded(self.rest())
        require(ask, start)
        output, made_safe = self.take_over(ask) if taking_over else (0.0, False)
        rest = self.rest()
        if not taking_over:
            self.require_unloaded(rest)
        if live and undo.enter_context(self.enabled(output, made_safe, ask)):
            self.require_unloaded(rest := self.rest())
        return output, rest

    @contextmanager
    def enabled(self, output: float, made_safe: bool, ask: Ask) -> Iterator[bool]:
        """Close the interlock with the output at rest; True if the operator had work to do then.

        After a no, or any refusal within the `with` block, the interlock is put back.
        """
        if not (made_safe or (self.rig.interlock and self.near_zero(output))):
            yield False
            return
        was_on = self.daq.line_state("interlock")
        try:
            self.daq.start(self.axis.volts(output))
            self.daq.set_line("interlock", True)
            self.daq.stop()
            steps = "Turn the external command back on at its full span. " if made_safe else ""
            steps += "Switch the pressure on: the probe load comes next."
            require(ask, Question("pressure", f"The output is at zero. {steps}"))
            yield True
        except BaseException:
            if not was_on:
                with suppress(DaqError):
                    self.daq.set_line("interlock", False)
            raise

    def require_unchanged(self, before: StaticReading) -> None:
        """Opening the log takes time, in which someone may have touched the machine."""
        was, now = self._feedback(before), self.rest(0.1)
        if was is None or not self.agrees(now, was):
            raise InputError(
                f"The {self.axis.name} changed while the log was being opened. Nothing was applied."
            )
