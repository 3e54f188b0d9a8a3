"""The check of Dalton (1981): the command output wired to an input, with the frame disconnected."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drivers.daq import FULL_SCALE, DaqError
from reduction.arrays import FloatArray
from reduction.errors import InputError, named, refusal
from reduction.units import format_number
from rig.commissioning.instrument import Instrument, connect, read_rig, require_channel
from rig.config.rig_file import RigFile
from rig.render.summary import Chart, Listing, Series, Summary

# Each limit of accuracy alone would use up no more than the 0.5 % that an end level is allowed.
GAIN_LIMIT = 0.005
OFFSET_LIMIT = LINEARITY_LIMIT = 0.010  # volts
LATENCY_LIMIT = 0.1  # seconds beyond the driver's stated queue

_LEVELS = (0.25, 0.5, 0.75, 1, 0.5, 0, -0.25, -0.5, -0.75, -1, -0.5, 0)  # of the span
_FIRST_LEVEL = 0.3  # volts; approached slowly, in case the frame is connected after all
_SLOW, _FAST = 0.5, 5.0  # volts a second
_DWELL = 0.15  # seconds; a level is read in its last third
_AT_REST = 0.1  # volts


@dataclass(frozen=True)
class LoopbackCheck:
    """reading = gain * output + offset, to within `linearity`. Volts and seconds."""

    name: str
    gain: float
    offset: float
    linearity: float  # the largest distance from that line
    latency: float  # from writing a command to reading it back
    faults: tuple[str, ...]
    outputs: FloatArray
    readings: FloatArray


@dataclass(frozen=True)
class SelfTest:
    instrument: str
    rate: float
    span: float
    checks: tuple[LoopbackCheck, ...]

    @property
    def passed(self) -> bool:
        return not self.warnings

    @property
    def warnings(self) -> list[str]:
        return [f"{check.name}: {fault}" for check in self.checks for fault in check.faults]

    def to_json(self) -> dict[str, Any]:
        units = dict.fromkeys(("offset", "linearity", "outputs", "readings"), "_V")
        units["latency"] = "_s"
        return {
            "passed": self.passed,
            "instrument": self.instrument,
            "rate_Hz": self.rate,
            "span_V": self.span,
            "channels": [
                {key + units.get(key, ""): value for key, value in asdict(check).items()}
                for check in self.checks
            ],
            "warnings": self.warnings,
        }

    def summarise(self) -> Summary:
        columns = {
            "Channel": [check.name for check in self.checks],
            "Gain": [f"{check.gain:.5f}" for check in self.checks],
            "Offset (mV)": [f"{1000 * check.offset:+.2f}" for check in self.checks],
            "Linearity (mV)": [f"{1000 * check.linearity:.2f}" for check in self.checks],
            "Latency (ms)": [f"{1000 * check.latency:.1f}" for check in self.checks],
            "Result": ["FAILED" if check.faults else "passed" for check in self.checks],
        }
        errors = [
            Series(check.name, check.outputs, 1000 * (check.readings - check.outputs), "points")
            for check in self.checks
        ]
        return Summary(
            f"Self-test {'passed' if self.passed else 'FAILED'}",
            facts=[
                ("Instrument", self.instrument),
                ("Rate", f"{format_number(self.rate)} Hz"),
                ("Sweep", f"to {self.span:g} V"),
            ],
            listings=[Listing.of("Output to input", columns)],
            charts=[Chart("Self-test", "Output (V)", "Reading less output (mV)", errors)],
            notes=["The output is at 0 V. Reconnect the frame with its pressure off."],
            warnings=self.warnings,
        )


def run_selftest(
    path: Path | None,
    confirm: Callable[[str], bool],
    channel: Sequence[str] = (),
    span: float = 9.0,
    progress: Callable[[float], None] | None = None,
) -> SelfTest | None:
    """Sweep the output to ±`span` volts and back, and read it on each `channel`.

    `confirm` is asked whether the frame is disconnected; if not, nothing is opened and the result
    is None. The channel is by default the read-back, or else the load's. If `progress`
    raises, the output is ramped back to zero first.
    """
    rig, origin = read_rig(path)
    if rig.command is None:
        raise InputError(f"{origin}: command: a self-test needs this table, for its output.")
    if not 1 <= span < FULL_SCALE:
        raise refusal("span", f"must be from 1 V to below 10 V, but it is {span:g} V.")
    names = list(dict.fromkeys(channel)) or _wired_to_output(rig)
    columns = [require_channel(rig, origin, name) for name in names]
    for name in names:
        if rig.channels[name].bridge:
            raise InputError(f"{origin}: channels.{name}: a bridge input cannot take the output.")
    if not rig.simulated and not confirm(
        f"The command output will sweep to ±{span:g} V, which is ±{span / FULL_SCALE:.0%} of the "
        "frame's range.\nConfirm that the pressure is off, that the command cable is DISCONNECTED "
        f"from the frame, and that the output is wired to: {', '.join(names)}."
    ):
        return None
    with connect(path, outputs=True) as instrument:
        able = instrument.capabilities
        top = min(span, able.output_range[1], *(0.95 * able.input_ranges[n] for n in columns))
        levels = [_FIRST_LEVEL, *(max(top * part, able.output_range[0]) for part in _LEVELS)]
        sweep = _Sweep(instrument, columns, progress or (lambda fraction: None))
        sweep.run(levels)
    checks = (sweep.check(n, name, levels) for n, name in enumerate(names))
    return SelfTest(able.description, able.rate, top, tuple(checks))


def _wired_to_output(rig: RigFile) -> list[str]:
    if rig.driver == "loopback":
        return list(rig.channels)
    readback = rig.index_of("readback")
    return ["load" if readback is None else rig.inputs[readback].name]


class _Sweep:
    def __init__(
        self, instrument: Instrument, columns: list[int], progress: Callable[[float], None]
    ) -> None:
        self._instrument, self._columns, self._progress = instrument, columns, progress
        self._able = instrument.capabilities
        self._sensors = [
            n
            for n, channel in enumerate(instrument.rig.inputs)
            if channel.role in ("load", "axial", "notch") and n not in columns
        ]
        self._output = 0.0
        self._commands: list[FloatArray] = []
        self._readings: list[FloatArray] = []
        self._settled: list[FloatArray] = []

    def run(self, levels: list[float]) -> None:
        daq = self._instrument.daq
        self._progress(0.0)
        self._require_rest()
        daq.set_line("interlock", False)
        daq.start(0.0)
        try:
            self._visit_all(levels)
        except DaqError as error:
            raise DaqError(
                f"{error}\nThe output may be holding about {self._output:.2f} V. "
                "Bring it to zero with `rig unload` before the frame is connected."
            ) from None

    def _visit_all(self, levels: list[float]) -> None:
        daq = self._instrument.daq
        try:
            for done, level in enumerate(levels):
                self._visit(level, _FAST if done else _SLOW, done / len(levels))
                if not done:
                    self._require_wire()
        except DaqError:
            raise
        except BaseException:
            for block in self._blocks(self._ramp(0.0, _FAST)):
                daq.exchange(block)
            daq.stop()
            raise
        daq.stop()

    def _require_rest(self) -> None:
        rest = self._instrument.measure(0.2).levels
        self._rest = np.array([level.reading for level in rest])
        for n, (level, channel) in enumerate(zip(rest, self._instrument.rig.inputs, strict=True)):
            matters = n in self._columns or (channel.role == "load" and not level.saturated)
            if matters and not abs(level.reading - channel.offset) < 2 * _AT_REST:
                raise InputError(
                    f"{level.name} reads {level.reading:.3f} V, so the output or the specimen is "
                    "not at zero. Nothing was written. Check the wiring, or use `rig unload` first."
                )

    def _require_wire(self) -> None:
        for n, reading in zip(self._columns, self._settled[0], strict=True):
            if not 0.5 < (reading - self._rest[n]) / _FIRST_LEVEL < 1.5:
                raise InputError(
                    f"{self._instrument.rig.inputs[n].name} reads {reading:.3f} V with "
                    f"{_FIRST_LEVEL} V on the output. Wire the output to that input, the right "
                    f"way round, or name another with {named('channel')}."
                )

    def _ramp(self, level: float, slew: float) -> FloatArray:
        step = min(slew / self._able.rate, self._able.max_step)
        count = max(1, math.ceil(abs(level - self._output) / step))
        return np.linspace(self._output, level, count + 1)[1:]

    def _blocks(self, command: FloatArray) -> list[FloatArray]:
        """Whole blocks, the last value held to fill them."""
        size = self._able.block
        return list(np.pad(command, (0, -len(command) % size), "edge").reshape(-1, size))

    def _visit(self, level: float, slew: float, fraction: float) -> None:
        dwell = max(3, round(_DWELL * self._able.rate))
        command = np.append(self._ramp(level, slew), np.full(self._able.queue + dwell, level))
        rows = []
        for block in self._blocks(command):
            volts = self._instrument.daq.exchange(block).volts
            self._output = float(block[-1])
            self._commands.append(block)
            rows.append(volts[:, self._columns])
            self._require_still(volts)
            self._progress(fraction)
        self._readings += rows
        self._settled.append(np.concatenate(rows)[-(dwell // 3) :].mean(axis=0))

    def _require_still(self, volts: FloatArray) -> None:
        for n in self._sensors:
            moved = abs(volts[:, n].mean() - self._rest[n]) / self._able.input_ranges[n]
            if moved > _AT_REST / FULL_SCALE:
                raise InputError(
                    f"{self._instrument.rig.inputs[n].name} moved with the output: the frame seems "
                    "to be connected. The output is back at zero. Disconnect the frame, and "
                    "short any input that is open."
                )

    def check(self, n: int, name: str, levels: list[float]) -> LoopbackCheck:
        outputs, settled = np.array(levels), np.array(self._settled)[:, n]
        gain, offset = (float(value) for value in np.polyfit(outputs, settled, 1))
        linearity = float(np.abs(settled - gain * outputs - offset).max())
        # Over a move from one level to the next, the area between command and reading is the
        # move's height times the delay, whatever the shape of the response.
        command = np.concatenate(self._commands)
        behind = command - (np.concatenate(self._readings)[:, n] - offset) / gain
        rises = np.diff(command, prepend=0.0)
        last_move = np.maximum.accumulate(np.where(rises, np.arange(len(rises)), 0))
        direction = np.sign(rises[last_move])
        latency = max(0.0, float(behind @ direction / np.abs(rises).sum())) / self._able.rate
        allowed = LATENCY_LIMIT + self._able.queue / self._able.rate
        findings = (
            (abs(gain - 1), GAIN_LIMIT, "the gain is out by {:.2%}, more than {:.1%}."),
            (abs(offset), OFFSET_LIMIT, "the offset is {:.4f} V, more than {:g} V."),
            (linearity, LINEARITY_LIMIT, "it is {:.4f} V from a straight line, more than {:g} V."),
            (latency, allowed, "the latency is {:.3f} s, more than {:.3g} s."),
        )
        faults = tuple(text.format(got, most) for got, most, text in findings if not got <= most)
        return LoopbackCheck(name, gain, offset, linearity, latency, faults, outputs, settled)
