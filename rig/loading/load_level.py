"""A load as people write it: a force, a nominal stress, or a share of the limit load."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from reduction.errors import InputError
from reduction.units import Kind, parse_any


@dataclass(frozen=True)
class Amount:
    value: float  # N, MPa or a ratio
    kind: Kind
    text: str  # as typed, for messages

    def __str__(self) -> str:
        return self.text


def parse_amount(given: object) -> Amount:
    if isinstance(given, Amount):
        return given
    quantity = parse_any(str(given), "force", "stress", "ratio")
    return Amount(quantity.value, quantity.kind, str(given).strip())


Load = Annotated[
    Amount,
    GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(
            parse_amount, serialization=core_schema.plain_serializer_function_ser_schema(str)
        )
    ),
]


@dataclass(frozen=True)
class Sizes:
    """What turns an amount into newtons."""

    area: float | None  # mm^2
    limit_load: float | None = None  # N

    def newtons(self, amount: Amount, key: str) -> float:
        if amount.kind == "force":
            return amount.value
        if amount.kind == "stress":
            if self.area is None:
                raise InputError(f'{key}: "{amount}" is a stress, so specimen.area is needed.')
            return amount.value * self.area
        if self.limit_load is None:
            raise InputError(
                f'{key}: "{amount}" is a share of the limit load, so loading.limit_load is needed, '
                "as a force or a stress."
            )
        return amount.value * self.limit_load
