"""Try on opening all that a test will ask of the device, and choose the timing.

No output moves: an output's task is reserved, which claims its terminals and routes, but it is
never committed, written or started.
"""

from collections.abc import Callable
from dataclasses import dataclass

import nidaqmx
from nidaqmx.constants import TaskMode

from drivers.daq import FULL_SCALE, Capabilities, Wiring
from drivers.ni.camera_interlock import Lines
from drivers.ni.faults import RefusedError, blaming, detail, is_fault
from drivers.ni.input_checks import NEEDS_A_CLOCK
from drivers.ni.inputs import Inputs
from drivers.ni.settings import NiSettings, device_of
from drivers.ni.tasks import Tasks
from drivers.ni.timing import HardwareTiming, SoftwareTiming, Timing


@dataclass(frozen=True)
class _Obstacle:
    """Why the output cannot run on the inputs' clock."""

    key: str
    cause: str
    fix: str

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}. {self.fix}"


@dataclass(frozen=True)
class CapabilityCheck:
    wiring: Wiring
    settings: NiSettings
    tasks: Tasks
    inputs: Inputs
    lines: Lines

    def run(self) -> tuple[Timing, Capabilities]:
        settings = self.settings
        self.lines.check()
        limits = self._output_range()
        found = None if settings.timing == "software" else self._try_clock(limits)
        obstacle = found if isinstance(found, _Obstacle) else None
        timing = found if isinstance(found, Timing) else self._software_timing(obstacle)
        clocked, ranges = isinstance(timing, HardwareTiming), self.inputs.ranges()
        cautions = (*self.inputs.cautions, *([self._cost(obstacle, timing)] if obstacle else []))
        self.tasks.clear("inputs")
        return timing, Capabilities(
            description=self._describe(clocked),
            rate=timing.rate,
            block=timing.block,
            input_ranges=ranges,
            queue=timing.queue,
            hardware_timed=clocked,
            output_range=limits,
            max_step=2 * FULL_SCALE if clocked else settings.max_step,
            checklist=(*cautions, *self._checklist()),
            watchdog=settings.watchdog if self.lines.watchdog.device else None,
            notes=(*cautions, *self.inputs.notes),
        )

    def _output_range(self) -> tuple[float, float]:
        """The widest that the output has, within the controller's ±10 V."""
        if (terminal := self.wiring.command) is None:
            return -FULL_SCALE, FULL_SCALE
        fix = f"{terminal} is not a voltage output. Use the names in NI MAX."
        with blaming("command.output", fix):
            ends = self.tasks.device(terminal).ao_voltage_rngs
            if len(ends) < 2:
                raise RefusedError(f"command.output: {fix}")
            low, high = max(zip(ends[::2], ends[1::2], strict=True), key=lambda r: r[1] - r[0])
            limits = max(low, -FULL_SCALE), min(high, FULL_SCALE)
            task = self.tasks.create("command")
            task.ao_channels.add_ao_voltage_chan(terminal, "", *limits)
            task.control(TaskMode.TASK_RESERVE)
        self.tasks.clear("command")
        return limits

    def _try_clock(self, limits: tuple[float, float]) -> Timing | _Obstacle:
        command, camera = self.wiring.command, self.wiring.camera
        fix = "Use a device whose output can run on its inputs' clock"
        if command is not None and not self.tasks.device(command).ao_samp_clk_supported:
            return _Obstacle("device.timing", f"{command} has no sample clock", fix)
        self.inputs.check(self.settings.rate)
        timing = HardwareTiming(self.tasks, self.inputs, self.settings)
        if command is None:
            return timing
        try:
            if error := _refusal(lambda: timing.reserve_output(command, limits)):
                cause = f"{command} cannot run on the inputs' clock ({detail(error)})"
                return _Obstacle("device.timing", cause, fix)
            if self.wiring.camera_volts is not None and _refusal(
                lambda: self.lines.reserve("camera")
            ):
                cause = f"{camera} cannot be switched while {command} runs on a clock"
                fix = "Put the camera on a digital line or another module"
                return _Obstacle("camera.output", cause, fix)
            return timing
        finally:
            self.tasks.clear("camera", "command")

    def _software_timing(self, obstacle: _Obstacle | None) -> Timing:
        if obstacle and self.settings.timing == "hardware":
            raise RefusedError(f'{obstacle}, or set device.timing = "software".')
        try:
            self.inputs.check(None)
        except RefusedError as error:
            if error.code != NEEDS_A_CLOCK:
                raise
            first = f"{obstacle}." if obstacle else 'device.timing: set it to "auto".'
            raise RefusedError(f"{first} {error}", error.code) from error
        return SoftwareTiming(self.tasks, self.inputs, self.settings)

    def _cost(self, obstacle: _Obstacle, timing: Timing) -> str:
        slew = timing.rate * self.settings.max_step
        return (
            f"The computer times this test, because {obstacle.cause}. That gives {timing.rate:.3g} "
            f"samples a second, and slows the loading to at most "
            f"{slew:.2g} V/s, or {slew / FULL_SCALE:.0%} of the range each second. "
            f"{obstacle.fix} to avoid it."
        )

    def _describe(self, clocked: bool) -> str:
        wiring = self.wiring
        terminals = (*(wire.address for wire in wiring.inputs), *filter(None, [wiring.command]))
        devices = ", ".join(
            f"{self.tasks.device(name).product_type} ({name})"
            for name in dict.fromkeys(map(device_of, terminals))
        )
        place = f" at {wiring.address}" if wiring.address else ""
        return f"{devices}{place}, {'hardware' if clocked else 'software'}-timed"

    def _checklist(self) -> tuple[str, ...]:
        if self.wiring.command is None:
            return ()
        if self.lines.watchdog.device is None:
            watchdog = "No watchdog guards this rig: if the computer stops, the load stays on."
        else:
            watchdog = (
                f"The watchdog drops the interlock if the computer stops for "
                f"{self.settings.watchdog:g} s: check that this stops the frame."
            )
        return "Close NI MAX, and keep the computer from restarting.", watchdog


def _refusal(attempt: Callable[[], object]) -> nidaqmx.DaqError | None:
    """Each terminal has been reserved alone, so one that is now "reserved" is a clash of ours."""
    try:
        attempt()
    except nidaqmx.DaqError as error:
        if is_fault(error):
            raise
        return error
    return None
