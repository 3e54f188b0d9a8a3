"""A card section that may be written in one of several forms."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from reduction.files.schema import Number, Positive, Section, Strain

Coefficient = Annotated[Number, Positive]
Slope = Annotated[Number, Field(lt=0)]
StrainAmplitude = Annotated[Strain, Positive]

STRESS_KEYS = ("sigma_f", "K_prime", "endurance_limit")


class Sourced(Section):
    """A section that says where it comes from, and whether it was estimated and not measured."""

    source: str = ""
    estimate: bool = False


class OneForm(Sourced):
    """A section that has all the keys of exactly one of its `FORMS`."""

    FORMS: ClassVar[dict[str, tuple[str, ...]]]

    def _given(self, keys: Sequence[str]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_whole_form(self) -> Self:
        begun = [keys for keys in self.FORMS.values() if self._given(keys)]
        if len(begun) != 1:
            forms = "; or ".join(", ".join(keys) for keys in self.FORMS.values())
            raise ValueError(f"give the keys of one form: {forms}")
        missing = [key for key in begun[0] if getattr(self, key) is None]
        if missing:
            raise ValueError(f"add {', '.join(missing)} to {', '.join(self._given(begun[0]))}")
        return self


def check_table(
    names: tuple[str, str], x: Sequence[float], y: Sequence[float], direction: int = 0
) -> None:
    """`x` rises at every entry; `y` never goes against `direction` (1 up, -1 down, 0 either)."""
    if len(x) != len(y) or len(x) < 2:
        raise ValueError(
            f"{names[0]} and {names[1]} need the same number of entries, two or more, "
            f"but have {len(x)} and {len(y)}"
        )
    for entry, (before, after) in enumerate(pairwise(x), 2):
        if after <= before:
            raise ValueError(f"{names[0]} must rise from entry to entry, but not at entry {entry}")
    for entry, (before, after) in enumerate(pairwise(y), 2):
        if (after - before) * direction < 0:
            verb = "fall" if direction > 0 else "rise"
            raise ValueError(f"{names[1]} must not {verb} with {names[0]}, as at entry {entry}")
    if direction < 0 and y[0] == y[-1]:
        raise ValueError(f"{names[1]} is the same at every entry")


def range_of(values: Collection[float]) -> list[float]:
    """The ends for a `valid_` key, to three figures. Positive values stay clear inside them.

    >>> range_of([1e4, 1e6])
    [9900.0, 1010000.0]
    """
    return [float(f"{end:.3g}") for end in (0.99 * min(values), 1.01 * max(values))]


def as_written(constants: Mapping[str, float | None]) -> dict[str, Any]:
    """Those that are known, as a card file has them: to six figures, and stresses with a unit."""
    return {
        key: f"{value:.6g} MPa" if key in STRESS_KEYS else float(f"{value:.6g}")
        for key, value in constants.items()
        if value is not None
    }
