"""The range of a curve's tests, the cycles that lie outside it, and how much they matter."""

import math
import sys
from dataclasses import dataclass
from typing import Self

import numpy as np

from reduction.arrays import BoolArray, FloatArray, IntArray, kernel
from reduction.fatigue.result import CycleTable
from reduction.materials.fatigue_sections import StrainLife, StressLife
from reduction.units import format_count, format_life, format_number, format_quantity

Ends = tuple[float, float]

_USUAL_LONGEST = 1e7  # cycles; most tests are stopped by then
_RATIO_MARGIN = 0.1
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Excursion:
    """Cycles that lie outside a curve's range for one reason.

    Where the method gives them little or no damage, `lives` holds what they would get `otherwise`.
    """

    reason: str
    rows: BoolArray
    otherwise: str = ""
    lives: FloatArray | None = None
    outside: bool = True  # false where the cycle is within the range, and only the rule is not
    always_warns: bool = False  # however little of the damage these cycles do

    @classmethod
    def of_method(cls, reason: str, rows: BoolArray) -> Self:
        """Cycles for which the method itself is unreliable."""
        return cls(reason, rows, outside=False, always_warns=True)


@dataclass(frozen=True)
class CurveRange:
    """The lowest and the highest life, peak stress in MPa and R that a curve rests on."""

    cycles: Ends
    stress: Ends | None = None
    ratio: Ends | None = None
    basis: str = "the curve's tests"

    @classmethod
    def of(cls, section: StressLife | StrainLife) -> Self:
        others = section.valid_stress, section.valid_R
        if section.valid_cycles:
            return cls(section.valid_cycles, *others)
        if section.cycles:
            return cls((section.cycles[0], section.cycles[-1]), *others, "the card's table")
        return cls((0.0, _USUAL_LONGEST), *others, "the usual end of tests")

    @property
    def longest(self) -> float:
        return self.cycles[1] * (1 + _ROUNDING)

    def excursions(self, peak: FloatArray, valley: FloatArray, life: FloatArray) -> list[Excursion]:
        """Of the cycles that do damage."""
        damaging = (life > 0) & (life < math.inf)
        short = damaging & (life < self.cycles[0] * (1 - _ROUNDING))
        long = damaging & (life > self.longest)
        start, end = (format_life(cycles, "cycle") for cycles in self.cycles)
        beyond = f"The life is extrapolated beyond {self.basis}, to"
        found = [Excursion(f"{beyond} over {end}", long)]
        found.append(Excursion(f"{beyond} under {start}", short))
        if self.ratio:
            low, high = self.ratio
            outside = valley < (low - _RATIO_MARGIN) * peak
            outside |= valley > (high + _RATIO_MARGIN) * peak
            tested = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
            reason = (
                f"R is outside the {tested} of the curve's tests, so the life rests on the "
                "mean-stress rule alone"
            )
            found.append(Excursion(reason, damaging & outside))
        if self.stress:
            low, high = self.stress
            ends = " to ".join(format_quantity(end, "stress", digits=3) for end in self.stress)
            outside = ((peak < low) | (peak > high)) & damaging & ~short & ~long
            reason = f"The local peak stress is outside the {ends} of the curve's tests"
            found.append(Excursion(reason, outside))
        return found


# Cycles outside a curve's range get a warning from this fraction of the damage, or if the damage
# left out is this fraction of it. Below, they cannot matter beside a method's own factor of 3.
_MOST_OUTSIDE, _LEFT_OUT = 1 / 3, 0.5


@kernel
def _tally(
    rows: BoolArray, count: FloatArray, damage: FloatArray, peaks: IntArray, first: int
) -> tuple[float, float, int]:
    cycles = total = 0.0
    for i in range(len(rows)):
        cycles += count[i] * rows[i]
        total += damage[i] * rows[i]
        first = min(first, peaks[i] if rows[i] else first)
    return cycles, total, first


@dataclass
class _Total:
    """Of the cycles that one reason touches."""

    always_warns: bool = False
    first: int = sys.maxsize  # sample index
    cycles: float = 0.0
    damage: float = 0.0
    otherwise: str = ""
    more: float = 0.0  # the damage that they would add `otherwise`

    def add(self, rows: BoolArray, count: FloatArray, damage: FloatArray, peaks: IntArray) -> float:
        """Gives the damage that it adds."""
        cycles, total, self.first = _tally(rows, count, damage, peaks, self.first)
        self.cycles, self.damage = self.cycles + cycles, self.damage + total
        return total


class ExcursionTally:
    """Takes the cycle tables of the pass that gives the life.

    The first pass would not do: the residual stress that it leaves can put cycles beyond the curve.
    """

    def __init__(self) -> None:
        self._cycles = self._damage = 0.0
        self._reasons: dict[str, _Total] = {}
        self._outside = _Total()

    def add(self, table: CycleTable, excursions: list[Excursion]) -> None:
        count, damage, _ = columns = table.cycles.count, table.damage, table.cycles.peak_index
        self._cycles += float(count.sum())
        self._damage += float(damage.sum())
        outside = np.zeros(len(table), dtype=bool)
        for excursion in excursions:
            rows = excursion.rows
            if not rows.any():
                continue
            if excursion.outside:
                outside |= rows
            total = self._reasons.setdefault(excursion.reason, _Total(excursion.always_warns))
            own = total.add(rows, *columns)
            if excursion.lives is not None:
                other = np.compress(rows, count) / np.maximum(excursion.lives, 1.0)
                total.otherwise = excursion.otherwise
                total.more += float(other.sum()) - own
        self._outside.add(outside, *columns)

    @property
    def cycles_outside(self) -> float:
        """The fraction of the cycles that lie outside the range of the life curve."""
        return self._outside.cycles / (self._cycles or 1.0)

    @property
    def damage_outside(self) -> float:
        return min(self._outside.damage / (self._damage or 1.0), 1.0)

    def _matters(self, total: _Total) -> bool:
        large = total.damage >= _MOST_OUTSIDE * self._damage
        return total.always_warns or large or total.more > _LEFT_OUT * self._damage

    def _message(self, reason: str, total: _Total) -> str:
        text = f"{reason}: {format_count(total.cycles, 'cycle', 7)}"
        if total.damage:
            text += f" with {format_number(100 * total.damage / self._damage, 3)} % of the damage"
        text += f", from sample {total.first + 1:,}."
        if self._damage and total.more > 0.01 * self._damage:
            factor = format_life(1 + total.more / self._damage)
            text += f" {total.otherwise}, the whole damage would be {factor} times as much."
        return text

    def warnings(self) -> list[str]:
        ordered = sorted(self._reasons.items(), key=lambda item: not item[1].always_warns)
        return [self._message(reason, total) for reason, total in ordered if self._matters(total)]

    def notes(self) -> list[str]:
        """The excursions that change the damage by 1 % or more, but too little for a warning."""
        return [
            self._message(reason, total)
            for reason, total in self._reasons.items()
            if not self._matters(total) and max(total.damage, total.more) > 0.01 * self._damage
        ]
