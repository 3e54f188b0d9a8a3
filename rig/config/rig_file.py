"""The rig file: a lab's hardware, described once."""

import re
from functools import cached_property
from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.daq import FULL_SCALE
from reduction.files.schema import (
    Duration,
    Force,
    ForceRate,
    Positive,
    Section,
    Voltage,
    parse_toml,
    validate,
)
from reduction.files.text import read_text
from reduction.units import Quantity
from rig.config.channels import (
    ROLE_KINDS,
    ROLES,
    ChannelSection,
    Role,
    RosetteSection,
    ScaledChannel,
    Terminal,
    parse_scale,
)
from rig.config.trips import Trips
from sim.settings import FrameSettings

DRIVER_GROUP = "fatigue_rig.drivers"  # the entry points of other packages' drivers
DRIVERS = {
    "sim": "sim.daq:Simulator",
    "loopback": "sim.daq:Loopback",
    "hp2240a": "drivers.hp2240a.driver:Hp2240a",
    "ni": "drivers.ni.driver:NiDaq",
}
MOST_CHANNELS = 16
SIMULATED = ("sim", "loopback")
_LOG_COLUMNS = ("time", "command", "target", "cycle", "trip")


class CommandOutput(Section):
    output: Terminal | None = None
    mode: Literal["load"]
    range: Annotated[Force, Positive]  # the load at 10 V


class CameraOutput(Section):
    output: Terminal
    volts: Voltage | None = None  # for a relay on an analog output
    pulse: Duration = 0.1


class InterlockOutput(Section):
    output: Terminal


class LimitsSection(Section):
    max_load: Annotated[Force, Positive] | None = None  # by default, the range
    min_load: Annotated[Force, Field(le=0)] = 0.0  # below zero allows compression
    max_rate: ForceRate | None = None  # by default, 20 ranges a second


class RigFile(Section):
    driver: str
    name: str = ""
    address: str | None = None
    device: dict[str, Any] = Field(default_factory=dict)  # checked against the driver's settings
    command: CommandOutput | None = None  # a rig without one can only record
    channels: dict[str, ChannelSection] = Field(max_length=MOST_CHANNELS)
    camera: CameraOutput | None = None
    interlock: InterlockOutput | None = None
    limits: LimitsSection = LimitsSection()
    trips: Trips = Trips()
    rosettes: dict[str, RosetteSection] = Field(default_factory=dict)
    sim: FrameSettings = FrameSettings()  # the frame behind `sim` and the emulators

    @field_validator("driver")
    @classmethod
    def _installed(cls, name: str) -> str:
        if name not in DRIVERS and name not in (added := entry_points(group=DRIVER_GROUP).names):
            known = ", ".join([*DRIVERS, *sorted(added)])
            raise ValueError(f'there is no driver "{name}". The drivers: {known}')
        return name

    @property
    def simulated(self) -> bool:
        return self.driver in SIMULATED

    @cached_property
    def inputs(self) -> tuple[ScaledChannel, ...]:
        """The channels with their scales worked out, in the file's order."""
        return tuple(self._channel(name, entry) for name, entry in self.channels.items())

    def index_of(self, role: Role) -> int | None:
        """Where the first channel with this role stands."""
        return next((i for i, channel in enumerate(self.inputs) if channel.role == role), None)

    @property
    def load_index(self) -> int:
        return list(self.channels).index("load")

    def _channel(self, name: str, entry: ChannelSection) -> ScaledChannel:
        key = f"channels.{name}"
        if not re.fullmatch(r"[A-Za-z]\w{0,31}", name, re.ASCII) or name in _LOG_COLUMNS:
            raise ValueError(
                f"{key}: a channel's name is letters, digits and _, and none of "
                f"{', '.join(_LOG_COLUMNS)}"
            )
        role = next((role for role in ROLES if role == (entry.role or name)), None)
        if (role == "load") != (name == "load"):
            raise ValueError(f"{key}: the controlling load cell, and no other, is channels.load")
        if entry.input is None and not self.simulated:
            raise ValueError(f"{key}.input: this key is needed, and is missing")
        if entry.delay is not None and self.driver != "ni":
            raise ValueError(f'{key}.delay: only the "ni" driver can take out a delay')
        if role == "readback" or entry.bridge:
            if entry.scale is not None:
                raise ValueError(f"{key}.scale: a read-back or bridge channel takes no scale")
            if entry.bridge and entry.offset:
                raise ValueError(f"{key}.offset: a bridge takes bridge.initial_voltage instead")
            if entry.bridge:
                scale = Quantity(1.0, "strain")
            elif self.command:
                scale = Quantity(self.command.range / FULL_SCALE, "force")
            else:
                raise ValueError(f"{key}: a read-back channel needs a [command] table")
        elif entry.scale is None:
            raise ValueError(f'{key}.scale: this key is needed, such as scale = "2 lbf/mV"')
        else:
            scale = parse_scale(entry.scale)
        if role and scale.kind != ROLE_KINDS[role]:
            raise ValueError(
                f"{key}.scale: gives a {scale.kind}, but must give a {ROLE_KINDS[role]}"
            )
        return ScaledChannel(name, scale.kind, role, scale.value, entry.offset)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "load" not in self.channels:
            raise ValueError("channels.load: this table is needed, and is missing")
        kinds = {channel.name: channel.kind for channel in self.inputs}
        if self.command and self.command.output is None and not self.simulated:
            raise ValueError("command.output: this key is needed: no real output has a default")
        for tables, key in ((self.channels, "input"), (dict(self), "output")):
            used: dict[str, str] = {}
            for name, table in tables.items():
                terminal = getattr(table, key, None)
                if terminal is not None and used.setdefault(terminal.lower(), name) != name:
                    raise ValueError(
                        f"{name} and {used[terminal.lower()]} share the {key} {terminal}"
                    )
        for name, rosette in self.rosettes.items():
            if len({gauge for gauge in rosette.gauges if kinds.get(gauge) == "strain"}) < 3:
                raise ValueError(f"rosettes.{name}.gauges: name three of the strain channels")
        for fault in self.sim.faults:
            if fault.channel is not None and fault.channel not in kinds:
                raise ValueError(f"sim.faults: there is no channel named {fault.channel}")
        return self


def parse_rig(text: str, origin: object) -> RigFile:
    return validate(RigFile, parse_toml(text, origin), origin)


def load_rig(path: Path) -> RigFile:
    return parse_rig(read_text(path), path)
