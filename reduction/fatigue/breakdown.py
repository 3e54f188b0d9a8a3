"""Where the damage of one pass comes from, gathered in flat memory."""

import math

import numpy as np

from reduction.arrays import FloatArray
from reduction.counting.histograms import Histogram, Matrix
from reduction.counting.turning_point_store import TurningPoints
from reduction.fatigue.damage_model import DamageModel
from reduction.fatigue.result import CycleTable

WORST = 10
_GROWTH_POINTS = 1000


class Breakdown:
    """Takes the cycle tables of one pass."""

    def __init__(self, model: DamageModel, record: TurningPoints) -> None:
        self._samples = max(record.samples, 1)
        lowest, highest = (record.lowest, record.highest) if record.samples else (0.0, 0.0)
        self.by_peak = model.method == "lindsey"
        self.ranges = Histogram(0.0, highest - lowest)
        self.levels = Histogram(lowest, highest) if self.by_peak else self.ranges
        self.matrix = Matrix(lowest, highest)
        self.cycles = 0.0
        self.highest_stress, self.lowest_stress = -math.inf, math.inf
        self.worst = model.unclosed().take(slice(0))
        self.fracture: int | None = None  # the sample index of the first
        self._growth = np.zeros(min(self._samples, _GROWTH_POINTS))

    def add(self, table: CycleTable) -> None:
        if len(table) == 0:
            return
        cycles, damage = table.cycles, table.damage
        self.cycles += float(cycles.count.sum())
        self.highest_stress = max(self.highest_stress, float(table.peak_stress.max()))
        self.lowest_stress = min(self.lowest_stress, float(table.valley_stress.min()))
        self.ranges.add(cycles.range, cycles.count, damage)
        if self.by_peak:
            self.levels.add(cycles.peak, cycles.count, damage)
        self.matrix.add(cycles)
        np.add.at(self._growth, cycles.end * len(self._growth) // self._samples, damage)
        cut = np.partition(damage, -WORST)[-WORST] if len(damage) > WORST else 0.0
        rivals = CycleTable.join([self.worst, table.take((damage >= cut) & (damage > 0))])
        self.worst = rivals.take(np.lexsort((rivals.cycles.start, -rivals.damage))[:WORST])
        broken = table.life == 0
        if broken.any():
            first = int(cycles.peak_index[broken].min())
            self.fracture = first if self.fracture is None else min(self.fracture, first)

    def growth(self) -> tuple[FloatArray, FloatArray]:
        """Fractions of the history from 0 to 1, and the damage done by each."""
        return np.linspace(0, 1, len(self._growth) + 1), np.cumsum([0.0, *self._growth])
