"""Shunt calibration of a channel, and the check of each NI bridge with its built-in shunt."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from drivers.daq import DaqError
from reduction.errors import InputError, named, refusal
from reduction.options import SIZE, Option
from rig.commissioning.calibration import (
    STEADY,
    Calibration,
    NotConfirmedError,
    Prompt,
    calibration_from,
    find_channel,
    read_in_turn,
    read_quantity,
)
from rig.commissioning.instrument import Instrument, choose_gauges, connect, read_rig
from rig.config.rig_file import RigFile
from rig.render.readings import format_reading
from rig.render.summary import Listing, Summary

_PRESSURE_OFF = (
    "A shunt on the controlling sensor MOVES THE ACTUATOR while the pressure is on.\n"
    "Confirm that the hydraulic pressure is off."
)
BUILT_IN_SHUNT = 100_000.0  # ohms, in an NI 9237
SHUNT_LIMIT = 0.01


@dataclass(frozen=True)
class Shunt:
    """A certificate's value, in the channel's own kind of unit, or a resistor across one gauge."""

    value: Annotated[str | None, Option("What the shunt stands for, with its sign.", form="Q")] = (
        None
    )
    resistor: Annotated[
        float | None,
        Option('The shunt: "59.88 kohm", or an NI 9237\'s "100 kohm".', "resistance", SIZE),
    ] = None
    gauge_resistance: Annotated[float | None, Option('Such as "120 ohm".', "resistance", SIZE)] = (
        None
    )
    gauge_factor: Annotated[float | None, Option("From the gauge's data sheet.", form="GF")] = None
    arms: Annotated[float | None, Option("Active arms: 1, 1.3, 2, 2.6 or 4.", limits=SIZE)] = None
    built_in: Annotated[bool, Option("Let an NI bridge input switch its own shunt.")] = False


def shunt_strain(
    resistor: float, gauge_resistance: float, gauge_factor: float, arms: float = 1.0
) -> float:
    """The compression that a shunt stands for: in parallel, the gauge changes by -Rg / (Rg + Rs).

    `arms` is the bridge's output over that of one active gauge.

    >>> round(1e6 * shunt_strain(59_880, 120, 2.0))
    -1000
    """
    SIZE.check("gauge_factor", gauge_factor)
    if not 0 < 10 * gauge_resistance < resistor:
        raise refusal("resistor", "a shunt has over ten times the gauge's resistance.")
    return -gauge_resistance / (gauge_resistance + resistor) / (gauge_factor * arms)


def _strain_on(
    rig: RigFile,
    name: str,
    resistor: float,
    gauge_factor: float,
    gauge_resistance: float | None = None,
    arms: float | None = None,
) -> float:
    """Of a shunt on the channel `name`, whose bridge table, if any, supplies what is left out."""
    if bridge := rig.channels[name].bridge:
        gauge_resistance = gauge_resistance or bridge.resistance
        arms = arms or bridge.as_wired().arms
    if gauge_resistance is None:
        raise refusal(
            "gauge_resistance", f'this is needed with {named("resistor")}, such as "120 ohm".'
        )
    return shunt_strain(resistor, gauge_resistance, gauge_factor, arms or 1.0)


def calibrate_by_shunt(path: Path, name: str, shunt: Shunt, prompt: Prompt) -> Calibration:
    """The scale from a resistor, or from the value that a certificate gives for one.

    The operator switches the shunt, unless it is built in to an NI bridge input. The offset is
    left alone, since the specimen need not be unloaded.
    """
    rig, channel = find_channel(path, name)
    ohms, factor, gauge = shunt.resistor, shunt.gauge_factor, shunt.gauge_resistance
    if shunt.value is not None and {ohms, factor, gauge, shunt.arms} == {None}:
        value = read_quantity("value", shunt.value, channel.kind)
    elif shunt.value is None and ohms and factor is not None:
        value = _strain_on(rig, name, ohms, factor, gauge, shunt.arms)
    else:
        raise InputError(
            f"Give either {named('value')}, or {named('resistor')} with {named('gauge_factor')}."
        )
    if ohms and channel.kind != "strain":
        raise refusal(
            "resistor", f"{name} is no strain gauge. Give its certificate's {named('value')}."
        )
    if value == 0:
        raise refusal("value", "must not be zero.")
    if shunt.built_in and not (ohms and rig.channels[name].bridge):
        raise refusal("built_in", f"needs {named('resistor')}, and a channel with a bridge table.")
    if not prompt(_PRESSURE_OFF):
        raise NotConfirmedError
    with connect(path) as instrument:
        if shunt.built_in and ohms:
            readings = 0.0, _built_in_reading(instrument, name, ohms)
        else:
            readings = _switched_by_hand(instrument, name, prompt)
    return calibration_from(path, rig, channel, "shunt", (0.0, value), readings)


def _switched_by_hand(instrument: Instrument, name: str, prompt: Prompt) -> tuple[float, float]:
    steps = [
        f"Leave {name} at rest, with its shunt off.",
        f"Switch the shunt on across {name}.",
        "Switch the shunt OFF. It must not be on when the pressure returns.",
    ]
    off, on, again = read_in_turn(instrument, name, steps, prompt)
    if not abs(again - off) <= STEADY * abs(on - off):
        raise InputError(
            f"{name} read {off:.6g} before the shunt and {again:.6g} after it. See that "
            "the shunt is OFF, let the amplifier settle, and calibrate again."
        )
    return off, on


def _built_in_reading(instrument: Instrument, name: str, resistance: float) -> float:
    """The strain that a bridge reads when the instrument switches its own shunt across it."""
    rig = instrument.rig
    bridge = rig.channels[name].bridge
    if not (bridge and hasattr(instrument.daq, "check_shunt")):
        raise InputError(f'{instrument.origin}: the "{rig.driver}" driver cannot switch a shunt.')
    # The driver expects the strain that the rig file's gauge factor gives.
    expected = _strain_on(rig, name, resistance, bridge.gauge_factor)
    try:
        return expected / float(instrument.daq.check_shunt(name, resistance))
    except DaqError as error:
        raise DaqError(f"{name}: {error}") from error


@dataclass(frozen=True)
class ShuntReading:
    channel: str
    expected: float  # strain
    measured: float

    @property
    def error(self) -> float:
        return self.measured / self.expected - 1

    @property
    def passed(self) -> bool:
        return abs(self.error) <= SHUNT_LIMIT


@dataclass(frozen=True)
class ShuntCheck:
    resistance: float  # ohms
    readings: tuple[ShuntReading, ...]

    @property
    def passed(self) -> bool:
        return not self.warnings

    @property
    def warnings(self) -> list[str]:
        return [
            f"{reading.channel} is out by {reading.error:+.2%}, more than {SHUNT_LIMIT:.0%}. Check "
            "its wiring and resistance. If long leads are the cause, calibrate it by shunt."
            for reading in self.readings
            if not reading.passed
        ]

    def to_json(self) -> dict[str, Any]:
        channels = [
            {"name": r.channel, "expected": r.expected, "measured": r.measured, "error": r.error}
            for r in self.readings
        ]
        return {"passed": self.passed, "channels": channels, "warnings": self.warnings}

    def summarise(self) -> Summary:
        readings = self.readings
        columns = {
            "Channel": [each.channel for each in readings],
            "Expected": [format_reading(each.expected, "strain", "si") for each in readings],
            "Read": [format_reading(each.measured, "strain", "si") for each in readings],
            "Error": [f"{round(100 * each.error, 2) + 0.0:+.2f} %" for each in readings],
            "Result": ["passed" if each.passed else "FAILED" for each in readings],
        }
        return Summary(
            f"Shunt check {'passed' if self.passed else 'FAILED'}",
            facts=[("Shunt", f"{self.resistance / 1000:g} kohm")],
            listings=[Listing.of("Bridges", columns)],
            warnings=self.warnings,
        )


def check_shunts(
    path: Path,
    prompt: Prompt,
    names: Sequence[str] = (),
    resistor: float = BUILT_IN_SHUNT,
    gauge_factor: float | None = None,
) -> ShuntCheck | None:
    """Compare each bridge's reading of its shunt with the strain that the shunt stands for.

    `gauge_factor` is the data sheet's, for a rig file whose own has been calibrated. The result is
    None if the operator does not confirm that the pressure is off.
    """
    rig, _ = read_rig(path)
    strains = {
        name: _strain_on(
            rig, name, resistor, bridge.gauge_factor if gauge_factor is None else gauge_factor
        )
        for name in choose_gauges(path, names, bridges=True)
        if (bridge := rig.channels[name].bridge)
    }
    if not prompt(_PRESSURE_OFF):
        return None
    with connect(path) as instrument:
        readings = tuple(
            ShuntReading(name, -strain, -_built_in_reading(instrument, name, resistor))
            for name, strain in strains.items()
        )
    return ShuntCheck(resistor, readings)
