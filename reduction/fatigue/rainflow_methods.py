"""Stress-life and notch strain-life: rainflow cycles, a mean-stress rule and a life curve."""

import math
from abc import abstractmethod
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.counting.rainflow import Loops, RainflowCounter
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError
from reduction.fatigue.endurance import (
    apply_endurance,
    default_endurance,
    endurance_cycles,
    endurance_lives,
    limit_is_assumed,
)
from reduction.fatigue.life import LifeCurve, converted_curve, strain_life_curve, stress_life_curve
from reduction.fatigue.mean_stress import (
    MeanStressRule,
    cycle_lives,
    mean_stress_rule,
    reversed_amplitude,
)
from reduction.fatigue.model import CycleTable, Model
from reduction.fatigue.notch import local_response, notch_curve, rise_from, solve_notch
from reduction.fatigue.notch_factor import notch_factor
from reduction.fatigue.options import DamageOptions, Endurance
from reduction.fatigue.validity import CurveRange, Excursion, Mask
from reduction.history import HistoryKind
from reduction.materials.card import Material
from reduction.materials.strain_life import StrainLife
from reduction.materials.stress_life import LOW_CYCLE, StressLife
from reduction.units import format_quantity

_COMPRESSIVE_R = -2.0  # below it, rules that go by the peak stress overstate lives many times
_LEAST_RELIEF = 1e-4  # of a peak stress; less cannot change a life by 1 %
_STEPS = 32  # points along a drawn branch


def _mpa(stress: float) -> str:
    return format_quantity(stress, "stress")


class RainflowModel(Model):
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
                raise InputError(str(error).replace("--mean-stress", key)) from None
        text = options.mean_stress or section.mean_stress or "swt"
        self._rule, self.mean_stress = mean_stress_rule(text, self.method, material)
        if len(self._rule.table) and material.mean_stress:
            self.sections["mean_stress"] = material.mean_stress

    def _prepare(self, curve: LifeCurve, limit: float, mode: Endurance) -> None:
        options, self._curve, self.endurance = self.options, curve, mode
        if mode != "reduced" and (options.endurance_scale or options.endurance_recovery):
            raise InputError("--endurance-scale and --endurance-recovery need --endurance reduced.")
        scale, recovery = options.endurance_scale or 0.25, options.endurance_recovery or 50
        self._limits = endurance_lives(curve, limit, mode, scale, recovery)
        self._harmless = len(self._limits) - 1
        if mode != "off":
            level = (
                _mpa(limit) if self.method == "stress-life" else format_quantity(limit, "strain")
            )
            note = f"The endurance limit is a fully reversed local amplitude of {level}"
            if mode == "reduced":
                note += f"; a damaging cycle cuts it to {scale:g} of that, and it recovers in "
                note += f"{recovery} harmless cycles"
            self.notes.append(note + ".")
        self._counter = RainflowCounter(options.gate)

    @abstractmethod
    def _respond(self, points: FloatArray, origin: IntArray) -> tuple[FloatArray, FloatArray]:
        """The local stress, and the local value in the life curve's terms, at each point."""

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
                f"The residual stress is beyond the ultimate of {_mpa(ultimate)}. Check its unit."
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

    def _lives_by(self, rule: MeanStressRule, table: CycleTable) -> FloatArray:
        stress, life = np.append(table.peak_stress, table.valley_stress), np.empty(len(table))
        peaks, valleys = np.arange(len(stress), dtype=np.int64).reshape(2, -1)
        cycle_lives(stress, self._tips(table), peaks, valleys, rule, self._curve, life)
        life[life >= self._limits[-1]] = math.inf
        return life

    def _compressive(self, table: CycleTable) -> tuple[Mask, FloatArray]:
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
                f"life may be far too long (try --mean-stress {other})"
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
        return found

    def doubts(self, table: CycleTable) -> dict[str, Mask]:
        doubts = {}
        damaging = (table.life > 0) & (table.life < math.inf)
        if len(self._rule.table):
            mean, means = (table.peak_stress + table.valley_stress) / 2, self._rule.table[:, 0]
            outside = (mean < means[0] - 1e-9) | (mean > means[-1] + 1e-9)
            doubts["The mean stress is beyond the card's table"] = damaging & outside
        return doubts


