"""The TOML files that people write: quantities with units, and errors that name the key."""

import tomllib
import typing
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    ValidationError,
)
from pydantic_core import core_schema

from reduction.errors import InputError, did_you_mean
from reduction.units import Kind, internal_unit, parse_quantity


class Section(BaseModel):
    """A table in a file. Unknown keys are refused, and `model_dump` gives what loads again."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )


def quantity(kind: Kind) -> GetPydanticSchema:
    """Mark a float as written with a unit. Give its default in internal units."""

    def parse(value: object) -> float:
        # A strain is a ratio; but a bare 2 is surely 2 %, so needs its unit.
        if kind == "strain" and isinstance(value, int | float) and abs(value) < 1:
            return float(_not_boolean(value))
        return parse_quantity(str(value), kind)

    write = core_schema.plain_serializer_function_ser_schema(
        lambda value: f"{value!r} {internal_unit(kind)}"
    )
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(parse, serialization=write)
    )


def _positive(value: float) -> float:
    if not value > 0:
        raise ValueError("must be greater than zero")
    return value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Positive = AfterValidator(_positive)

Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
Force = Annotated[float, quantity("force")]
Stress = Annotated[float, quantity("stress")]
Strain = Annotated[float, quantity("strain")]
Ratio = Annotated[float, quantity("ratio")]  # "75 %"
Length = Annotated[float, quantity("length"), Positive]
Area = Annotated[float, quantity("area"), Positive]
Strength = Annotated[float, quantity("stress"), Positive]
Duration = Annotated[float, quantity("time"), Positive]
Frequency = Annotated[float, quantity("frequency"), Positive]
ForceRate = Annotated[float, quantity("force_rate"), Positive]
Voltage = Annotated[float, quantity("voltage")]

_Model = TypeVar("_Model", bound=BaseModel)


def parse_toml(text: str, origin: object) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{origin}: this is not valid TOML: {error}. Write each setting as key = value, with a "
            "quantity in straight quotes (area = \"460 mm^2\") and a Windows path in 'single' ones."
        ) from None


def validate(model: type[_Model], data: Mapping[str, Any], origin: object, at: str = "") -> _Model:
    """Check `data`, which stands under the key `at` of the file `origin`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = [
            ": ".join(part for part in (str(origin), f"{at}.{key}".strip("."), cause) if part)
            for key, cause in problems(model, error)
        ]
        raise InputError("\n".join(lines)) from None


def problems(model: type[BaseModel], error: ValidationError) -> list[tuple[str, str]]:
    """Each fault as its dotted key and its cause; a misspelt key comes before what it left out."""
    found = []
    for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"):
        place = fault["loc"]
        if fault["type"] == "extra_forbidden":
            known = _keys_at(model, place[:-1])
            hint = did_you_mean(str(place[-1]), known)
            cause = "unknown key." + (hint or f" The keys here: {', '.join(known)}.")
        elif fault["type"] == "missing":
            cause = "this key is needed, and is missing."
        elif fault["type"] in ("model_type", "dict_type"):
            cause = f"must be a table of keys, under a [{place[-1] if place else ''}] heading."
        else:
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
            said = fault["type"] == "value_error" and str(fault["input"]) in cause
            if isinstance(fault["input"], str | int | float) and not said:
                cause = f"{cause.rstrip('.')}, but it is {fault['input']!r}"
            cause = cause if cause.endswith((".", "?")) else cause + "."
        key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in place)
        found.append((key, cause))
    return found


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections_in(argument)


def _keys_at(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    for part in place:
        for name, field in model.model_fields.items():
            if part == (field.alias or name):
                model = next(_sections_in(field.annotation), model)
                break
    return [field.alias or name for name, field in model.model_fields.items()]
