"""Two-point calibration of a channel, and the steps that a shunt calibration shares with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from drivers.daq import FULL_SCALE
from reduction.errors import InputError, blaming, named, refusal
from reduction.options import Option
from reduction.units import Kind, System, internal_unit, parse_quantity, split_quantity
from rig.commissioning.instrument import Instrument, connect, read_rig, require_channel
from rig.commissioning.save import ChannelKeys, millivolts, require_writable
from rig.config.channels import ScaledChannel, parse_scale
from rig.config.rig_file import RigFile
from rig.render.readings import format_reading
from rig.render.summary import Listing, Summary

Prompt = Callable[[str], bool]  # tells the operator what to do; False gives up

_LEAST_CHANGE = 0.005  # of an input's range
STEADY = 0.005  # noise or creep, as a fraction of the change between the two readings
_SURPRISE = 0.05


class NotConfirmedError(Exception):
    """The operator did not confirm a step."""


@dataclass(frozen=True)
class TwoPoint:
    """The two values as they were typed: their kind of unit is the channel's."""

    low: Annotated[
        str, Option('The first known value, such as "0 kN".', form="Q", label="Low value")
    ]
    high: Annotated[str, Option('The second, such as "50 kN".', form="Q", label="High value")]


@dataclass(frozen=True)
class Calibration:
    """What a calibration found. A bridge gets a gauge factor; any other channel, a scale."""

    channel: str
    method: str
    kind: Kind
    values: tuple[float, float]  # in the internal unit of `kind`
    readings: tuple[float, float]  # volts, or a bridge's strain
    change: float  # of what the channel will read, as a fraction of what it did
    per_volt: float | None
    offset: float | None  # volts; None leaves the rig file's
    gauge_factor: float | None
    warnings: Sequence[str]
    keys: ChannelKeys = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {
            "channel": self.channel,
            "method": self.method,
            "unit": internal_unit(self.kind),
            "values": self.values,
            "readings": self.readings,
            "per_volt": self.per_volt,
            "offset_V": self.offset,
            "gauge_factor": self.gauge_factor,
            "change": self.change,
            "warnings": self.warnings,
        }

    def summarise(self, system: System) -> Summary:
        kind: Kind = "voltage" if self.gauge_factor is None else "strain"
        rows = [
            (format_reading(value, self.kind, system), format_reading(reading, kind, system))
            for value, reading in zip(self.values, self.readings, strict=True)
        ]
        keys = self.keys[self.channel]
        return Summary(
            f"{self.method.capitalize()} calibration of {self.channel}",
            facts=[
                *((key, str(value)) for key, value in keys.items() if key != "calibration"),
                ("Change", f"{self.change:+.2%}"),
            ],
            listings=[Listing("Points", ("Value", "Reading"), rows)],
            warnings=self.warnings,
        )

    def findings(self, system: System) -> list[str]:
        """The summary as plain lines, to go with the question whether to write it."""
        return [f"{key}: {text}" for key, text in self.summarise(system).facts]


def read_quantity(name: str, text: str, kind: Kind) -> float:
    """What was typed for the option `name`. It may be zero or negative."""
    with blaming(name):
        return parse_quantity(text, kind)


def find_channel(path: Path, name: str) -> tuple[RigFile, ScaledChannel]:
    """One that can be calibrated, in a rig file that can be written."""
    rig, origin = read_rig(path)
    channel = rig.inputs[require_channel(rig, origin, name)]
    if channel.role == "readback":
        raise InputError(
            f"{origin}: channels.{name}: a read-back has no scale. Use `rig selftest`."
        )
    require_writable(path)
    return rig, channel


def calibrate_two_point(
    path: Path, name: str, known: TwoPoint, prompt: Prompt, readings: Sequence[str] = ()
) -> Calibration:
    """Scale and offset from two known values, which the operator applies in turn.

    With two `readings`, such as "5 V", the instrument is not opened. No output is ever written.
    """
    rig, channel = find_channel(path, name)
    low = read_quantity("low", known.low, channel.kind)
    high = read_quantity("high", known.high, channel.kind)
    if rig.channels[name].bridge:
        raise InputError(f"{path}: channels.{name}: a bridge has no scale. Calibrate it by shunt.")
    if low == high:
        raise refusal("high", f"must differ from {named('low')}.")
    if readings:
        first, second = (read_quantity("readings", text, "voltage") for text in readings)
    else:
        steps = [f"Apply the {which} value to {name}, and hold it." for which in ("low", "high")]
        with connect(path) as instrument:
            first, second = read_in_turn(instrument, name, steps, prompt)
    _require_change(name, first, second, FULL_SCALE)
    per_volt = (high - low) / (second - first)
    offset = first - low / per_volt
    return calibration_from(path, rig, channel, "two-point", (low, high), (first, second), offset)


