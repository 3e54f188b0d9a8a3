"""A load as people write it: a force, a nominal stress, or a fraction of the limit load."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from reduction.errors import InputError
from reduction.units import Kind, parse_any


@dataclass(frozen=True)
class LoadLevel:
    value: float  # N, MPa or a ratio
    kind: Kind
    text: str  # as typed, for messages

    def __str__(self) -> str:
        return self.text


def parse_load_level(given: object) -> LoadLevel:
    if isinstance(given, LoadLevel):
        return given
    quantity = parse_any(str(given), "force", "stress", "ratio")
    return LoadLevel(quantity.value, quantity.kind, str(given).strip())


Load = Annotated[
    LoadLevel,
    GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(
            parse_load_level, serialization=core_schema.plain_serializer_function_ser_schema(str)
        )
    ),
]


@dataclass(frozen=True)
class LoadBasis:
    """What turns a load level into newtons."""

    area: float | None  # mm^2
    limit_load: float | None = None  # N

    def newtons(self, level: LoadLevel, key: str) -> float:
        if level.kind == "force":
            return level.value
        if level.kind == "stress":
            if self.area is None:
                raise InputError(f'{key}: "{level}" is a stress, so specimen.area is needed.')
            return level.value * self.area
        if self.limit_load is None:
            raise InputError(
                f'{key}: "{level}" is a fraction of the limit load, so loading.limit_load is '
                "needed, as a force or a stress."
            )
        return level.value * self.limit_load
