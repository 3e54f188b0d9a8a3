"""Live damage: a history taken by chunks, as a test runs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import checked
from reduction.counting.turning_point_store import TurningPoints
from reduction.counting.turning_points import blocks
from reduction.fatigue.miner import DamageAnalysis, add_damage
from reduction.fatigue.options import DamageOptions, Method
from reduction.fatigue.result import DamageResult
from reduction.history import History, HistoryKind
from reduction.materials.card import Material
from reduction.streaming.progress import Progress


class DamageAccumulator:
    """Live damage: takes a history by chunks of any size, with the offline code and answer."""

    def __init__(self, analysis: DamageAnalysis, *, keep: bool = True) -> None:
        self._analysis, self._record = analysis, TurningPoints(analysis.options.gate, keep=keep)
        # Where the loads are yet to choose the method, each that they may choose is followed.
        cases = analysis, analysis.suited(-1.0, 0.0)
        self._models = {case.method: case.model() for case in cases}
        self._closed = dict.fromkeys(self._models, 0.0)
        self._damage: float | None = 0.0

    @classmethod
    def compiled(cls, analysis: DamageAnalysis, *, keep: bool = True) -> "DamageAccumulator":
        """One whose kernels have all run, so that it can be fed during a test."""
        rehearsal = cls(analysis)
        for chunk in ([0.0, 3e-6, 1e-6, 2e-6, 0.0], [-3e-6, 0.0]):
            rehearsal.feed(chunk)
            _ = rehearsal.damage, rehearsal.residual_stress, rehearsal.result()
        return cls(analysis, keep=keep)

    @property
    def method(self) -> Method:
        """The damage method for the loads so far."""
        return self._analysis.suited(self._record.lowest, self._record.highest).method

    def feed(self, chunk: ArrayLike) -> None:
        """Take the next samples, a row of numbers in the unit of the history's kind."""
        for block in blocks(chunk):
            start = self._record.samples
            self._record.feed(block)
            index = np.arange(start, start + len(block), dtype=np.int64)
            for method, model in self._models.items():
                self._closed[method] = add_damage(self._closed[method], model.advance(block, index))
            self._damage = None

    @property
    def damage(self) -> float:
        """The damage so far; NaN while a method that was asked for refuses the history."""
        if self._damage is None:
            model = self._models[self.method]
            self._damage = add_damage(self._closed[model.method], model.unclosed())
            if self._analysis.refuses(model, self._record):
                self._damage = math.nan
        return self._damage

    @property
    def residual_stress(self) -> float | None:
        """MPa at the notch with the load taken off, if the method tells."""
        return self._models[self.method].residual_stress

    def result(self, progress: Progress | None = None) -> DamageResult:
        """The whole result so far. It goes through every point again, and changes nothing."""
        return self._analysis.result(self._record, progress)


@checked
def damage_accumulator(
    kind: HistoryKind,
    material: Material,
    options: DamageOptions | None = None,
    *,
    keep: bool = True,
) -> DamageAccumulator:
    """Sums the damage of a history that comes by chunks. It is compiled, so a test can feed it.

    `kind` is "force" (N, with `options.area`), "stress" (MPa) or "strain" (a ratio). Unless it is
    to `keep` the turning points for `result`, it never grows or touches a disk.

    >>> from reduction import load_material
    >>> live = damage_accumulator("stress", load_material("2024-T4"))
    >>> live.feed([200.0, -200.0, 200.0])
    >>> live.method, f"{live.damage:.3g}", live.result().cycles
    ('stress-life', '7.89e-07', 1.0)
    """
    return DamageAccumulator.compiled(
        DamageAnalysis(History.of([], kind), material, options), keep=keep
    )


make_reducer = damage_accumulator
