"""What to grow, how far, and with which retardation. Importing this does not load numba."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from reduction.arguments import check_fields
from reduction.crack.geometry import CrackGeometry
from reduction.errors import InputError
from reduction.units import System

Constraint = Literal["plane-stress", "plane-strain"]

DEFAULT_CYCLES = 1e12
MOST_CYCLES = 1e15  # a float still counts single cycles


@dataclass(frozen=True)
class Model:
    """A row of `RETARDATIONS`. `needs` names fields of `GrowthOptions`."""

    description: str
    needs: tuple[str, ...] = ()


RETARDATIONS: dict[str, Model] = {
    "none": Model("No load interaction"),
    "wheeler": Model("Wheeler: a lower rate in an overload's zone", ("wheeler_exponent",)),
    "willenborg": Model("Willenborg: lower K in an overload's zone"),
    "gallagher-hughes": Model("Willenborg, corrected by Gallagher and Hughes", ("shutoff_ratio",)),
    "closure": Model("Closure: only the range above the opening stress", ("closure_factor",)),
}

# For each model's constant: the test of a value, that test in words, and what the constant is.
_CONSTANTS: dict[str, tuple[Callable[[float], bool], str, str]] = {
    "wheeler_exponent": (lambda m: 0 <= m <= 100, "from 0 to 100", "Wheeler's m"),
    "shutoff_ratio": (lambda s: 1 < s <= 1e6, "above 1", "the overload ratio that stops a crack"),
    "closure_factor": (lambda c: 0 <= c < 1, "from 0 to below 1", "opening over peak at R = 0"),
}


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


@dataclass(frozen=True)
class GrowthOptions:
    """Lengths are in mm and K in MPa mm^0.5. Each field is the flag of its name."""

    a0: float
    geometry: CrackGeometry = field(default_factory=CrackGeometry)
    final: float | None = None
    detectable: float | None = None
    max_cycles: float | None = None
    toughness: float | None = None  # in place of the card's Kc
    threshold: float | None = None  # in place of the card's
    retardation: str = "none"
    constraint: Constraint = "plane-stress"
    wheeler_exponent: float | None = None
    shutoff_ratio: float | None = None
    closure_factor: float | None = None
    area: float | None = None  # mm^2, gross; in place of the geometry's and the history's
    hours: float | None = None  # of one pass; in place of the history's
    gate: float = 0.0  # in the history's unit: smaller reversals are passed over
    units: System = "si"  # of the lengths in messages

    def __post_init__(self) -> None:
        check_fields(self)
        self.geometry.check_length(self.a0, "--a0", self.units)
        for key in ("final", "detectable", "toughness", "area", "hours"):
            value = getattr(self, key)
            if value is not None and not 1e-12 <= value <= 1e15:
                raise InputError(f"{_flag(key)}: must be from 1e-12 to 1e15, but it is {value:g}.")
        if not 0 <= (self.threshold or 0) < math.inf:
            raise InputError("--threshold: must not be negative.")
        if self.final is not None and self.final <= self.a0:
            raise InputError("--final: must be longer than --a0.")
        if self.detectable is not None and self.detectable < self.a0:
            raise InputError(
                "--detectable: must not be shorter than --a0. Start from a lower --a0."
            )
        if self.max_cycles is not None and not 1 <= self.max_cycles <= MOST_CYCLES:
            raise InputError(f"--max-cycles: must be from 1 to {MOST_CYCLES:g}.")
        if self.constraint not in ("plane-stress", "plane-strain"):
            raise InputError("--constraint: choose plane-stress or plane-strain.")
        self._check_retardation()

    def _check_retardation(self) -> None:
        name = self.retardation
        if name not in RETARDATIONS:
            raise InputError(
                f'--retardation: "{name}" is not known. Choose from {", ".join(RETARDATIONS)}.'
            )
        for key, (allowed, limits, meaning) in _CONSTANTS.items():
            value = getattr(self, key)
            user = next(model for model, row in RETARDATIONS.items() if key in row.needs)
            if value is None and user == name:
                raise InputError(
                    f"--retardation {name} needs {_flag(key)}: {meaning}, found from tests."
                )
            if value is not None and user != name:
                raise InputError(f"{_flag(key)} has an effect only with --retardation {user}.")
            if value is not None and not allowed(value):
                raise InputError(f"{_flag(key)}: must be {limits}, but it is {value:g}.")

    @property
    def model_constant(self) -> float | None:
        """The one constant of the retardation model, if it has one."""
        needs = RETARDATIONS[self.retardation].needs
        return float(getattr(self, needs[0])) if needs else None