def read_in_turn(
    instrument: Instrument, name: str, steps: list[str], prompt: Prompt
) -> list[float]:
    """A steady reading after each of the operator's steps."""
    levels = []
    for step in steps:
        if not prompt(step):
            raise NotConfirmedError
        levels.append(level := instrument.measure()[name])
        if level.saturated:
            raise InputError(
                f"{name} is at the end of its range, so its reading is unknown. Take off any "
                "shunt, check its cable, and use a smaller value or less gain."
            )
    first, second = levels[0].reading, levels[1].reading
    column = require_channel(instrument.rig, instrument.origin, name)
    _require_change(name, first, second, instrument.capabilities.input_ranges[column])
    noise = max(level.reading_noise for level in levels) / abs(second - first)
    if noise > STEADY:
        raise InputError(
            f"{name} was not steady: it wandered by {noise:.1%} of the change between its "
            "readings. Let it settle, or use values further apart."
        )
    return [level.reading for level in levels]


def _require_change(name: str, first: float, second: float, span: float) -> None:
    if not abs(second - first) >= _LEAST_CHANGE * span:
        raise InputError(
            f"{name} read {first:.6g} and then {second:.6g}: too small a change to calibrate by. "
            "Check that the second value was applied, and that this is its input."
        )


def calibration_from(
    path: Path,
    rig: RigFile,
    channel: ScaledChannel,
    method: str,
    values: tuple[float, float],
    readings: tuple[float, float],
    offset: float | None = None,
) -> Calibration:
    per_volt = (values[1] - values[0]) / (readings[1] - readings[0])
    change = per_volt / channel.per_volt - 1
    bridge = rig.channels[channel.name].bridge
    warnings = []
    if change < -1 and bridge:
        raise InputError(
            f"{channel.name} moved the wrong way. A shunt across the active gauge reads as "
            "compression: check its arm and the signal leads."
        )
    if change < -1:
        warnings.append(
            f"This reverses the sign of {channel.name}. Tension is positive, and a shunt across "
            "the active gauge reads as compression."
        )
    elif abs(change) > _SURPRISE:
        warnings.append(f"This changes {channel.name} by {change:+.1%}. Check values and units.")
    if channel.role == "load" and rig.command:
        ratio = abs(per_volt) * FULL_SCALE / rig.command.range
        if abs(ratio - 1) > 0.01:
            warnings.append(
                f"10 V of load is now {ratio:.1%} of command.range. Check the controller's range."
            )
    result = Calibration(
        channel.name,
        method,
        channel.kind,
        values,
        readings,
        change,
        per_volt=None if bridge else per_volt,
        offset=offset,
        gauge_factor=bridge.gauge_factor / per_volt if bridge else None,
        warnings=tuple(warnings),
    )
    return replace(result, keys={channel.name: _new_keys(path, result)})


def _new_keys(path: Path, calibration: Calibration) -> dict[str, str | float]:
    """The keys of the channel's table that change, in the units that the file uses by now."""
    rig, origin = read_rig(path)
    require_channel(rig, origin, calibration.channel)
    entry = rig.channels[calibration.channel]
    keys: dict[str, str | float] = {}
    if entry.bridge and calibration.gauge_factor is not None:
        keys["bridge.gauge_factor"] = float(f"{calibration.gauge_factor:.6g}")
        was = f"gauge factor {entry.bridge.gauge_factor:g}"
    elif entry.scale and calibration.per_volt is not None:
        words = split_quantity(entry.scale)[1]
        keys["scale"] = f"{calibration.per_volt / parse_scale(f'1 {words}').value:.6g} {words}"
        was = entry.scale
    else:
        raise InputError(
            f"{path}: channels.{calibration.channel}: changed while it was calibrated."
        )
    if calibration.offset is not None:
        keys["offset"] = millivolts(calibration.offset)
        was += f", offset {1000 * entry.offset:g} mV"
    keys["calibration"] = f"{calibration.method}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC; was {was}"
    return keys
