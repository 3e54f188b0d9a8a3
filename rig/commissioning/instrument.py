"""A rig's instrument, open and locked, and steady readings of its inputs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from drivers.daq import Capabilities, Daq, SettingError
from reduction.errors import InputError
from reduction.units import Kind, System, format_number, internal_unit
from rig.config.rig_file import RigFile, load_rig, parse_rig
from rig.render.readings import format_reading
from rig.render.summary import Listing, Summary
from rig.station import holding, make_daq

_SATURATED = 0.999  # of an input's range


@dataclass(frozen=True)
class ChannelReading:
    """One channel over a short time. `reading` is in volts, or for a bridge in strain."""

    name: str
    input: str
    kind: Kind
    bridge: bool
    reading: float
    reading_noise: float  # rms about the mean
    value: float  # in the internal unit of `kind`
    noise: float
    saturated: bool

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "input": self.input,
            "reading_V": None if self.bridge else self.reading,
            "noise_V": None if self.bridge else self.reading_noise,
            "value": self.value,
            "noise": self.noise,
            "unit": internal_unit(self.kind),
            "saturated": self.saturated,
        }


@dataclass(frozen=True)
class Measurement:
    """Every channel over a short time."""

    instrument: str
    rate: float  # samples a second
    samples: int
    levels: tuple[ChannelReading, ...]  # in the rig file's order

    def __getitem__(self, name: str) -> ChannelReading:
        return {level.name: level for level in self.levels}[name]

    @property
    def warnings(self) -> list[str]:
        return [
            f"{level.name} is at the end of its range. Check its cable and its amplifier."
            for level in self.levels
            if level.saturated
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "instrument": self.instrument,
            "rate_Hz": self.rate,
            "samples": self.samples,
            "channels": [level.to_json() for level in self.levels],
            "warnings": self.warnings,
        }

    def summarise(self, system: System) -> Summary:
        rows = [
            (
                level.name,
                level.input or "-",
                "-" if level.bridge else f"{round(level.reading, 4) + 0.0:.4f}",
                "-" if level.bridge else f"{1000 * level.reading_noise:.2f}",
                "SATURATED" if level.saturated else format_reading(level.value, level.kind, system),
                "-" if level.saturated else format_reading(level.noise, level.kind, system),
            )
            for level in self.levels
        ]
        columns = ("Channel", "Input", "Volts", "Noise (mV)", "Value", "Noise")
        return Summary(
            "Monitor",
            facts=[("Instrument", self.instrument), ("Rate", f"{format_number(self.rate)} Hz")],
            listings=[Listing(f"Mean and rms noise of {self.samples:,} samples", columns, rows)],
            warnings=self.warnings,
        )


@dataclass(frozen=True)
class Instrument:
    rig: RigFile
    origin: str  # the rig file, as messages name it
    daq: Daq
    capabilities: Capabilities

    def measure(self, duration: float = 0.5) -> Measurement:
        """Every channel over the next `duration` seconds. No output changes."""
        able = self.capabilities
        wanted = max(2, round(duration * able.rate))
        count = 0
        first, total, squares, largest = np.zeros((4, len(self.rig.inputs)))
        while count < wanted:
            volts = self.daq.read(min(able.block, wanted - count)).volts
            first = first if count else volts[0].copy()  # sums about it keep their digits
            total += (volts - first).sum(axis=0)
            squares += np.square(volts - first).sum(axis=0)
            largest = np.maximum(largest, np.abs(volts).max(axis=0))
            count += len(volts)
        self.daq.stop()
        means = total / count + first
        noise = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
        levels = (
            ChannelReading(
                channel.name,
                self.rig.channels[channel.name].input or "",
                channel.kind,
                self.rig.channels[channel.name].bridge is not None,
                reading=float(means[n]),
                reading_noise=float(noise[n]),
                value=float(means[n] - channel.offset) * channel.per_volt,
                noise=float(noise[n]) * abs(channel.per_volt),
                saturated=not largest[n] < _SATURATED * able.input_ranges[n],
            )
            for n, channel in enumerate(self.rig.inputs)
        )
        return Measurement(able.description, able.rate, count, tuple(levels))


def read_rig(path: Path | None) -> tuple[RigFile, str]:
    """A rig file and its name; without a path, the simulator's."""
    if path is not None:
        return load_rig(path), str(path)
    text = (files("rig.configs") / "sim.toml").read_text(encoding="utf-8")
    return parse_rig(text, "the simulator"), "the simulator"


def require_channel(rig: RigFile, origin: str, name: str) -> int:
    if name not in rig.channels:
        raise InputError(
            f'{origin}: there is no channel "{name}". The channels: {", ".join(rig.channels)}.'
        )
    return list(rig.channels).index(name)


def choose_gauges(path: Path, names: Sequence[str], *, bridges: bool) -> list[str]:
    """`names`, checked; by default every strain channel, or every one with a bridge."""
    rig, origin = read_rig(path)
    what = "channel with a bridge table" if bridges else "strain channel"
    fitting = [
        channel.name
        for channel in rig.inputs
        if channel.kind == "strain" and (rig.channels[channel.name].bridge or not bridges)
    ]
    for name in names:
        require_channel(rig, origin, name)
        if name not in fitting:
            raise InputError(f"{origin}: channels.{name}: this is not a {what}.")
    if not fitting:
        raise InputError(f"{origin}: channels: there is no {what}.")
    return list(dict.fromkeys(names)) or fitting


@contextmanager
def connect(path: Path | None, *, outputs: bool = False) -> Iterator[Instrument]:
    """Hold a rig and open its instrument. Without `outputs` the driver knows of none to write."""
    rig, origin = read_rig(path)
    daq = make_daq(rig, origin, outputs=outputs, speed=None if outputs else 1.0)
    with holding(rig):
        try:
            yield Instrument(rig, origin, daq, daq.open())
        except SettingError as error:
            raise InputError(f"{origin}: {error}") from None
        finally:
            daq.close()
