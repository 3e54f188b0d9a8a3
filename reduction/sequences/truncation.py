"""Truncation by damage: leave out the cycles that do least, and analyse what remains."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.method_choice import other_methods
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.result import DamageResult
from reduction.history import History
from reduction.materials.card import Material
from reduction.sequences.cutoffs import CutOff, CutOffTally
from reduction.sequences.editing import Ranking
from reduction.streaming.spool import Spool

_MOST_DECADES = 10


def assess_points(
    points: Spool, like: History, material: Material | None, options: DamageOptions
) -> DamageResult:
    """The damage of `points`, in the specimen and for the hours of `like`."""
    return assess_damage(_history(points, like), material, options)


def _history(points: Spool, like: History) -> History:
    return replace(
        like, chunks=points.blocks, samples=len(points), notes=(), warnings=[], counted=None
    )


def _first_place(points: Spool, value: float) -> int:
    start = 0
    for block in points.blocks():
        if len(found := np.flatnonzero(block == value)):
            break
        start += len(block)
    return start + int(found[0])


class Truncation:
    """The cycles of a sequence, ranked by the damage that each does when it is first applied."""

    def __init__(
        self, points: Spool, like: History, material: Material | None, options: DamageOptions
    ) -> None:
        self._points, self._setting = points, (like, material, replace(options, repeat=False))
        analysis = DamageAnalysis(_history(points, like), *self._setting[1:])
        self._material = analysis.material
        record = TurningPoints.of(analysis.history, options.gate)
        self.whole = analysis.result(record)
        if self.whole.fracture:
            raise InputError(
                f"{like.name}: by {self.whole.method} this sequence breaks the specimen at once, "
                "so its cycles cannot be ranked. Check the loads, the area and Kt."
            )
        # The extremes and the unclosed ranges set the residual stress for all the other cycles.
        extremes = [_first_place(points, value) for value in (points.lowest, points.highest)]
        self._ranking, self._cycles = Ranking(points), (Spool(), Spool(), Spool())
        self._floors = np.empty(0)  # of the cycles' damages, to three figures
        self._least, self._most = math.inf, 0.0  # of the harmful cycles that may go
        for table in analysis.tables(record):
            cycles, damage = table.cycles, table.damage
            stays = np.isin(cycles.start, extremes) | np.isin(cycles.end, extremes)
            rank = np.where(stays | (cycles.count < 1), np.inf, damage)
            self._ranking.add(cycles, rank)
            for column, values in zip(self._cycles, (rank, cycles.count, damage), strict=True):
                column.append(values)
            harmful = rank[(rank > 0) & (rank < np.inf)]
            self._least = float(harmful.min(initial=self._least))
            self._most = float(harmful.max(initial=self._most))
            harmful = damage[damage > 1e-300]
            steps = 10.0 ** (np.floor(np.log10(harmful)) - 2)
            self._floors = np.union1d(self._floors, np.floor(harmful / steps) * steps)

    def table(self, chosen: float | None = None) -> list[CutOff]:
        """A row for each power of ten among the cycles' damages, and one for `chosen`."""
        powers = np.log10([self._least, self._most]) if self._most else (-8, -8)
        decades = range(math.floor(powers[0]), math.floor(powers[1]) + 2)[-_MOST_DECADES:]
        cut_offs = [float(f"1e{power}") for power in decades]
        return self._rows([*cut_offs, chosen] if chosen else cut_offs)

    def _rows(self, cut_offs: list[float]) -> list[CutOff]:
        tally = CutOffTally(cut_offs)
        for columns in zip(*(column.blocks() for column in self._cycles), strict=True):
            tally.add(*columns)
        return tally.rows()

    def apply(self, cut_off: float) -> Spool:
        return self._ranking.without(cut_off)

    def _keeps(self, cut_off: float, fraction: float) -> bool:
        short, whole = assess_points(self.apply(cut_off), *self._setting), self.whole
        fraction *= 1 - 1e-12  # a sum without its zeros may differ in the last digit
        return short.damage >= fraction * whole.damage and (
            short.pass_damage >= fraction * whole.pass_damage
        )

    def cut_off_keeping(self, fraction: float) -> float:
        """The highest cut-off, to three figures, whose sequence keeps `fraction` of the damage.

        That is tested by analysing the shortened sequence, both applied once and repeated.
        """
        if self.whole.damage == 0:
            raise InputError(
                f"{self.whole.name}: by {self.whole.method} this sequence does no damage, so "
                f"there is none to keep. Shorten it with {named('omit_below')}, or choose another "
                f"{named('method')}."
            )
        rows = self._rows([float(f"{floor:.3g}") for floor in self._floors.tolist()])
        falling = [
            row.cut_off for row in reversed(rows) if row.damage_kept >= fraction * (1 - 1e-12)
        ]
        if falling and self._keeps(falling[0], fraction):
            return falling[0]
        place = bisect_left(falling, True, key=lambda cut_off: self._keeps(cut_off, fraction))
        return falling[place] if place < len(falling) else 0.0

    def lindsey_warnings(self, short: Spool, result: DamageResult) -> list[str]:
        """Lindsey's method counts no damage beyond its regression, so a cut-off drops all that."""
        if not (others := other_methods(self._material)):
            return []
        (like, material, options), other = self._setting, others[0]
        setting = replace(like, damage_choices={}), material, options.for_method(other)
        try:
            before, after = (assess_points(p, *setting).pass_damage for p in (self._points, short))
        except InputError:  # the card lacks something that only the comparison needs
            return []
        if after >= 0.9 * result.pass_damage / (self.whole.pass_damage or 1.0) * before:
            return []
        return [
            f"By {other} the shortened sequence keeps only {100 * after / before:.0f} % of the "
            "damage, since lindsey counts none beyond its regression. Truncate with "
            f"{named('method', other)}."
        ]
