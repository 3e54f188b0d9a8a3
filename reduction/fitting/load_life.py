"""A life curve of parts, whose tests give loads and no stresses."""

from dataclasses import dataclass, fields
from typing import Any, Self

from reduction.errors import InputError, named
from reduction.fitting.stress_life import StressLifeFit


def _in_newtons(values: dict[str, Any]) -> dict[str, Any]:
    stresses = [key for key in values if key.endswith("_MPa")]
    loads = {key.removesuffix("MPa") + "N": values[key] for key in stresses}
    return values | dict.fromkeys(stresses) | loads


@dataclass(frozen=True)
class LoadLifeFit(StressLifeFit):
    """As a stress-life fit, with every stress a load in N."""

    @classmethod
    def of(cls, fit: StressLifeFit) -> Self:
        return cls(**{each.name: getattr(fit, each.name) for each in fields(fit)})

    def card_entries(self) -> dict[str, Any]:
        raise InputError(
            f"{self.name}: a card holds stresses, and these are loads. Add {named('area')}."
        )

    def to_json(self) -> dict[str, Any]:
        values = _in_newtons(super().to_json())
        return values | {"design": values["design"] and _in_newtons(values["design"])}
