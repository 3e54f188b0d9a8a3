"""A rig file's channels: where each is wired, and what a volt on it means."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from drivers.daq import Bridge, BridgeConfiguration
from reduction.errors import InputError
from reduction.files.schema import Number, Positive, Section, Strain, Voltage, quantity
from reduction.multiaxial.rosette import Rosette
from reduction.units import Kind, Quantity, parse_unit, split_quantity

Role = Literal["load", "readback", "axial", "transverse", "notch", "stroke"]
ROLES: tuple[Role, ...] = get_args(Role)
ROLE_KINDS: dict[Role, Kind] = {
    "load": "force",
    "readback": "force",
    "axial": "strain",
    "transverse": "strain",
    "notch": "strain",
    "stroke": "length",
}

# An instrument's own name for a terminal: 3 or "Dev1/ai0".
Terminal = Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)]


def parse_scale(text: str) -> Quantity:
    """Internal units for each volt.

    >>> parse_scale("2 N/mV")
    Quantity(value=2000.0, kind='force')
    """
    number, words = split_quantity(text)
    measured, slash, signal = words.rpartition("/")
    if not slash or number == 0:
        raise InputError(f'"{text}" is no scale. Write one such as "2 lbf/mV" or "1000 ue/V".')
    unit = parse_unit(measured, "force", "strain", "length", "stress", "voltage")
    return Quantity(number * unit.factor / parse_unit(signal, "voltage").factor, unit.kind)


def _checked_scale(text: str) -> str:
    parse_scale(text)
    return text


class BridgeSection(Section):
    configuration: BridgeConfiguration
    gauge_factor: Annotated[Number, Positive]
    resistance: Annotated[float, quantity("resistance"), Positive]
    excitation: Annotated[Voltage, Positive]
    span: Annotated[Strain, Positive] = 0.02
    poisson: Annotated[Number, Field(gt=0, le=0.5)] = 0.3
    initial_voltage: Voltage = 0.0  # across the unloaded bridge

    def as_wired(self) -> Bridge:
        return Bridge(**dict(self))


class ChannelSection(Section):
    input: Terminal | None = None
    scale: (
        Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(_checked_scale)] | None
    ) = None
    offset: Voltage = 0.0  # the reading at zero
    role: Role | Literal["other"] | None = None  # by default its name, if that is a role
    bridge: BridgeSection | None = None
    delay: Annotated[float, quantity("time"), Field(ge=0, le=0.1)] | None = None  # of its filters
    calibration: str = ""  # when and how the scale was found


class RosetteSection(Section):
    gauges: tuple[str, str, str]
    angles: tuple[Number, Number, Number]  # degrees
    transverse_sensitivity: Annotated[float, quantity("ratio")] = 0.0

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        Rosette(self.angles, self.transverse_sensitivity)
        return self


@dataclass(frozen=True)
class ScaledChannel:
    """value = (reading - offset) * per_volt, in the internal unit of `kind`."""

    name: str
    kind: Kind
    role: Role | None
    per_volt: float
    offset: float
