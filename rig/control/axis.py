"""The axis: the quantity that the frame's controller holds to the command.

Commands, end levels and feedback are all in the internal unit of the axis's `kind`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

from drivers.daq import FULL_SCALE, Capabilities
from reduction.units import Kind, System, format_quantity
from rig.config.rig_file import RigFile
from rig.control.moves import SETTLE, UNLOAD_TIME, Clock, Move

_RANGES_A_SECOND = 20  # the default bound on the command's rate
_AGREEMENT = 0.02  # of the range, between the output and the feedback


@dataclass(frozen=True)
class Axis(ABC):
    name: ClassVar[str]  # as in "the load reads"
    sensor: ClassVar[str]  # that gives the feedback
    kind: ClassVar[Kind]
    negligible: ClassVar[float]  # a move that no frame can tell from none
    exit_envelope: ClassVar[tuple[float, float]]  # for the limiter, when only the exit is played
    exit_name: ClassVar[str]  # where the safe exit ends, as in "the command is at zero"

    feedback: int  # its place among the rig's channels
    range: float  # the command at 10 V
    lowest: float  # that the rig file allows
    highest: float
    max_rate: float | None  # a second
    load_range: float  # N, against which a force is judged to be near zero
    system: System

    @abstractmethod
    def safe_exit(self, command: float, clock: Clock, queue: int) -> Iterator[Move]:
        """Moves from the present `command` to one that leaves no force, and a wait there.

        Every ending plays them. Each is drawn only when the one before it has been played.
        """

    @abstractmethod
    def may_be_loaded(self, command: float) -> bool:
        """Whether an output that was left at `command` may be holding a force."""

    def volts(self, value: float) -> float:
        return value / self.range * FULL_SCALE

    def value(self, volts: float) -> float:
        return volts * self.range / FULL_SCALE

    def format(self, value: float, system: System | None = None) -> str:
        return format_quantity(value, self.kind, system or self.system)

    def agrees(self, feedback: float, output: float) -> bool:
        """Whether a feedback at rest is what that output gives, with an ordinary gain error."""
        return abs(feedback - output) <= max(_AGREEMENT * self.range, 0.04 * abs(output))

    def clock(self, capabilities: Capabilities) -> Clock:
        """The largest step that both the rig file and the instrument allow."""
        rate = self.max_rate or _RANGES_A_SECOND * self.range
        step = self.value(capabilities.max_step) * (1 - 1e-9)
        return Clock(capabilities.rate, min(rate / capabilities.rate, step))


class LoadAxis(Axis):
    """Load control, in which a command of zero is a force of zero."""

    name, sensor, kind = "load", "load cell", "force"
    negligible = 1.0
    exit_envelope, exit_name = (0.0, 0.0), "zero"

    @classmethod
    def of(cls, rig: RigFile, system: System) -> Self:
        assert rig.command
        limits, full = rig.limits, rig.command.range
        highest = limits.max_load or math.inf
        return cls(rig.load_index, full, limits.min_load, highest, limits.max_rate, full, system)

    def safe_exit(self, command: float, clock: Clock, queue: int) -> Iterator[Move]:
        if command:
            yield clock.move(command, 0.0, UNLOAD_TIME)
        yield Move(0.0, clock.samples(SETTLE) + queue)  # until it is put out, and the load follows

    def may_be_loaded(self, command: float) -> bool:
        return command != 0


_AXES: dict[str, Callable[[RigFile, System], Axis]] = {"load": LoadAxis.of}


def axis_of(rig: RigFile, system: System) -> Axis:
    """The axis that the rig file's `command.mode` names."""
    assert rig.command
    return _AXES[rig.command.mode](rig, system)
