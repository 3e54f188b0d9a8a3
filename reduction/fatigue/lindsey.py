"""Lindsey's notch analysis, as in the program DAMAGE (Dalton 1981, equations 2 to 5 and 13)."""

import copy
import math

import numpy as np

from reduction.arrays import FloatArray, IntArray, kernel
from reduction.counting.rainflow import Loops, RainflowCounter
from reduction.counting.turning_point_store import TurningPoints
from reduction.errors import InputError, named
from reduction.fatigue.damage_model import DamageModel
from reduction.fatigue.extrapolation import Excursion
from reduction.fatigue.lindsey_life import RegressionCurve
from reduction.fatigue.method_choice import COMPRESSION, has_compression, other_methods
from reduction.fatigue.neuber_glinka import STRAIN, solve_power
from reduction.fatigue.options import METHODS, DamageOptions
from reduction.fatigue.result import CycleTable, Yield
from reduction.history import HistoryKind
from reduction.materials.card import Material

_NOISE = 0.01  # of the proportional limit; a log stopped before its first load holds nothing else
_MOST_SHORTFALL = 0.01  # of a yield's stress, on loading to it again; 0.001 in Dalton's Table VIII
_HIGHEST_BASE = 0.25  # of the largest load; the thesis' 1-g load is 0.12 to 0.18 of it
_OVERLOADS = 32  # that are tried, to find the one that spares a cycle least
_MOST_YIELDS = 1000  # that are listed; a slow ramp can yield at every peak

# Kt S, local stress, residual stress and E times the residual strain, all at the last yield.
_State = tuple[float, float, float, float]


@kernel
def _follow(
    peaks: FloatArray,
    curve: tuple[float, float, float],
    state: _State,
    local: FloatArray,
    yields: FloatArray,
) -> tuple[_State, int]:
    """Take each Kt S in turn. Fill a row of `yields` for each yield, and of `local` for each peak:
    its stress, and the intercept and slope of the stress against Kt S on the way down from it."""
    modulus, strength, n = curve
    last, largest, residual, offset = state
    slope = 1 - min(offset, _MOST_SHORTFALL * largest) / last
    yielded = 0
    for i in range(len(peaks)):
        stress = residual - offset + slope * peaks[i]  # equation 5
        if stress > largest:
            last = peaks[i]
            stress = solve_power(last, STRAIN, modulus, strength, n, 0.0)[0]  # equation 2
            largest, plastic = stress, last - stress  # E times the plastic strain
            residual = stress - math.sqrt(stress * (stress + 2 * n / (n + 1) * plastic))  # 3
            offset = residual + plastic  # equation 4
            slope = 1 - min(offset, _MOST_SHORTFALL * largest) / last
            yields[yielded, 0], yields[yielded, 1], yields[yielded, 2] = i, residual, offset
            yielded += 1
        local[i, 0], local[i, 1], local[i, 2] = stress, residual - offset, slope
    return (last, largest, residual, offset), yielded


@kernel
def _each_alone(peaks: FloatArray, curve: tuple[float, float, float], virgin: _State) -> FloatArray:
    """The rows that `_follow` gives `local`, with each Kt S on virgin material."""
    local, yields = np.empty((len(peaks), 3)), np.empty((1, 3))
    for i in range(len(peaks)):
        local[i, 0], local[i, 1], local[i, 2] = peaks[i], 0.0, 1.0
        if peaks[i] > virgin[1]:
            _follow(peaks[i : i + 1], curve, virgin, local[i : i + 1], yields)
    return local