class StressLifeModel(RainflowModel):
    """The notch stays elastic, and Kf acts on both amplitude and mean."""

    method = "stress-life"

    def __init__(self, kind: HistoryKind, material: Material, options: DamageOptions) -> None:
        super().__init__(kind, material, options)
        section, surface = material.stress_life, options.surface_factor or 1.0
        assert section is not None
        self.sections = {"stress_life": section}
        self._take(section)
        curve = stress_life_curve(section, surface)
        limit = curve.amplitude(endurance_cycles(section))
        if section.endurance_limit:
            limit = surface * section.endurance_limit
        if section.r_ratio is not None and section.r_ratio != -1:
            convert = partial(reversed_amplitude, ratio=section.r_ratio, rule=self._rule)
            converted, limit = converted_curve(curve, convert, section.cycles or ()), convert(limit)
            if converted is None or math.isinf(limit):
                raise InputError(
                    f"{material.name}: by {self.mean_stress}, the mean stress of the card's own "
                    f"curve at R = {section.r_ratio:g} leaves no strength. Choose another rule."
                )
            curve = converted
            self.notes.append(
                f"The card's curve is for R = {section.r_ratio:g}. The mean-stress rule carries it "
                "to other ratios."
            )
        self._prepare(curve, limit, options.endurance or default_endurance(material))
        self.remembers = self.endurance == "reduced"
        if section.endurance_limit and not options.endurance and self.endurance == "off":
            self.notes.append(
                f"The card's endurance limit is not used for {material.family}; "
                "--endurance on uses it."
            )

    def _respond(self, points: FloatArray, origin: IntArray) -> tuple[FloatArray, FloatArray]:
        stress = self._elastic(points)
        return stress, stress

    def review(self, record: TurningPoints) -> list[str]:
        warnings = super().review(record)
        if not self.options.endurance and limit_is_assumed(self.material):
            warnings.append(
                f'An endurance limit was assumed for the family "{self.material.family}", which is '
                "not known to have one. Choose with --endurance, or state the limit in the card."
            )
        strength = self._yield_strength() or self.material.ultimate
        if strength and record.samples:
            local = np.abs(self._elastic(np.array([record.lowest, record.highest]))).max()
            if local > strength:
                warnings.append(
                    f"The elastic local stress reaches {_mpa(local)}, so the material yields. "
                    "Stress-life leaves that out; strain-life follows it."
                )
        return warnings

    def doubts(self, table: CycleTable) -> dict[str, Mask]:
        short = (table.life > 0) & (table.life < LOW_CYCLE)
        reason = f"The life is under {LOW_CYCLE:,} cycles, where stress-life is a poor guide"
        return {**super().doubts(table), reason: short}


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
            raise InputError(
                "--notch: a strain measured at the notch needs no notch rule. "
                "If the gauge is away from the notch, add --kt."
            )
        self._cyclic = notch_curve(cyclic, material.E, self.notch or "strain")

    def _respond(self, points: FloatArray, origin: IntArray) -> tuple[FloatArray, FloatArray]:
        return local_response(self._elastic(points), origin, self._cyclic)

    def _tips(self, table: CycleTable) -> FloatArray:
        return np.append(table.peak_strain, table.valley_strain)

    def unspared(self, table: CycleTable, record: TurningPoints) -> FloatArray:
        lowest = min(float(self._elastic(np.array([record.lowest]))[0]), 0.0)
        highest = np.empty(len(table))
        rise_from(lowest, self._elastic(table.cycles.peak), self._cyclic, highest)
        relief = highest - table.peak_stress
        rows = np.flatnonzero(relief > _LEAST_RELIEF * np.abs(highest))
        stress = np.append(highest[rows], (table.valley_stress + relief)[rows])
        strain = np.append(table.peak_strain[rows], table.valley_strain[rows])
        peaks, valleys = np.arange(len(stress), dtype=np.int64).reshape(2, -1)
        life, raised = table.life.copy(), np.empty(len(rows))
        cycle_lives(stress, strain, peaks, valleys, self._rule, self._curve, raised)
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

    def doubts(self, table: CycleTable) -> dict[str, Mask]:
        doubts = super().doubts(table)
        strain = np.maximum(table.peak_strain, -table.valley_strain)
        reason = "The peak strain is beyond the start of the life curve, so the notch may tear"
        doubts[reason] = (strain > self._curve.top * (1 + 1e-9)) & (table.life > 0)
        if len(self._cyclic.table):
            reason = "The local strain is beyond the cyclic table, whose last slope was continued"
            doubts[reason] = strain > self._cyclic.table[-1, 2]
        return doubts

    def outline(self) -> tuple[FloatArray, FloatArray] | None:
        residue = self._counter.residue
        if len(residue) == 0:
            return None
        # What went before the largest load is forgotten at it, so a long residue can be cut.
        largest = int(np.abs(self._elastic(residue)).argmax())
        unstressed = -(self.options.residual_stress or 0.0) / (self.kf * self.to_stress)
        tips = np.concatenate(([unstressed], residue[max(largest - 15, 0) : largest + 15]))
        shares = np.linspace(0, 1, _STEPS)
        path = (np.outer(tips[:-1], 1 - shares) + np.outer(tips[1:], shares)).ravel()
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
