"""Offset nulling: what makes each strain gauge read zero before a test."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivers.daq import FULL_SCALE
from reduction.errors import InputError
from reduction.units import System
from rig.commissioning.instrument import ChannelReading, Instrument, choose_gauges, connect
from rig.commissioning.save import ChannelKeys, millivolts, require_writable
from rig.render.readings import format_reading
from rig.render.summary import Listing, Summary

_UNLOADED = 0.005  # of the load range
_LARGE_OFFSET = 0.25  # of an input's range


@dataclass(frozen=True)
class Null:
    channel: str
    strain: float  # what it read before
    key: str  # of the channel's table in the rig file
    volts: float


@dataclass(frozen=True)
class Nulling:
    load: float  # N, at the time
    nulls: tuple[Null, ...]
    warnings: Sequence[str]

    @property
    def keys(self) -> ChannelKeys:
        return {null.channel: {null.key: millivolts(null.volts)} for null in self.nulls}

    def to_json(self) -> dict[str, Any]:
        channels = [
            {"name": null.channel, "strain": null.strain, "offset_V": null.volts}
            for null in self.nulls
        ]
        return {"load_N": self.load, "channels": channels, "warnings": self.warnings}

    def summarise(self, system: System) -> Summary:
        columns = {
            "Channel": [null.channel for null in self.nulls],
            "Reads": [format_reading(null.strain, "strain", system) for null in self.nulls],
            "Key": [null.key for null in self.nulls],
            "New value": [millivolts(null.volts) for null in self.nulls],
        }
        return Summary(
            "Offset nulling",
            facts=[("Load", format_reading(self.load, "force", system))],
            listings=[Listing.of("Gauges", columns)],
            warnings=self.warnings,
        )

    def findings(self, system: System) -> list[str]:
        """The summary as plain lines, to go with the question whether to write it."""
        rows = self.summarise(system).listings[0].rows
        return [f"{name} reads {strain}; new {key}: {value}" for name, strain, key, value in rows]


def null_gauges(path: Path, names: Sequence[str] = ()) -> Nulling:
    """Find what makes each gauge read zero, by default every one. No output is written."""
    require_writable(path)
    names = choose_gauges(path, names, bridges=False)
    with connect(path) as instrument:
        rig, levels = instrument.rig, instrument.measure()
        load, cell = levels["load"], rig.inputs[rig.index_of("load") or 0]
        fraction = abs(load.value) / (abs(cell.per_volt) * FULL_SCALE)
        if load.saturated or fraction > _UNLOADED:
            raise InputError(
                f"The load reads {fraction:.1%} of its range, and a gauge is nulled with no load "
                "on it. Unload the specimen, or balance the load cell at the controller."
            )
        nulls = tuple(_null(instrument, levels[name]) for name in names)
        ranges = dict(zip(rig.channels, instrument.capabilities.input_ranges, strict=True))
    warnings = tuple(
        f"{name} is far from balance, which leaves it less range. Check the gauge and its leads."
        for name in names
        if abs(levels[name].reading) > _LARGE_OFFSET * ranges[name]
    )
    return Nulling(load.value, nulls, warnings)


def _null(instrument: Instrument, level: ChannelReading) -> Null:
    if level.saturated:
        raise InputError(
            f"{level.name} is at the end of its range, so it cannot be nulled. Check the gauge and "
            "its leads, or name the other channels."
        )
    if not level.bridge:
        return Null(level.name, level.value, "offset", level.reading)
    if not hasattr(instrument.daq, "initial_voltage"):
        raise InputError(
            f'{instrument.origin}: channels.{level.name}: the "{instrument.rig.driver}" driver '
            "cannot null a bridge."
        )
    volts = instrument.daq.initial_voltage(level.name)
    return Null(level.name, level.value, "bridge.initial_voltage", volts)
