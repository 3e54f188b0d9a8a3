"""What to grow, how far, and with which retardation. Importing this does not load numba."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Literal, get_args

from reduction.arguments import check_fields
from reduction.crack.geometry import LONGEST, SHORTEST, CrackGeometry
from reduction.errors import InputError, named, refusal
from reduction.options import NOT_NEGATIVE, SIZE, Area, Hours, Limits, Option
from reduction.units import System

DEFAULT_CYCLES = 1e12
_CYCLES = Limits(1, 1e15, "from 1 to 1e+15")  # a float still counts single cycles
_LENGTH = Limits(SHORTEST, LONGEST, f"from {SHORTEST:g} to {LONGEST:g} mm")
_ABOVE_ONE = Limits(math.nextafter(1, 2), 1e6, "above 1, and at most 1e6")
_BELOW_ONE = Limits(0, math.nextafter(1, 0), "from 0 to below 1")

RetardationModel = Literal["none", "wheeler", "willenborg", "gallagher-hughes", "closure"]
RETARDATIONS = get_args(RetardationModel)
# The models that need a constant: its field of `GrowthOptions`, and what it is.
MODEL_CONSTANTS = {
    "wheeler": ("wheeler_exponent", "Wheeler's m"),
    "gallagher-hughes": ("shutoff_ratio", "the overload ratio that stops a crack"),
    "closure": ("closure_factor", "opening over peak at R = 0"),
}

Toughness = Annotated[
    float | None, Option('The K at fracture, such as "60 MPa*m^0.5".', "stress_intensity", SIZE)
]


@dataclass(frozen=True)
class GrowthOptions:
    """The part, the starting length, where to stop, and the retardation model.

    Each field says what it is. Lengths are in mm, the gross `area` in mm^2, and `toughness` and
    `threshold` in MPa mm^0.5. What is None comes from the card or the history.

    >>> options = GrowthOptions(a0=2.0, final=10.0, retardation="wheeler", wheeler_exponent=1.5)
    >>> options.geometry.name, options.model_constant
    ('wide-centre', 1.5)
    """

    a0: Annotated[
        float,
        Option("Starting length; half a centre crack.", "length", _LENGTH, label="Start length"),
    ]
    geometry: CrackGeometry = field(default_factory=CrackGeometry)
    final: Annotated[
        float | None, Option("Stop at this length.", "length", SIZE, label="Final length")
    ] = None
    detectable: Annotated[
        float | None,
        Option("Also give the life from this length.", "length", SIZE, label="Detectable length"),
    ] = None
    max_cycles: Annotated[float | None, Option("Stop after so many cycles.", None, _CYCLES)] = None
    toughness: Toughness = None
    threshold: Annotated[
        float | None, Option("The dK up to which nothing grows.", "stress_intensity", NOT_NEGATIVE)
    ] = None
    retardation: Annotated[
        RetardationModel, Option("How an overload slows the cycles after it.")
    ] = "none"
    constraint: Annotated[
        Literal["plane-stress", "plane-strain"], Option("The retardation model's plastic zone.")
    ] = "plane-stress"
    wheeler_exponent: Annotated[
        float | None, Option("For wheeler: its m.", None, Limits(0, 100), form="M")
    ] = None
    shutoff_ratio: Annotated[
        float | None,
        Option("For gallagher-hughes: overload that stops a crack.", None, _ABOVE_ONE, form="S"),
    ] = None
    closure_factor: Annotated[
        float | None, Option("For closure: opening over peak at R = 0.", None, _BELOW_ONE, form="C")
    ] = None
    area: Area = None
    hours: Hours = None
    gate: float = 0.0  # in the history's unit: smaller reversals are passed over
    units: System = "si"  # of the lengths in messages

    def __post_init__(self) -> None:
        if isinstance(name := self.retardation, str) and name not in RETARDATIONS:
            known = ", ".join(RETARDATIONS)
            raise refusal("retardation", f'"{name}" is not known. Choose from {known}.')
        check_fields(self)
        a0 = named("a0")
        self.geometry.check_length(self.a0, a0, self.units)
        if self.final is not None and self.final <= self.a0:
            raise refusal("final", f"must be longer than {a0}.")
        if self.detectable is not None and self.detectable < self.a0:
            raise refusal("detectable", f"must not be shorter than {a0}. Start from a lower {a0}.")
        for model, (key, meaning) in MODEL_CONSTANTS.items():
            given, choice = getattr(self, key) is not None, named("retardation", model)
            if model == name and not given:
                raise InputError(f"{choice} needs {named(key)}: {meaning}, found from tests.")
            if given and model != name:
                raise InputError(f"{named(key)} has an effect only with {choice}.")

    @property
    def model_constant(self) -> float | None:
        """The one constant of the retardation model, if it has one."""
        row = MODEL_CONSTANTS.get(self.retardation)
        return float(getattr(self, row[0])) if row else None
