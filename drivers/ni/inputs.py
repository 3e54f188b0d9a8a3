"""The input task: voltage and strain-gauge channels, and the bridges' calibration."""

from typing import Any, Literal

import nidaqmx
import numpy as np
from nidaqmx.constants import (
    AcquisitionType,
    ShuntElementLocation,
    StrainGageBridgeType,
    TaskMode,
    TerminalConfiguration,
)
from nidaqmx.stream_readers import AnalogMultiChannelReader

from drivers.daq import Input, Volts
from drivers.ni import input_checks
from drivers.ni.faults import RefusedError, blaming, garbled
from drivers.ni.filter_delay import Alignment, filter_delay
from drivers.ni.settings import NiSettings
from drivers.ni.tasks import Tasks

Arm = Literal["R1", "R2", "R3", "R4"]

_TERMINALS = {
    "default": TerminalConfiguration.DEFAULT,
    "differential": TerminalConfiguration.DIFF,
    "pseudo-differential": TerminalConfiguration.PSEUDO_DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
}
_BRIDGES = {
    "quarter": StrainGageBridgeType.QUARTER_BRIDGE_I,
    "half": StrainGageBridgeType.HALF_BRIDGE_II,  # equal and opposite strains
    "half-poisson": StrainGageBridgeType.HALF_BRIDGE_I,
    "full": StrainGageBridgeType.FULL_BRIDGE_I,  # bending
    "full-axial": StrainGageBridgeType.FULL_BRIDGE_III,
}


def add_input(task: Any, wire: Input, settings: NiSettings, name: str = "") -> Any:
    """Add a channel. Its range is always given: the package's are ±5 V and ±1,000 µε."""
    if (bridge := wire.bridge) is None:
        limit = settings.input_range
        # An internal channel, such as "_ao0_vs_aognd", is wired as the device says.
        way = "default" if "/_" in wire.address else settings.terminals
        return task.ai_channels.add_ai_voltage_chan(
            wire.address, name, _TERMINALS[way], -limit, limit
        )
    return task.ai_channels.add_ai_strain_gage_chan(
        wire.address,
        name,
        min_val=-bridge.span,
        max_val=bridge.span,
        strain_config=_BRIDGES[bridge.configuration],
        voltage_excit_val=bridge.excitation,
        gage_factor=bridge.gauge_factor,
        initial_bridge_voltage=bridge.initial_voltage,
        nominal_gage_resistance=bridge.resistance,
        poisson_ratio=bridge.poisson,
    )


