"""What a damage cut-off removes (Wallbrink and Hu, DSTO-TR-2392, section 5.4.6 and Table 27)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray


@dataclass(frozen=True)
class CutOff:
    """Without the cycles that each do less damage than `cut_off`, the others being unchanged."""

    cut_off: float
    cycles_removed: float
    cycles_left: float
    damage_kept: float  # a fraction of the whole

    @property
    def fraction_removed(self) -> float:
        return self.cycles_removed / (self.cycles_removed + self.cycles_left or 1)


class CutOffTally:
    """Takes cycles as they come."""

    def __init__(self, cut_offs: Iterable[float]) -> None:
        self._cut_offs = np.unique(list(cut_offs))
        self._cycles, self._damage = np.zeros((2, len(self._cut_offs) + 1))

    def add(self, rank: FloatArray, count: FloatArray, damage: FloatArray) -> None:
        """`rank` is each cycle's damage, or infinite for one that must stay."""
        bins = np.searchsorted(self._cut_offs, rank, side="right")
        self._cycles += np.bincount(bins, count, len(self._cycles))
        self._damage += np.bincount(bins, damage, len(self._damage))

    def rows(self) -> list[CutOff]:
        removed = self._cycles.cumsum().tolist()
        left, kept = (sums[::-1].cumsum()[::-1].tolist() for sums in (self._cycles, self._damage))
        return [
            CutOff(
                cut_off, removed[row], left[row + 1], kept[row + 1] / kept[0] if kept[0] else 1.0
            )
            for row, cut_off in enumerate(self._cut_offs.tolist())
        ]
