"""The choices of a damage analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self, get_args

from reduction.arguments import check_fields
from reduction.errors import InputError, named
from reduction.materials.card import Method as Method
from reduction.options import NOT_NEGATIVE, SIZE, Area, Hours, Kt, Limits, Option

Notch = Literal["neuber", "glinka"]
Sensitivity = Literal["peterson", "neuber"]
Endurance = Literal["off", "on", "reduced"]

METHODS: tuple[Method, ...] = get_args(Method)

_RAINFLOW = ("strain-life", "stress-life")
# The options that only some methods take.
TAKEN_BY: dict[str, tuple[str, ...]] = {
    "mean_stress": _RAINFLOW,
    "notch": ("strain-life",),
    "notch_radius": _RAINFLOW,
    "notch_sensitivity": _RAINFLOW,
    "notch_length": _RAINFLOW,
    "surface_factor": ("stress-life",),
    "endurance": _RAINFLOW,
    "endurance_scale": _RAINFLOW,
    "endurance_recovery": _RAINFLOW,
    "residual_stress": _RAINFLOW,
}
_FRACTION = Limits(1e-12, 1, "above 0 and at most 1")


@dataclass(frozen=True)
class DamageOptions:
    """How to find damage and life, in mm and MPa. What is None comes from the history or card.

    Each field's annotation gives its meaning, limits and default. Reversals no larger than `gate`
    are passed over.

    >>> DamageOptions(kt=2.5, area=460.0, notch="glinka").foreign_to("stress-life")
    ['notch']
    """

    method: Annotated[
        Method | None, Option("The damage method.", blank="the card's first that suits")
    ] = None
    mean_stress: Annotated[
        str | None,
        Option("swt, none, morrow, goodman, walker:gamma=0.6 ...", blank="the card's rule, or swt"),
    ] = None
    notch: Annotated[
        Notch | None, Option("The notch rule of strain-life.", label="Notch rule", blank="neuber")
    ] = None
    kt: Kt = None
    area: Area = None
    notch_radius: Annotated[
        float | None, Option("Root radius: Kf then takes the place of Kt.", "length", SIZE)
    ] = None
    notch_sensitivity: Annotated[
        Sensitivity | None, Option("The formula for Kf.", blank="peterson")
    ] = None
    notch_length: Annotated[
        float | None, Option("The material's length in the formula for Kf.", "length", SIZE)
    ] = None
    surface_factor: Annotated[
        float | None, Option("Multiplies the stress-life strength.", limits=_FRACTION, form="K")
    ] = None
    endurance: Annotated[
        Endurance | None, Option("The endurance limit.", label="Endurance limit", blank="by family")
    ] = None
    endurance_scale: Annotated[
        float | None,
        Option("A reduced limit's fraction after damage.", None, _FRACTION, form="K", blank="0.25"),
    ] = None
    endurance_recovery: Annotated[
        int | None,
        Option("The cycles in which a reduced limit recovers.", None, Limits(1, 1e5), blank="50"),
    ] = None
    residual_stress: Annotated[
        float | None,
        Option(
            "At the notch, before the first load.",
            "stress",
            Limits(-1e5, 1e5, "a stress that a metal can hold"),
        ),
    ] = None
    gate: float = 0.0  # in the history's unit
    one_pass: Annotated[bool, Option("Take the life from the first pass, loops closed.")] = False
    repeat: Annotated[bool, Option("List the cycles of a repeat, not of the first pass.")] = False
    hours: Hours = None
    flights: Annotated[float | None, Option("Flights that one pass stands for.", None, SIZE)] = None
    scatter_factor: Annotated[
        float | None,
        Option("Also give the life divided by this.", None, Limits(1, 1e15, "1 or more"), form="F"),
    ] = None

    def __post_init__(self) -> None:
        check_fields(self)
        NOT_NEGATIVE.check("gate", self.gate)
        if self.notch_radius is None and (self.notch_sensitivity or self.notch_length):
            raise InputError(f"Kf depends on the notch's root radius. Add {named('notch_radius')}.")

    def foreign_to(self, method: Method) -> list[str]:
        """The options that are set, and that `method` does not take."""
        foreign = [
            name
            for name, methods in TAKEN_BY.items()
            if getattr(self, name) is not None and method not in methods
        ]
        if self.mean_stress is not None and method in _RAINFLOW:
            from reduction.fatigue.mean_stress import RULES, rule_name

            if rule_name(self.mean_stress) not in RULES[method]:
                foreign.append("mean_stress")
        return foreign

    def foreign_flags(self, method: Method) -> str:
        """As `foreign_to`, as the user knows them."""
        return ", ".join(
            named(name, self.mean_stress if name == "mean_stress" else None)
            for name in self.foreign_to(method)
        )

    def as_tested(self, choices: Mapping[str, Any]) -> Self:
        """What these leave open, from a test file's [damage], unless they want another method."""
        open_choices = {key: word for key, word in choices.items() if getattr(self, key) is None}
        joined = replace(self, **open_choices)
        if joined.method and (
            joined.method != choices.get("method", joined.method)
            or joined.foreign_to(joined.method)
        ):
            return self
        return joined

    def for_method(self, method: Method) -> Self:
        """These options for `method`, less those that it does not take."""
        dropped: dict[str, Any] = dict.fromkeys(self.foreign_to(method))
        return replace(self, method=method, **dropped)
