"""The test file: one specimen and its loading."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from reduction.errors import InputError
from reduction.files.schema import (
    Area,
    Count,
    Duration,
    Force,
    Frequency,
    Length,
    Number,
    Positive,
    Section,
    Strain,
    parse_toml,
    quantity,
    validate,
)
from reduction.options import KT
from reduction.units import System, parse_any, system_of
from rig.config.trips import Fraction, Trips
from rig.loading.section import Loading

_Text = Annotated[str, Field(coerce_numbers_to_str=True)]

TestKind = Literal["flight", "tension"]  # as logs and JSON have them
_KINDS: dict[str, TestKind] = {"fatigue": "flight", "flight": "flight", "tension": "tension"}


def kind_named(word: Any) -> TestKind | None:
    """The kind of test that a file's `kind` stands for.

    >>> kind_named("fatigue"), kind_named("creep")
    ('flight', None)
    """
    return _KINDS.get(word) if isinstance(word, str) else None


class SpecimenSection(Section):
    id: _Text = ""
    material: _Text | None = None  # a built-in card, or a path
    area: Area
    kt: Annotated[Number, Field(ge=KT.low, le=KT.high)] | None = None
    gauge_length: Length | None = None
    notes: str = ""


def _load_or_fraction(text: str) -> str:
    parse_any(text, "ratio", "force")
    return text


class CameraSection(Section):
    above: Annotated[_Text, AfterValidator(_load_or_fraction)]  # strictly above
    dwell: Duration = 0.5

    def threshold(self, reference: float) -> float:
        """In N, given the load that is 100 %. A peak typed as the same % is not above it."""
        above = parse_any(self.above, "ratio", "force")
        return above.value * (reference if above.kind == "ratio" else 1.0) + 1e-9 * reference


class ControlSection(Section):
    compensation: bool = True
    calibration_limit: Annotated[Fraction, Field(le=0.08)] = 0.03  # the most static error made up
    pacing: bool = False
    pacing_tolerance: Fraction = 0.003  # of the load that is 100 %
    pacing_timeout: Duration = 5.0
    probe: Annotated[Fraction, Field(le=0.5)] = 0.1  # of the test's largest load


class DamageSection(Section):
    """How the live and the predicted damage are worked out; as the flags of `rig damage`."""

    method: str | None = None
    mean_stress: str | None = None
    notch: str | None = None


class FatigueLog(Section):
    every: Annotated[Count, Field(ge=1)] = 1  # keep the time history of every Nth cycle


class FatigueTest(Section):
    kind: Annotated[Literal["flight"], BeforeValidator(kind_named)]
    rig: str | None = None
    specimen: SpecimenSection
    loading: Loading
    camera: CameraSection | None = None
    control: ControlSection = ControlSection()
    damage: DamageSection = DamageSection()
    log: FatigueLog = FatigueLog()
    trips: Trips = Trips()


class TensionLoading(Section):
    """The frame's own controller pulls. These say when the recording ends, beside a break."""

    strain_rate: Annotated[float, quantity("strain_rate"), Field(ge=1e-7, le=1)] = 0.015 / 60
    max_strain: Annotated[Strain, Positive] | None = None
    max_load: Annotated[Force, Positive] | None = None
    max_displacement: Length | None = None


class TensionLog(Section):
    rate: Frequency = 50.0  # readings are averaged down to about this


class TensionTest(Section):
    kind: Literal["tension"]
    rig: str | None = None
    specimen: SpecimenSection
    loading: TensionLoading = TensionLoading()
    log: TensionLog = TensionLog()
    trips: Trips = Trips()


Test = FatigueTest | TensionTest
TEST_MODELS: dict[TestKind, type[Test]] = {"flight": FatigueTest, "tension": TensionTest}


def parse_test(text: str, origin: object) -> Test:
    data = parse_toml(text, origin)
    if kind := kind_named(data.get("kind")):
        return validate(TEST_MODELS[kind], data, origin)
    found = f"but it is {data['kind']!r}" if "kind" in data else "and is missing"
    if "kind" not in data and ("driver" in data or "name" in data):
        found += f": this looks like a {'rig file' if 'driver' in data else 'material card'}"
    raise InputError(f'{origin}: kind: must be "fatigue", "flight" or "tension", {found}.')


def typed_system(text: str) -> System:
    """The units that a valid test file was typed in, judged by its area."""
    return system_of(str(parse_toml(text, "the test file")["specimen"]["area"]))
