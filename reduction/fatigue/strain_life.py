"""The notch strain-life method (the local strain approach)."""

import math

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.counting.rainflow import RainflowCounter
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import named, refusal
from reduction.fatigue.endurance import endurance_cycles
from reduction.fatigue.extrapolation import Excursion
from reduction.fatigue.life_curves import strain_life_curve
from reduction.fatigue.neuber_glinka import local_response, notch_curve, rise_from, solve_notch
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.rainflow_model import RainflowModel
from reduction.fatigue.result import CycleTable
from reduction.history import HistoryKind
from reduction.materials.card import Material

_LEAST_RELIEF = 1e-4  # of a peak stress; less cannot change a life by 1 %
_STEPS = 32  # points along a drawn branch


class StrainLifeModel(RainflowModel):
    """Masing loops with memory, from a notch rule or straight from a gauge at the notch."""

    method = "strain-life"

    def __init__(self, kind: HistoryKind, material: Material, options: DamageOptions) -> None:
        super().__init__(kind, material, options)
        section, cyclic = material.strain_life, material.cyclic
        assert section and cyclic and material.E
        self.sections = {"cyclic": cyclic, "strain_life": section}
        self._take(section)
        curve = strain_life_curve(section, material.E)
        limit = curve.amplitude(endurance_cycles(section))
        mode = options.endurance or ("reduced" if section.endurance_cycles else "off")
        self._prepare(curve, limit, mode)
        if kind != "strain" or self.kf != 1:
            self.notch = options.notch or "neuber"
        elif options.notch:
            raise refusal(
                "notch",
                "a strain measured at the notch needs no notch rule. "
                f"If the gauge is away from the notch, add {named('kt')}.",
            )
        self._cyclic = notch_curve(cyclic, material.E, self.notch or "strain")

    def _respond(self, points: FloatArray, origin: IntArray) -> tuple[FloatArray, FloatArray]:
        return local_response(self._elastic(points), origin, self._cyclic)

    def _tips(self, table: CycleTable) -> FloatArray:
        return np.append(table.peak_strain, table.valley_strain)

    def lives_without_credit(self, table: CycleTable, record: TurningPoints) -> FloatArray:
        lowest = min(float(self._elastic(np.array([record.lowest]))[0]), 0.0)
        highest = rise_from(lowest, self._elastic(table.cycles.peak), self._cyclic)
        relief = highest - table.peak_stress
        rows = np.flatnonzero(relief > _LEAST_RELIEF * np.abs(highest))
        stress = np.append(highest[rows], (table.valley_stress + relief)[rows])
        strain = np.append(table.peak_strain[rows], table.valley_strain[rows])
        life, raised = table.life.copy(), self._lives_at(stress, strain, self._rule)
        raised[np.isinf(life[rows]) & (raised >= self._limits[-1])] = math.inf
        life[rows] = np.minimum(life[rows], raised)
        return life

    def sudden_yield(self, record: TurningPoints) -> float:
        """The first yielding widens the half cycles that it falls in, and does most harm in one."""
        if len(record) <= 3 or record.counts is not None:
            return 0.0
        start, worst = float(self._counter.residue[0]), 0.0
        for turn in (start, *np.linspace(record.lowest, record.highest, 3)):
            for end in (record.lowest, record.highest):
                direct = RainflowCounter(self.options.gate)
                direct.advance(np.array([start, turn, end]))
                worst = self._table(direct.open_loops())[0].damage.max(initial=worst)
        return float(worst - self.unclosed().damage.max(initial=0.0))

    @property
    def residual_stress(self) -> float | None:
        if self.notch is None:
            return None  # a gauge does not tell where the load is zero
        unloaded = self._counter.copy()
        unloaded.gate = 0.0
        loops = unloaded.advance(np.zeros(1))
        return float(self._respond(loops.points, loops.origin)[0][-1])

    def excursions(self, table: CycleTable) -> list[Excursion]:
        found = super().excursions(table)
        strain = np.maximum(table.peak_strain, -table.valley_strain)
        reason = "The peak strain is beyond the start of the life curve, so the notch may tear"
        tearing = (strain > self._curve.top * (1 + 1e-9)) & (table.life > 0)
        found.append(Excursion.of_method(reason, tearing))
        if len(self._cyclic.table):
            reason = "The local strain is beyond the cyclic table, whose last slope was continued"
            found.append(Excursion.of_method(reason, strain > self._cyclic.table[-1, 2]))
        return found

    def outline(self) -> tuple[FloatArray, FloatArray] | None:
        residue = self._counter.residue
        if len(residue) == 0:
            return None
        # What went before the largest load is forgotten at it, so a long residue can be cut.
        largest = int(np.abs(self._elastic(residue)).argmax())
        unstressed = -(self.options.residual_stress or 0.0) / (self.kf * self.to_stress)
        tips = np.concatenate(([unstressed], residue[max(largest - 15, 0) : largest + 15]))
        steps = np.linspace(0, 1, _STEPS)
        path = (np.outer(tips[:-1], 1 - steps) + np.outer(tips[1:], steps)).ravel()
        origin = np.repeat(np.arange(len(tips) - 1, dtype=np.int64) * _STEPS - 1, _STEPS).clip(0)
        stress, strain = self._respond(path, origin)
        return strain, stress

    def loops(self, table: CycleTable) -> tuple[FloatArray, FloatArray] | None:
        table = table.take(table.cycles.count == 1)
        paths = []
        for row, span in enumerate(table.cycles.range * self.kf * self.to_stress):
            steps = np.linspace(0, span / 2, _STEPS).tolist()
            branch = 2 * np.array([solve_notch(step, self._cyclic) for step in steps])
            peak = np.array([table.peak_stress[row], table.peak_strain[row]])
            paths += [peak - branch, peak - branch[-1] + branch, np.full((1, 2), np.nan)]
        if not paths:
            return None
        stress, strain = np.concatenate(paths).T
        return strain, stress
