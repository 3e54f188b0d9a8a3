"""The stress-life (S-N) method."""

import math
from functools import partial

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named
from reduction.fatigue.endurance import default_endurance, endurance_cycles, limit_is_assumed
from reduction.fatigue.extrapolation import Excursion
from reduction.fatigue.life_curves import converted_curve, stress_life_curve
from reduction.fatigue.mean_stress import reversed_amplitude
from reduction.fatigue.options import DamageOptions
from reduction.fatigue.rainflow_model import RainflowModel
from reduction.fatigue.result import CycleTable
from reduction.history import HistoryKind
from reduction.materials.card import Material
from reduction.materials.fatigue_sections import LOW_CYCLE
from reduction.units import format_quantity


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
                f"{named('endurance', 'on')} uses it."
            )

    def _respond(self, points: FloatArray, origin: IntArray) -> tuple[FloatArray, FloatArray]:
        stress = self._elastic(points)
        return stress, stress

    def review(self, record: TurningPoints) -> list[str]:
        warnings = super().review(record)
        if not self.options.endurance and limit_is_assumed(self.material):
            warnings.append(
                f'An endurance limit was assumed for the family "{self.material.family}", which is '
                f"not known to have one. Choose with {named('endurance')}, or state the limit in "
                "the card."
            )
        if self.strength and record.samples:
            local = np.abs(self._elastic(np.array([record.lowest, record.highest]))).max()
            if local > self.strength:
                warnings.append(
                    f"The elastic local stress reaches {format_quantity(local, 'stress')}, so the "
                    "material yields. Stress-life leaves that out; strain-life follows it."
                )
        return warnings

    def excursions(self, table: CycleTable) -> list[Excursion]:
        short = (table.life > 0) & (table.life < LOW_CYCLE)
        reason = f"The life is under {LOW_CYCLE:,} cycles, where stress-life is a poor guide"
        return [*super().excursions(table), Excursion.of_method(reason, short)]