class Lindsey(DamageModel):
    """Each peak is one cycle, down to its rainflow valley, and its life is the card's regression.

    The thesis pairs a peak with the next valley. That is the same where every cycle returns to one
    load, as in its tests; elsewhere it would hide the large cycles behind the small ones.
    """

    method = "lindsey"

    def __init__(self, kind: HistoryKind, material: Material, options: DamageOptions) -> None:
        super().__init__(kind, material, options)
        monotonic, regression = material.monotonic, material.regression
        assert monotonic and monotonic.proportional_limit and regression
        assert material.E and material.ultimate
        self.sections = {"monotonic": monotonic, "regression": regression}
        curve = monotonic.curve(material.E)
        self._curve = curve.E, curve.offset_stress(1.0), float(curve.n)
        self._regression = RegressionCurve(regression, material.ultimate)
        self._limit, self._factor = monotonic.proportional_limit, self.kf * self.to_stress
        self._virgin: _State = (math.inf, self._limit, 0.0, 0.0)
        self._state = self._virgin
        self._counter = RainflowCounter(options.gate)
        self._local = np.empty((0, 3))  # as `_follow` fills it, for the residue less its last point
        self._valleys = math.inf, -math.inf  # the lowest and the highest, the first point apart
        self._yields: list[Yield] = []

    def advance(self, values: FloatArray, index: IntArray) -> CycleTable:
        loops = self._counter.advance(values, index)
        if not self._begun(loops.points):
            return self._table(loops, self._local)
        points = loops.points[:-1]  # the last may yet move on
        new = np.arange(len(self._local), len(points))
        is_peak = loops.points[new] > loops.points[new + 1]
        valleys, (lowest, highest) = points[new[~is_peak & (new > 0)]], self._valleys
        self._valleys = float(valleys.min(initial=lowest)), float(valleys.max(initial=highest))
        local = np.concatenate([self._local, np.zeros((len(new), 3))])
        self._state, yields = self._load(loops, new[is_peak], local)
        self._yields = (self._yields + yields)[-_MOST_YIELDS:]
        still_open = np.ones(len(points), dtype=bool)
        still_open[loops.first] = still_open[loops.second] = False
        self._local = local[still_open]
        return self._table(loops, local)

    def unclosed(self, repeat: bool = False) -> CycleTable:
        if not repeat:
            return self._open()[0]
        again = copy.copy(self)  # its arrays and lists are replaced, never changed
        again._counter = self._counter.copy()
        return again.advance(self._counter.residue, self._counter.residue_index)

    def end_pass(self) -> object:
        return self._state, self._local.tobytes()

    @property
    def residual_stress(self) -> float:
        return self._open()[1][2]

    @property
    def yields(self) -> list[Yield]:  # type: ignore[override]
        return [*self._yields, *self._open()[2]]

    def _begun(self, points: FloatArray) -> bool:
        return len(points) > 1 and bool(abs(points[1] - points[0]) > self.options.gate)

    def _load(self, loops: Loops, peaks: IntArray, local: FloatArray) -> tuple[_State, list[Yield]]:
        """Fill the rows of `local` for these peaks; give the state that they leave."""
        found, rows = np.empty((2, len(peaks), 3))
        elastic = self._factor * loops.points[peaks]
        state, yielded = _follow(elastic, self._curve, self._state, found, rows)
        local[peaks] = found
        yields = []
        for place, residual, offset in rows[:yielded][-_MOST_YIELDS:].tolist():
            i = peaks[int(place)]
            at = int(loops.samples[i]), float(loops.points[i]), float(local[i, 0])
            yields.append(Yield(*at, residual, offset / self._curve[0]))
        return state, yields

    def _open(self) -> tuple[CycleTable, _State, list[Yield]]:
        """Each peak whose loop is still open, as a whole cycle with the lower valley beside it."""
        loops = self._counter.open_loops()
        points, last = loops.points, len(loops.points) - 1
        if not self._begun(points):
            return self._table(loops, self._local), self._state, []
        peaks = np.arange(int(points[0] < points[1]), len(points), 2)
        local = np.concatenate([self._local, np.zeros((1, 3))])
        state, yields = self._load(loops, peaks[peaks == last], local)
        beside = np.concatenate(([math.inf], points, [math.inf]))
        if self._mounts(points):
            beside[1] = math.inf
        first = peaks - (beside[peaks] < beside[peaks + 2])
        whole = loops._replace(first=first, second=first + 1, weight=1.0)
        return self._table(whole, local), state, yields

    def _mounts(self, residue: FloatArray) -> bool:
        """Whether the history is the thesis' kind of test, whose first loading is no cycle: after
        its first sample, every valley is at one low base load."""
        if len(residue) < 3 or not residue[0] < residue[2] <= _HIGHEST_BASE * residue[1]:
            return False
        return bool(residue[2] <= self._valleys[0] and self._valleys[1] <= residue[2])

    def _table(self, loops: Loops, local: FloatArray) -> CycleTable:
        cycles = loops.cycles()
        peaks = np.where(cycles.start_value > cycles.end_value, loops.first, loops.second)
        high, intercept, slope = local.take(peaks, axis=0).T.copy()
        low = intercept + slope * self._factor * cycles.valley
        blank = np.full(len(peaks), np.nan)
        life = self._regression.cycles(self._regression.log_life(high, low))
        return CycleTable(cycles, high, low, blank, blank, life)

    def lives_without_credit(self, table: CycleTable, record: TurningPoints) -> FloatArray:
        highest = self._factor * record.highest
        if highest <= self._limit:
            return table.life
        peaks, valleys = self._factor * table.cycles.peak, self._factor * table.cycles.valley
        high, intercept, slope = _each_alone(peaks, self._curve, self._virgin).T.copy()
        log_life = self._regression.log_life(high, intercept + slope * valleys)
        lower = peaks < (1 - _MOST_SHORTFALL) * highest  # the rest have no overload
        if self._too_plastic(record.highest):  # a lesser overload can then be worse than none
            overloads = np.linspace(self._limit, highest, _OVERLOADS)
            after = _each_alone(overloads, self._curve, self._virgin)
            for overload, (_, start, rise) in zip(overloads, after, strict=True):
                logs = self._regression.log_life(start + rise * peaks, start + rise * valleys)
                np.minimum(log_life, logs, out=log_life, where=peaks < overload)
            lower |= lower.any()  # and among mixed loads, the shortfall at the highest counts too
        life = self._regression.cycles(log_life)
        return np.where(lower, np.minimum(life, table.life), table.life)

    def refuses(self, lowest: float, highest: float) -> bool:
        noise = _NOISE * self._limit / self._factor
        return has_compression(lowest, highest) and lowest < -noise

    def review(self, record: TurningPoints) -> list[str]:
        return [*super().review(record), *self._too_plastic(record.highest)]

    def _too_plastic(self, highest: float) -> list[str]:
        """Equation 5 should return a reloaded notch to its stress, but does so only near yield."""
        local, yields = np.empty((2, 1, 3))
        peak = np.array([max(highest, 0.0) * self._factor])
        _, stress, _, offset = _follow(peak, self._curve, self._virgin, local, yields)[0]
        if offset <= _MOST_SHORTFALL * stress or stress > self._regression.ultimate:
            return []
        return [
            "The notch yields too far for Lindsey's method, which takes every unloading as "
            f"elastic. Use {named('method', 'strain-life')}."
        ]

    def refusal(self, record: TurningPoints) -> InputError:
        passed = 0
        for points, samples in record.play():
            for row in np.flatnonzero(points < 0).tolist():
                if self.refuses(points[row], record.highest):
                    return self._refusal(record, max((passed + row + 1) // 2, 1), samples[row])
            passed += len(points)
        raise AssertionError("the lowest load is a turning point")

    def _refusal(self, record: TurningPoints, cycle: int, sample: int) -> InputError:
        others = other_methods(self.material)
        proviso = "" if others else ", with a card that has their sections"
        choices = " or ".join(named("method", name) for name in others or METHODS[1:])
        depth = "the history has no tension"
        if record.highest > 0:
            depth = f"the lowest load is {record.lowest / record.highest:.0%} of the largest"
        return InputError(
            f"cycle {cycle:,} (sample {sample + 1:,}) goes into compression, and "
            f"{depth.replace('%', ' %')}. Lindsey's regression holds for tension only, down to "
            f"-{100 * COMPRESSION:g} % of the largest load. Use {choices}{proviso}."
        )

    def excursions(self, table: CycleTable) -> list[Excursion]:
        return self._regression.excursions(table.peak_stress, table.valley_stress, table.life)

    def least_life(self, table: CycleTable) -> float:
        return self._regression.range.cycles[1] if np.isinf(table.life).all() else 0.0
