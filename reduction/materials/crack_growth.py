"""A card's [crack_growth] section."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from reduction.files.schema import Number, Section
from reduction.units import parse_quantity, parse_unit

LawName = Literal["paris", "walker", "boeing-walker", "forman", "table"]

# Each law's equation, in which dK is the range of K, and the keys that it needs.
LAWS: dict[LawName, tuple[str, tuple[str, ...]]] = {
    "paris": ("C dK^n", ("C", "n")),
    "walker": ("C (dK / (1-R)^(1-gamma))^n", ("C", "n", "gamma")),
    "boeing-walker": ("1e-4 (Kmax (1-R)^q / m_T)^p", ("m_T", "p", "q")),
    "forman": ("C dK^n / ((1-R) Kf - dK)", ("C", "n", "Kf")),
    "table": ("a table by R", ("R", "table")),
}

_Constant = Annotated[Number, Field(ge=1e-100, le=1e100)]
_Exponent = Annotated[Number, Field(ge=0.1, le=30)]
_Fraction = Annotated[Number, Field(ge=0, le=1)]
_LoadRatio = Annotated[Number, Field(ge=-100, lt=1)]


class CrackGrowth(Section):
    """One growth law. Every rate is in `rate_unit` per cycle, and every K in `k_unit`."""

    law: LawName
    rate_unit: str
    k_unit: str
    C: _Constant | None = None
    n: _Exponent | None = None
    gamma: _Fraction | None = None
    Kf: _Constant | None = None
    m_T: _Constant | None = None
    p: _Exponent | None = None
    q: _Fraction | None = None
    R: tuple[_LoadRatio, ...] | None = None
    table: tuple[tuple[_Constant, ...], ...] | None = None  # a rate, then dK for each R
    threshold: Annotated[Number, Field(ge=0)] | None = None
    Kc: _Constant | None = None
    R_min: _LoadRatio | None = None
    R_max: _LoadRatio | None = None
    valid_R: tuple[_LoadRatio, _LoadRatio] | None = None  # the lowest and highest in its tests
    valid_dK: tuple[_Constant, _Constant] | None = None
    source: str = ""

    @property
    def rate_factor(self) -> float:
        """Millimetres in one `rate_unit`."""
        return parse_unit(self.rate_unit, "length").factor

    @property
    def k_factor(self) -> float:
        """MPa mm^0.5 in one `k_unit`."""
        return parse_unit(self.k_unit, "stress_intensity").factor

    @field_validator("rate_unit")
    @classmethod
    def _a_length(cls, text: str) -> str:
        text = text.removesuffix("/cycle").strip()
        parse_unit(text, "length")
        return text

    @field_validator("k_unit")
    @classmethod
    def _a_stress_intensity(cls, text: str) -> str:
        parse_unit(text, "stress_intensity")
        return text

    @field_validator("Kf", "m_T", "threshold", "Kc", mode="before")
    @classmethod
    def _in_k_unit(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        unit = parse_unit(info.data.get("k_unit", "MPa*mm^0.5"))
        return parse_quantity(value, "stress_intensity") / unit.factor

    @model_validator(mode="after")
    def _fits_its_law(self) -> Self:
        equation, needed = LAWS[self.law]
        every = dict.fromkeys(key for _, keys in LAWS.values() for key in keys)
        given = [key for key in every if getattr(self, key) is not None]
        law = f"the {self.law} law, da/dN = {equation},"
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"{law} needs {' and '.join(missing)}")
        if spare := [key for key in given if key not in needed]:
            raise ValueError(f"{law} has no {' or '.join(spare)}. Remove it, or change the law")
        if self.R_max is not None and self.R_max < (self.R_min or 0):
            raise ValueError("R_max must not be below R_min, which is 0 unless it is given")
        if any(ends and ends[0] > ends[1] for ends in (self.valid_R, self.valid_dK)):
            raise ValueError("valid_R and valid_dK give the lowest value first, then the highest")
        if (self.threshold or 0) >= min(self.Kc or 1e300, self.Kf or 1e300):
            raise ValueError("the threshold must be below Kc and Kf")
        if self.R is not None and self.table is not None:
            _check_table(self.R, self.table)
        return self


def _check_table(ratios: tuple[float, ...], rows: tuple[tuple[float, ...], ...]) -> None:
    if not ratios or any(high <= low for low, high in pairwise(ratios)):
        raise ValueError("R must list one or more load ratios, from the lowest to the highest")
    if len(rows) < 2:
        raise ValueError("the table needs two rows or more")
    for number, row in enumerate(rows, 1):
        if len(row) != len(ratios) + 1:
            raise ValueError(
                f"row {number} of the table has {len(row)} numbers, but needs {len(ratios) + 1}: "
                "a rate, then dK for each R"
            )
    for number, (above, row) in enumerate(pairwise(rows), 2):
        if any(high <= low for low, high in zip(above, row, strict=True)):
            raise ValueError(f"row {number} of the table must be above the last in every column")
