"""Stress-life and strain-life on a plane: the uniaxial methods, fed with equivalent cycles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.counting.cycles import Cycles
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named, refusal, unless_python
from reduction.fatigue.endurance import apply_endurance
from reduction.fatigue.miner import DamageAnalysis
from reduction.fatigue.neuber_glinka import solve_notch
from reduction.fatigue.options import DamageOptions, Method
from reduction.fatigue.rainflow_model import RainflowModel
from reduction.fatigue.result import CycleTable, DamageResult
from reduction.fatigue.strain_life import StrainLifeModel
from reduction.fatigue.stress_life import StressLifeModel
from reduction.history import History, HistoryKind
from reduction.materials.card import Material
from reduction.multiaxial.criteria import Criterion
from reduction.multiaxial.damage_table import DamageTable, tabulate
from reduction.multiaxial.plane_rainflow import count_signal, open_extras
from reduction.streaming.progress import Progress

# For each kind of history: its method, and why it takes no notch.
_LOCAL: dict[HistoryKind, tuple[Method, str]] = {
    "strain": ("strain-life", "a rosette's strains are the local ones"),
    "stress": ("stress-life", "a model's stresses are the local, elastic ones"),
}


class PlaneRecord(TurningPoints):
    """Blocks whose first row is the signal to count; the other rows ride along with it."""

    def __init__(self, blocks: Callable[[], Iterator[FloatArray]]) -> None:
        super().__init__()
        self._blocks = blocks
        for rows in blocks():
            self.samples += rows.shape[1]
            self.lowest = min(self.lowest, float(rows[0].min()))
            self.highest = max(self.highest, float(rows[0].max()))

    def play(self, progress: Progress | None = None) -> Iterator[tuple[FloatArray, IntArray]]:
        start = 0
        for rows in self._blocks():
            if progress:
                progress(start / self.samples)
            yield rows, np.arange(start, start + rows.shape[1], dtype=np.int64)
            start += rows.shape[1]


class PlaneModel(RainflowModel):
    """Counts the first row of a `PlaneRecord`, and takes the mean stress from the second.

    Under a criterion of shear, the next two rows are the normal strains of the planes that bear it.
    With no `criterion` the amplitude is the effective one, and the next rows are the deviator.
    """

    def __init__(
        self,
        kind: HistoryKind,
        material: Material,
        options: DamageOptions,
        criterion: Criterion | None,
    ) -> None:
        super().__init__(kind, material, options)
        self._criterion = criterion
        self._normals = slice(2, 4 if criterion and criterion.shear else 2)
        self._held, self._spans = np.empty((0, 0)), np.empty((0, 4))
        self._samples = np.empty(0, np.int64)
        self.remembers = True  # a residue cannot tell all that the joint's loops bear

    @property
    def limits(self) -> FloatArray:
        """The endurance limits, as `apply_endurance` takes them."""
        return self._limits

    def resolve(self, start: FloatArray, end: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each cycle's amplitude and mean stress, from the rows of a record at its two tips."""
        mean_row = min(len(start) - 1, 1)  # a normal stress is its own mean
        amplitude, mean = np.abs(start[0] - end[0]) / 2, (start[mean_row] + end[mean_row]) / 2
        if self._criterion is None:  # the von Mises value of the components' amplitudes
            amplitude = np.sqrt(((start[2:] - end[2:]) ** 2).sum(axis=0)) / 2
        return amplitude, mean

    def equivalent(self, amplitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The uniaxial amplitude in the life curve's terms, and its stress amplitude."""
        return amplitude, amplitude

    def lives(self, amplitude: FloatArray, stress: FloatArray, mean: FloatArray) -> FloatArray:
        """Of `equivalent` cycles, before any endurance limit."""
        stresses = np.append(mean + stress, mean - stress)
        return self._lives_at(stresses, np.append(amplitude, -amplitude), self._rule)

    def damage_table(self, reach: float | None = None) -> DamageTable:
        """`reach` is the largest mean stress in MPa; by default, the top of the life curve."""

        def damage(amplitude: FloatArray, mean: FloatArray) -> FloatArray:
            life = self.lives(*self.equivalent(amplitude), mean)
            return np.where(life < self._limits[0], 1 / np.maximum(life, 1e-30), 0.0)

        top = self._curve.top if self.method == "stress-life" else min(self._curve.top, 0.5)
        return tabulate(damage, 2 * top, reach or top)

    def _cycles(
        self,
        rows: FloatArray,
        samples: IntArray,
        tips: Sequence[IntArray],
        extra: FloatArray,
        count: float,
    ) -> tuple[CycleTable, int]:
        start, end = (rows.take(tip, axis=1) for tip in tips)
        amplitude, mean = self.resolve(start, end)
        amplitude, stress = self.equivalent(amplitude + extra / 2)
        if count < 1 and self.method == "strain-life":
            # A range that never closed may start on the cyclic curve, and is then no Masing branch.
            linear = (np.abs(start[-1] - end[-1]) + self.to_stress * extra) / 2
            stress = np.minimum(stress, linear)
        life, unknown = self.lives(amplitude, stress, mean), np.full(len(mean), np.nan)
        harmless = apply_endurance(life, self._limits, self._harmless)
        first, second = (samples.take(tip) for tip in tips)
        cycles = Cycles(first, second, start[0], end[0], np.full(len(mean), count))
        return CycleTable(cycles, mean + stress, mean - stress, unknown, unknown, life), harmless

    def advance(self, values: FloatArray, index: IntArray) -> CycleTable:
        rows = np.ascontiguousarray(np.hstack([self._held, values]) if self._held.size else values)
        samples = np.append(self._samples, index)
        loops = count_signal(rows[0], rows[self._normals], self._spans, float(self.options.gate))
        self._held, self._spans = rows.take(loops.kept, axis=1), loops.spans.copy()
        self._samples = samples[loops.kept]
        table, self._harmless = self._cycles(rows, samples, loops[:2], loops.extra, 1.0)
        return table

    def unclosed(self, repeat: bool = False) -> CycleTable:
        if not self._held.size:
            return super().unclosed(repeat)
        assert not repeat, "a model that remembers is given the next pass itself"
        ranges = np.abs(np.diff(self._held[0, :-1]))
        extra = open_extras(self._held[0], self._held[self._normals], self._spans, len(ranges))
        first = np.flatnonzero(ranges > self.options.gate)
        return self._cycles(self._held, self._samples, (first, first + 1), extra[first], 0.5)[0]

    def lives_without_credit(self, table: CycleTable, record: TurningPoints) -> FloatArray:
        """A plane's signal is no load, so the notch model cannot say what it would do alone."""
        return table.life

    def review(self, record: TurningPoints) -> list[str]:
        return []

    def outline(self) -> None:
        return None

    def loops(self, table: CycleTable) -> None:
        return None


class StressPlane(PlaneModel, StressLifeModel):
    """The signal is a stress, already scaled to the uniaxial one."""


class StrainPlane(PlaneModel, StrainLifeModel):
    """A cycle is as damaging as the uniaxial one, on the cyclic curve, that has the same signal.

    The record's last row is the uniaxial stress that has the signal of the elastic strains.
    """

    def __init__(self, material: Material, options: DamageOptions, criterion: Criterion) -> None:
        super().__init__("strain", material, options, criterion)
        assert material.E and material.poisson is not None
        strain = np.geomspace(1e-6, 1.0, 2000)
        stress = np.array([solve_notch(value, self._cyclic)[0] for value in material.E * strain])
        self.curve = np.append(0.0, strain), np.append(0.0, stress)
        elastic = self.curve[1] / material.E
        plastic = self.curve[0] - elastic
        self._signals = criterion.gain(material.poisson) * elastic + criterion.gain(0.5) * plastic

    def equivalent(self, amplitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        both = np.interp(amplitude, self._signals, self.curve[0] + 1j * self.curve[1])  # one search
        return both.real, both.imag

    def _tips(self, table: CycleTable) -> FloatArray:
        amplitude = (table.peak_stress - table.valley_stress) / 2
        strain = np.interp(amplitude, self.curve[1], self.curve[0])
        return np.append(strain, -strain)


class PlaneAnalysis(DamageAnalysis):
    """Strain-life for a `history` of strains, and stress-life for one of stresses.

    The history gives only the name, the material and the like: a `PlaneRecord` has the signal.
    """

    def __init__(
        self, history: History, options: DamageOptions, criterion: Criterion | None
    ) -> None:
        self._criterion, card, gauged = criterion, history.material, history.kind == "strain"
        method, why = _LOCAL[history.kind]
        _refuse_notch(options, method, why)
        if card and card.poisson is None and (gauged or (criterion and criterion.shear)):
            add = unless_python(f"Give {named('poisson')}, or add", "Add")
            raise InputError(
                f"{card.name}: {'a rosette' if gauged else 'brown-miller'} needs Poisson's ratio. "
                f"{add} poisson to the card."
            )
        try:
            super().__init__(history, None, replace(options, method=method))
        except InputError as error:  # the method was not the user's choice
            raise InputError(str(error).removeprefix(f"{named('method')}: ")) from None

    def model(self) -> PlaneModel:
        if self.history.kind == "strain" and self._criterion:
            return StrainPlane(self.material, self.options, self._criterion)
        return StressPlane("stress", self.material, self.options, self._criterion)

    def first_pass(self, record: TurningPoints, progress: Progress | None = None) -> DamageResult:
        """The result, but for the life, of a pass that does not repeat as it is."""
        once = PlaneAnalysis(self.history, replace(self.options, repeat=False), self._criterion)
        return once.result(record, progress, repeats=False)

    def _notch_note(self) -> list[str]:
        return []


def _refuse_notch(options: DamageOptions, method: str, why: str) -> None:
    """Refuse the options that have no meaning where the local state is already known."""
    if options.method not in (None, method):
        raise refusal("method", f"{why}, and their method is {method}.")
    if options.one_pass:
        raise refusal("one_pass", "on a critical plane the life is always from a repeat.")
    given = {"kt": None if options.kt == 1 else options.kt}
    for name in ("area", "notch", "notch_radius", "residual_stress"):
        given[name] = getattr(options, name)
    for name, value in given.items():
        if value is not None:
            raise refusal(name, f"{why}, so this does not apply.")
