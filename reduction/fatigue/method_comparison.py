"""Why the method is not the one that a user would expect, and what the other one gives.

Methods differ by a factor of 3 or so. Unsaid, a change of method would pass for an effect of the
option or the load that caused it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named
from reduction.fatigue.damage_model import DamageModel
from reduction.fatigue.method_choice import COMPRESSION, Choice, other_methods
from reduction.fatigue.options import DamageOptions, Method
from reduction.units import format_life

_NOTABLY_LONGER = 1.25


def _spoken(cycles: float) -> str:
    if 0 < cycles < math.inf:
        return format_life(cycles, "cycle")
    return "no damage" if cycles else "a fracture"


@dataclass(frozen=True)
class MethodComparison:
    """Lives are in cycles: zero for a fracture, infinite for no damage."""

    choice: Choice
    model: DamageModel
    record: TurningPoints
    life: float
    life_by: Callable[[DamageOptions, TurningPoints], float]

    def notes(self) -> list[str]:
        choice = self.choice
        if choice.unnotched:
            return [
                f"The method is {choice.method}, because there is a notch. Without one, the card's "
                f"default is {choice.unnotched}."
            ]
        if choice.default is None:
            return []
        cause = f"takes no load below -{100 * COMPRESSION:g} % of the largest"
        if choice.foreign:
            cause = f"does not take {choice.foreign}"
        return [
            f"The method is {choice.method}, because the card's default, {choice.default}, {cause}."
        ]

    def warnings(self, planned: tuple[float, float] | None) -> list[str]:
        default = self.choice.default
        try:
            if default is None:
                return [
                    *self._without_the_notch(),
                    *self._unplanned_compression(planned),
                    *self._beyond_the_regression(),
                ]
            return self._both_lives(default) if self.choice.foreign else self._in_tension(default)
        except InputError:  # the card lacks something that only the comparison needs
            return self.notes()

    def _both_lives(self, default: Method) -> list[str]:
        plain, method = self.model.options.for_method(default), self.choice.method
        theirs, ours = (self.life_by(plain.for_method(by), self.record) for by in (default, method))
        return [
            f"{self.choice.foreign} changed the method from {default} to {method}. Without it, "
            f"{default} gives {_spoken(theirs)} and {method} {_spoken(ours)}. To see its own "
            f"effect, compare runs with {named('method', method)}."
        ]

    def _in_tension(self, default: Method) -> list[str]:
        record = self.record
        if record.highest <= 0 or not self.life or record.counts is not None:
            return []
        tension = TurningPoints(record.gate)
        for values, _ in record.play():
            tension.feed(np.maximum(values, 0.0))
        theirs = self.life_by(self.model.options.for_method(default), tension)
        theirs *= (record.repeating_cycles or 1) / (tension.repeating_cycles or 1)
        if not 0 < _NOTABLY_LONGER * theirs < self.life:
            return []
        return [
            f"Compression changed the method from {default} to {self.choice.method}, which gives "
            f"{_spoken(self.life)}. With the compression cut off, {default} gives only "
            f"{_spoken(theirs)}. A deeper valley does not lengthen a life: the methods differ."
        ]

    def _without_the_notch(self) -> list[str]:
        if (smooth := self.choice.unnotched) is None:
            return []
        theirs = self.life_by(replace(self.model.options.for_method(smooth), kt=1.0), self.record)
        if theirs >= self.life:
            return []
        return [
            f"The notch changed the method from {smooth} to {self.choice.method}, which gives "
            f"{_spoken(self.life)}. With no notch, {smooth} gives only {_spoken(theirs)}. A notch "
            "does not lengthen a life: the methods differ."
        ]

    def _unplanned_compression(self, planned: tuple[float, float] | None) -> list[str]:
        if planned is None:
            return []
        highest = max(planned[1], self.record.highest)
        if not self.model.refuses(self.record.lowest, 2 * highest):  # well beyond an overshoot
            return []
        return [
            "The measured load went into compression, which was not planned and is beyond "
            f"Lindsey's method. Compare with {named('method', 'strain-life')}."
        ]

    def _beyond_the_regression(self) -> list[str]:
        model, record = self.model, self.record
        if model.method != "lindsey" or self.life < math.inf or not record.repeating_cycles:
            return []
        return [
            f"lindsey finds no damage, but {other} gives {_spoken(life)}."
            for other in other_methods(model.material)[:1]
            if (life := self.life_by(model.options.for_method(other), record)) < math.inf
        ]