class Inputs:
    def __init__(self, tasks: Tasks, wires: tuple[Input, ...], settings: NiSettings) -> None:
        self._tasks, self._wires, self._settings = tasks, wires, settings
        self._channels: dict[str, Any] = {}
        self._reader: Any = None
        self.delays = [0] * len(wires)  # samples
        self._alignment = Alignment(self.delays)
        self.cautions: list[str] = []
        self.notes: list[str] = []

    @property
    def task(self) -> Any:
        return self._tasks.get("inputs")

    def _create(self, wires: tuple[Input, ...], rate: float | None) -> Any:
        task, settings = self._tasks.create("inputs"), self._settings
        self._channels = {wire.name: add_input(task, wire, settings) for wire in wires}
        if rate is not None:
            # The readings of a whole queue must outlast the stall that empties it.
            size = 2 * round(rate * max(settings.input_buffer, 2 * settings.queue) / 2)
            task.timing.cfg_samp_clk_timing(
                rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=size
            )
            task.in_stream.input_buf_size = size
        return task

    def prepare(self, rate: float | None) -> None:
        """Reserve the inputs, on their own clock or, with no rate, to be read on demand."""
        task = self._create(self._wires, rate)
        task.control(TaskMode.TASK_COMMIT)
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # it would ask the device at every read
        self._alignment = Alignment(self.delays)

    def check(self, rate: float | None) -> None:
        """Prepare the inputs, refuse those that would read wrongly, and find their delays."""
        self.delays, self.cautions, self.notes = [0] * len(self._wires), [], []
        try:
            self.prepare(rate)
        except nidaqmx.DaqError:
            self._find_the_refused(rate)
            raise
        channels = list(self._channels.values())
        devices = [self._tasks.device(wire.address) for wire in self._wires]
        input_checks.require_separate(self._wires, channels, devices)
        rate = rate and self.rate()
        for n, (wire, channel, device) in enumerate(
            zip(self._wires, channels, devices, strict=True)
        ):
            input_checks.require_dc(wire, channel)
            self.cautions += input_checks.cautions(wire, device, rate or 0.0)
            if rate:
                self.delays[n] = self._delay(wire, channel, device, rate)
            elif wire.delay:
                raise RefusedError(
                    f"channels.{wire.name}.delay: a delay can be taken out on the device's clock "
                    "only, so not by software timing.",
                    input_checks.NEEDS_A_CLOCK,
                )
        self._alignment = Alignment(self.delays)

    def _find_the_refused(self, rate: float | None) -> None:
        """DAQmx refuses a task as a whole, so add one input at a time."""
        for count, wire in enumerate(self._wires, 1):
            try:
                self._create(self._wires[:count], rate).control(TaskMode.TASK_COMMIT)
            except nidaqmx.DaqError as error:
                device = self._tasks.device(wire.address)
                with blaming(*input_checks.cause(error, wire, device, count)):
                    raise

    def _delay(self, wire: Input, channel: Any, device: Any, rate: float) -> int:
        found = filter_delay(channel, device, rate) if wire.delay is None else wire.delay * rate
        if found is None:
            self.cautions.append(
                f"{wire.name} is on a delta-sigma input that does not state its filter delay, so "
                f"its peaks may be logged LOW. Give channels.{wire.name}.delay: it is the input "
                f"delay at {rate:.6g} Hz in the specifications of the {device.product_type}."
            )
        elif round(found):
            self.notes.append(
                f"{wire.name} has a filter delay of {1000 * found / rate:.4g} ms. It is moved "
                f"{round(found)} samples earlier, so that each row is one instant."
            )
        return round(found or 0.0)

    def rate(self) -> float:
        """As the device coerced it."""
        rate = float(self.task.timing.samp_clk_rate)
        if not 1 <= rate < np.inf:
            raise garbled(f"a sample rate of {rate}")
        return rate

    def ranges(self) -> tuple[float, ...]:
        """As the device coerced them. A bridge's two ends differ, and the nearer one counts."""
        return tuple(float(min(each.ai_max, -each.ai_min)) for each in self._channels.values())

    def read(self, samples: int) -> Volts:
        return self._alignment.take(samples, self._read)

    def _read(self, samples: int) -> Volts:
        # The package fills in what it is sent and no more, so a short reply leaves infinities.
        by_channel = np.full((len(self._wires), samples), np.inf)
        count = self._reader.read_many_sample(by_channel, samples, self._settings.timeout)
        if count != samples or np.isinf(by_channel).any():
            raise garbled(f"not the {samples} readings asked for")
        return np.ascontiguousarray(by_channel.T)

    def initial_voltage(self, name: str) -> float:
        """This leaves the task nulled, so it is to be cleared afterwards."""
        channel = self._channels[name]
        self.task.perform_bridge_offset_nulling_cal(channel.name)
        return float(channel.ai_bridge_initial_voltage)

    def shunt_gain(self, name: str, ohms: float, arm: Arm) -> float:
        """This leaves the task nulled and corrected, so it is to be cleared afterwards."""
        channel = self._channels[name]
        self.task.perform_bridge_offset_nulling_cal(channel.name)
        self.task.perform_strain_shunt_cal(channel.name, ohms, ShuntElementLocation[arm])
        return float(channel.ai_bridge_shunt_cal_gain_adjust)
