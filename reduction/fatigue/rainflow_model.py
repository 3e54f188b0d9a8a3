"""What stress-life and strain-life share: rainflow cycles, a mean-stress rule and a life curve."""

import math
from abc import abstractmethod
from contextlib import suppress
from functools import cached_property

import numpy as np

from reduction.arrays import BoolArray, FloatArray, IntArray
from reduction.counting.rainflow import Loops, RainflowCounter
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named
from reduction.fatigue.damage_model import DamageModel
from reduction.fatigue.endurance import apply_endurance, endurance_lives
from reduction.fatigue.extrapolation import CurveRange, Excursion
from reduction.fatigue.life_curves import LifeCurve
from reduction.fatigue.mean_stress import MeanStressRule, cycle_lives, mean_stress_rule
from reduction.fatigue.notch_factor import notch_factor
from reduction.fatigue.options import Endurance
from reduction.fatigue.result import CycleTable
from reduction.materials.fatigue_sections import StrainLife, StressLife
from reduction.units import format_quantity

_COMPRESSIVE_R = -2.0  # below it, rules that go by the peak stress overstate lives many times


class RainflowModel(DamageModel):
    """The elastic stress at the notch is Kf times the nominal stress, plus any residual stress."""

    def _take(self, section: StressLife | StrainLife) -> None:
        """Set the notch factor and the mean-stress rule."""
        material, options = self.material, self.options
        self.kf, self.notes = notch_factor(material, options)
        self._section, self._range = section, CurveRange.of(section)
        self._tested_rule = None  # the one that the card names
        if section.mean_stress:
            try:
                self._tested_rule = mean_stress_rule(section.mean_stress, self.method, material)
            except InputError as error:
                key = f"{material.name}: {self.method.replace('-', '_')}.mean_stress"
                raise InputError(str(error).replace(named("mean_stress"), key)) from None
        text = options.mean_stress or section.mean_stress or "swt"
        self._rule, self.mean_stress = mean_stress_rule(text, self.method, material)
        if len(self._rule.table) and material.mean_stress:
            self.sections["mean_stress"] = material.mean_stress

    def _prepare(self, curve: LifeCurve, limit: float, mode: Endurance) -> None:
        options, self._curve, self.endurance = self.options, curve, mode
        if mode != "reduced" and (options.endurance_scale or options.endurance_recovery):
            raise InputError(
                f"{named('endurance_scale')} and {named('endurance_recovery')} need "
                f"{named('endurance', 'reduced')}."
            )
        scale, recovery = options.endurance_scale or 0.25, options.endurance_recovery or 50
        self._limits = endurance_lives(curve, limit, mode, scale, recovery)
        self._harmless = len(self._limits) - 1
        if mode != "off":
            level = format_quantity(limit, "stress" if self.method == "stress-life" else "strain")
            note = f"The endurance limit is a fully reversed local amplitude of {level}"
            if mode == "reduced":
                note += f"; a damaging cycle cuts it to {scale:g} of that, and it recovers in "
                note += f"{recovery} harmless cycles"
            self.notes.append(note + ".")
        self._counter = RainflowCounter(options.gate)

    @abstractmethod
    def _respond(self, points: FloatArray, origin: IntArray) -> tuple[FloatArray, FloatArray]:
        """The local stress, and the local value in the life curve's terms, at each point."""

    @property
    def strength(self) -> float | None:
        """The stress in MPa beyond which the material is surely not elastic."""
        return self._yield_strength() or self.material.ultimate

    def _elastic(self, points: FloatArray) -> FloatArray:
        return points * (self.kf * self.to_stress) + (self.options.residual_stress or 0.0)

    def _table(self, loops: Loops) -> tuple[CycleTable, int]:
        stress, strain = self._respond(loops.points, loops.origin)
        life = np.empty(len(loops.first))
        cycle_lives(stress, strain, loops.first, loops.second, self._rule, self._curve, life)
        harmless = apply_endurance(life, self._limits, self._harmless)
        cycles = loops.cycles()
        falls = cycles.start_value > cycles.end_value
        peaks = np.where(falls, loops.first, loops.second)
        valleys = loops.first + loops.second - peaks
        if strain is stress:
            strain = np.full(len(stress), np.nan)
        local = stress.take(peaks), stress.take(valleys), strain.take(peaks), strain.take(valleys)
        return CycleTable(cycles, *local, life), harmless

    def advance(self, values: FloatArray, index: IntArray) -> CycleTable:
        table, self._harmless = self._table(self._counter.advance(values, index))
        return table

    def unclosed(self, repeat: bool = False) -> CycleTable:
        return self._table(self._counter.open_loops(repeat))[0]

    def end_pass(self) -> object:
        return self._harmless

    def review(self, record: TurningPoints) -> list[str]:
        warnings, ultimate = super().review(record), self.material.ultimate
        if ultimate and abs(self.options.residual_stress or 0.0) > ultimate:
            warnings.append(
                f"The residual stress is beyond the ultimate of "
                f"{format_quantity(ultimate, 'stress')}. Check its unit."
            )
        return warnings

    @cached_property
    def _compressive_rule(self) -> tuple[MeanStressRule, str]:
        """The best rule for this card among those that count compression."""
        for text in filter(None, (self._section.mean_stress, "morrow", "famsh-morrow")):
            with suppress(InputError):
                rule, name = mean_stress_rule(text, self.method, self.material)
                if not rule.needs_tension:
                    return rule, name
        return mean_stress_rule("none", self.method, self.material)

    def _tips(self, table: CycleTable) -> FloatArray:
        """The peaks and then the valleys, in the life curve's terms."""
        return np.append(table.peak_stress, table.valley_stress)

    def _lives_at(self, stress: FloatArray, tips: FloatArray, rule: MeanStressRule) -> FloatArray:
        """Before any endurance limit. Both arrays hold the cycles' peaks and then their valleys."""
        peaks, valleys = np.arange(len(stress), dtype=np.int64).reshape(2, -1)
        life = np.empty(len(peaks))
        cycle_lives(stress, tips, peaks, valleys, rule, self._curve, life)
        return life

    def _lives_by(self, rule: MeanStressRule, table: CycleTable) -> FloatArray:
        stress = np.append(table.peak_stress, table.valley_stress)
        life = self._lives_at(stress, self._tips(table), rule)
        life[life >= self._limits[-1]] = math.inf
        return life

    def _compressive(self, table: CycleTable) -> tuple[BoolArray, FloatArray]:
        """The cycles whose compression the rule leaves out, and their lives if it is counted."""
        if not self._rule.needs_tension:
            return np.zeros(len(table), dtype=bool), np.empty(0)
        rows = (table.valley_stress < _COMPRESSIVE_R * table.peak_stress) & (table.life > 0)
        return rows, self._lives_by(self._compressive_rule[0], table.take(np.flatnonzero(rows)))

    @property
    def _has_limit(self) -> bool:
        section = self._section
        amplitudes = section.stress if isinstance(section, StressLife) else section.strain
        return self.endurance != "off" or bool(amplitudes and amplitudes[-1] == amplitudes[-2])

    def least_life(self, table: CycleTable) -> float:
        life = table.life.copy()
        rows, lives = self._compressive(table)
        life[rows] = np.minimum(life[rows], lives)
        if self._has_limit and np.isinf(life).all():
            return math.inf
        return self._range.cycles[1] if (life > self._range.longest).all() else 0.0

    def excursions(self, table: CycleTable) -> list[Excursion]:
        found = self._range.excursions(table.peak_stress, table.valley_stress, table.life)
        rows, lives = self._compressive(table)
        if rows.any():
            endured = np.isinf(lives) & np.isinf(table.life[rows])
            rows[rows] = ~endured
            other = self._compressive_rule[1]
            reason = (
                f"The cycle is mostly in compression, which {self.mean_stress} leaves out, so the "
                f"life may be far too long (try {named('mean_stress', other)})"
            )
            found.append(Excursion(reason, rows, f"By {other} for these", lives[~endured]))
        if self._tested_rule and self._tested_rule[1] != self.mean_stress:
            lives, name = self._lives_by(self._tested_rule[0], table), self._tested_rule[1]
            kinder = (table.life > 2 * lives) & ~rows
            reason = (
                f"The card's tests support {name}, and {self.mean_stress} gives over twice the life"
            )
            found.append(Excursion(reason, kinder, f"By {name} for these", lives[kinder], False))
        if self._section.beyond == "no-damage" and not self._has_limit:
            reason = "The cycle is below the card's table, where the card counts no damage"
            found.append(Excursion(reason, np.isinf(table.life) & ~rows))
        if len(self._rule.table):
            mean, means = (table.peak_stress + table.valley_stress) / 2, self._rule.table[:, 0]
            outside = (mean < means[0] - 1e-9) | (mean > means[-1] + 1e-9)
            outside &= (table.life > 0) & (table.life < math.inf)
            found.append(Excursion.of_method("The mean stress is beyond the card's table", outside))
        return found
