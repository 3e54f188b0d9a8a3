"""The device's terminals, wired to the frame, and its watchdog."""

import math
import time

import numpy as np
from nidaqmx.constants import TerminalConfiguration
from nidaqmx.error_codes import DAQmxErrors as Code

from drivers.daq import FULL_SCALE, Line, Wiring
from reduction.arrays import FloatArray
from sim.emulators.ni.models import Device, DeviceModel, Refusal
from sim.emulators.ni.task import Task, VirtualChannel, sensitivity
from sim.frame import Frame

SHUNT = 100_000.0  # ohms

_SETTLING = 0.5  # s for which the frame goes on moving when no task runs


def _key(terminal: str | None) -> str:
    return (terminal or "").lstrip("/").lower()


class Board:
    def __init__(self, frame: Frame, wiring: Wiring, model: DeviceModel) -> None:
        self.frame, self.model = frame, model
        self.output = frame.output
        self.largest_step = 0.0  # volts, from one value on the command output to the next
        self.bridge_gain = 1.0  # below 1 for long leads
        self.expired = False
        self.deadline = math.inf  # of the watchdog
        self.expiry: dict[str, float] = {}
        self.unsettled = 0.0  # s
        self.command = _key(wiring.command)
        self._inputs = {_key(wire.address): (n, wire) for n, wire in enumerate(wiring.inputs)}
        self._lines: dict[str, Line] = {
            _key(wiring.camera): "camera",
            _key(wiring.interlock): "interlock",
        }
        self.devices: dict[str, Device] = {}
        for terminal, module in (
            *(
                (wire.address, model.bridge_module if wire.bridge else model.voltage_module)
                for wire in wiring.inputs
            ),
            (wiring.command, model.output_module),
            (wiring.interlock, model.digital_module),
            (wiring.camera, model.output_module if wiring.camera_volts else model.digital_module),
        ):
            if terminal and (device := model.board or module):
                self.devices.setdefault(_key(terminal).partition("/")[0], device)

    def device(self, terminal: str) -> Device:
        if (device := self.devices.get(_key(terminal).partition("/")[0])) is None:
            raise Refusal(Code.INVALID_DEVICE_ID, terminal)
        return device

    def terminal(self, name: str) -> str:
        self.device(name)
        return _key(name)

    def host(self, terminal: str) -> str:
        """The device that owns a terminal's clocks and watchdog."""
        return self.model.chassis or terminal.split("/")[0]

    def delay(self, channel: VirtualChannel, rate: float) -> float:
        """Seconds by which a clocked input is late. The rig file's figure is taken to be true."""
        wired = self._inputs.get(channel.terminal)
        if wired and wired[1].delay is not None:
            return wired[1].delay
        samples, seconds = self.device(channel.terminal).filter_delay
        return samples / rate + seconds

    def step(self, command: FloatArray, dt: float) -> FloatArray:
        steps = np.abs(np.diff(command, prepend=self.frame.output))
        self.largest_step = max(self.largest_step, float(steps.max()))
        self.output = float(command[-1])
        return self.frame.step(np.ascontiguousarray(command), dt)

    def hold(self, samples: int, dt: float) -> FloatArray:
        return self.step(np.full(samples, self.output), dt)

    def keep_moving(self) -> None:
        self.unsettled = _SETTLING

    def drive(self, terminal: str, value: float) -> None:
        self.keep_moving()
        if terminal == self.command:
            self.step(np.array([value]), 1e-6)
        elif terminal in self._lines:
            self.frame.set_line(self._lines[terminal], bool(value))

    def level(self, terminal: str) -> bool:
        return terminal in self._lines and self.frame.lines.get(self._lines[terminal], False)

    def reset(self) -> None:
        self.expired = False
        for terminal in filter(None, (self.command, *self._lines)):
            self.drive(terminal, 0.0)

    def check_watchdog(self) -> None:
        if time.monotonic() >= self.deadline:
            self.expired, self.deadline = True, math.inf
            for terminal, value in self.expiry.items():
                self.drive(terminal, value)

    def bridge_volts(self, channel: VirtualChannel, volts: FloatArray) -> FloatArray:
        """What a bridge puts out, from the frame's 10 V for the span of the gauge really there."""
        column, wire = self._inputs.get(channel.terminal, (0, None))
        if wire is None or wire.bridge is None or channel.bridge is None:
            return np.zeros(len(volts))
        strain = volts[:, column] * wire.bridge.span / FULL_SCALE
        imbalance = wire.bridge.initial_voltage / wire.bridge.excitation
        ratio = strain * sensitivity(wire.bridge) * self.bridge_gain + imbalance
        return ratio * channel.bridge.excitation

    def shunt_gain(self, channel: VirtualChannel, ohms: float) -> float:
        """The imbalance that the client expects of the shunt, over that which it makes."""
        _, wire = self._inputs.get(channel.terminal, (0, None))
        real = wire.bridge if wire else None
        if real is None or channel.bridge is None:
            return math.inf
        expected = channel.bridge.resistance / (channel.bridge.resistance + 2 * ohms)
        return expected / (self.bridge_gain * real.resistance / (real.resistance + 2 * SHUNT))

    def measure(self, task: Task, volts: FloatArray) -> FloatArray:
        """The frame's rows as the task's channels read them."""
        rows = np.empty((len(volts), len(task.channels)))
        for n, channel in enumerate(task.channels):
            if channel.bridge is not None:
                per_strain = sensitivity(channel.bridge) * channel.bridge.excitation
                nulled = self.bridge_volts(channel, volts) - channel.null
                values = channel.gain * nulled / per_strain
            else:
                values = self._converted(channel, volts)
            if task.rate and (late := self.delay(channel, task.rate) * task.rate):
                values = _delayed(channel, values, late)
            rows[:, n] = values
        highs = np.array([channel.high for channel in task.channels])
        return np.clip(rows, -highs, highs)

    def _converted(self, channel: VirtualChannel, volts: FloatArray) -> FloatArray:
        """Each signal is wired between its terminal and ground. An unwired terminal is at zero."""

        def at(number: int) -> FloatArray:
            name = channel.terminal if channel.internal else f"{channel.device}/ai{number}"
            wired = self._inputs.get(name)
            return volts[:, wired[0]] if wired else np.zeros(len(volts))

        device, values = self.device(channel.terminal), at(channel.number)
        if device.pair and channel.terminals is TerminalConfiguration.DIFF and not channel.internal:
            values = values - at(channel.number + device.pair)
        step = device.input_step
        return np.round(values / step) * step if step else values


def _delayed(channel: VirtualChannel, values: FloatArray, samples: float) -> FloatArray:
    if channel.in_filter is None:
        channel.in_filter = np.full(math.ceil(samples), values[0])
    stream = np.concatenate([channel.in_filter, values])
    channel.in_filter = stream[len(values) :]
    places = np.arange(len(stream))
    delayed: FloatArray = np.interp(places[-len(values) :] - samples, places, stream)
    return delayed
