"""Beyond the elastic range: offset strengths, secant points and a yield plateau."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray, IntArray
from reduction.tension.loading_curve import YIELD_OFFSET, LoadingCurve
from reduction.tension.modulus import ElasticFit
from reduction.tension.smoothing import first_true, group_means, samples_to_average, smoothed

FITTED_STRAIN = 0.02  # curves are fitted and judged up to here: a notch seldom goes further
_LONGEST_PLATEAU = 0.04


@dataclass(frozen=True)
class Crossing:
    stress: float  # MPa
    strain: float
    gap: float  # between the stresses of the readings on either side, as a fraction of this one


@dataclass(frozen=True)
class Plateau:
    """Discontinuous yielding. Without a drop in load, the two stresses are the same."""

    upper: float  # MPa
    lower: float


class PlasticRange:
    """A loading curve measured from the elastic line, and averaged in a few hundred steps."""

    def __init__(self, loading: LoadingCurve, elastic: ElasticFit, window: slice) -> None:
        self._modulus, self._noise = elastic.E, loading.stress_noise
        self._stresses = loading.stress
        self._plastics = loading.strain - elastic.zero_strain - loading.stress / elastic.E
        self._plastic_noise = math.hypot(loading.strain_noise, self._noise / elastic.E)
        self._starts = self._even_steps(loading, window)
        self._edges = np.append(self._starts, len(self._stresses))
        self.stress = group_means(self._stresses, self._starts)
        self.plastic = group_means(self._plastics, self._starts)
        self.strain = self.plastic + self.stress / elastic.E
        self._first, self._middle = np.searchsorted(
            self._starts, [window.start, (window.start + window.stop) // 2]
        ).clip(max=len(self._starts) - 1)
        self._peak = int(np.argmax(self.stress))

    def _even_steps(self, loading: LoadingCurve, window: slice) -> IntArray:
        """Groups of 1 % of the yield strength, or of about 2 % of the plastic strain."""
        width = samples_to_average(self._plastic_noise, 1e-5, (window.stop - window.start) // 10)
        plastic = np.maximum(smoothed(self._plastics, width), 0.0)
        plastic[: window.stop] = 0.0
        scale = 0.2 * loading.rough_yield / self._modulus
        flow = np.log1p(np.maximum.accumulate(plastic) / scale)
        steps = np.floor(100 * loading.level / loading.rough_yield + 50 * flow)
        return np.flatnonzero(np.diff(steps, prepend=-np.inf))

    def crossing(self, offset: float = 0.0, secant: float = 1.0) -> Crossing | None:
        """Where the curve meets the line stress = secant E (strain - offset)."""
        compliance = (1 / secant - 1) / self._modulus  # the line's plastic strain per MPa
        beyond = (self.plastic > offset + compliance * self.stress)[self._middle :]
        # Noise crosses the line many times: take the place that parts the two sides best.
        after = self._middle + int(np.argmin(np.cumsum(np.append(0, np.where(beyond, 1, -1)))))
        pair = slice(after - 1, after + 1)
        if after in (self._middle, len(self.stress)) or self.stress[pair].min() <= 0:
            return None
        target = offset + compliance * float(self.stress[after])
        # On log scales a Ramberg-Osgood curve is straight, so wide steps cost little.
        least = min(max(self._plastic_noise, 1e-4 * target), 0.5 * target)
        x, y = np.log(np.maximum(self.plastic[pair], least)), np.log(self.stress[pair])
        stress = float(self.stress[after])
        for _ in range(20):
            stress = math.exp(np.interp(math.log(offset + compliance * stress), x, y))
        stress = self._through_noise(after, stress, offset, compliance)
        gap = float(np.ptp(self.stress[pair])) / stress
        return Crossing(stress, offset + compliance * stress + stress / self._modulus, gap)

    def _through_noise(self, after: int, stress: float, offset: float, compliance: float) -> float:
        """The crossing again, from a line through as many readings around it as the noise needs."""
        target = offset + compliance * stress
        noise = self._noise + 0.05 * self._plastic_noise * self._modulus
        reach = samples_to_average(noise, 1e-4 * stress, len(self._stresses))
        ahead = self.plastic[self._middle :]
        groups = np.searchsorted(np.maximum.accumulate(ahead), [target / 1.5, target * 1.5])
        low, high = self._edges[self._middle + groups]
        start, end = self._edges[[after - 1, after + 1]]
        near = slice(max(low, start - reach), min(high, end + reach))
        stresses, plastics = self._stresses[near], self._plastics[near]
        if len(stresses) < 5 or min(plastics.min(), stresses.min()) <= 0 or not np.ptp(plastics):
            return stress
        slope, height = np.polyfit(np.log(plastics / target), np.log(stresses), 1)
        for _ in range(3):
            stress = math.exp(height + slope * math.log((offset + compliance * stress) / target))
        return stress

    def plateau(self, broke: bool) -> Plateau | None:
        """A drop in load of 0.5 % soon after yield (ISO 6892-1), or no hardening at all there."""
        flowing = np.arange(len(self.stress)) >= self._middle
        ahead = np.maximum.accumulate(np.where(flowing, self.plastic, 0.0))
        if ahead[-1] < 2 * YIELD_OFFSET:
            return None
        # A Lüders band may cross the whole gauge between two readings.
        first = int(np.searchsorted(ahead, YIELD_OFFSET))
        last = int(np.searchsorted(ahead, max(4 * YIELD_OFFSET, 1.3 * ahead[first])))
        shelf = slice(first, min(last, len(ahead) - 1) + 1)
        if len(self.stress[shelf]) < 2 or ahead[first] > _LONGEST_PLATEAU:
            return None
        level = float(self.stress[shelf].mean())
        span = math.log(ahead[shelf][-1] / ahead[first] + 1e-9) / math.log(4)
        rise = np.polyfit(np.linspace(0, 1, len(self.stress[shelf])), self.stress[shelf], 1)[0]
        if rise > 0.02 * level * span:
            return None
        # From here on the load may only fall because the specimen necks.
        end = int(np.searchsorted(ahead, _LONGEST_PLATEAU))
        if self.plastic[self._peak] > 4 * YIELD_OFFSET:
            end = min(end, self._peak)
        elif broke and not self._hardens_again(first):
            return None
        stop = int(self._edges[max(end, shelf.stop)])
        count = int(self._starts[shelf.stop - 1] - self._starts[first])
        width = samples_to_average(self._noise, 5e-4 * level, count // 10)
        stresses = smoothed(self._stresses, width)[:stop]
        highest = np.maximum.accumulate(stresses)
        least = max(0.005 * level, 8 * self._noise / math.sqrt(width))
        start = int(self._starts[self._middle])
        drop = first_true((highest - stresses)[start:] > least)
        if drop is None or self._plastics[np.argmax(stresses[: start + drop])] > 4 * YIELD_OFFSET:
            return Plateau(level, level) if rise < 0.005 * level * span else None
        return Plateau(float(highest[start + drop]), float(stresses[start + drop :].min()))

    def _hardens_again(self, first: int) -> bool:
        stress = self.stress[first:]
        return bool(np.max(stress - np.minimum.accumulate(stress)) > 0.02 * stress[0])

    def fitted_part(self, through: float) -> tuple[FloatArray, FloatArray]:
        """Strain and stress at even steps, to FITTED_STRAIN or `through`, and not into necking."""
        strain = np.maximum.accumulate(self.strain[self._first :])
        end = max(FITTED_STRAIN, through)
        if self.plastic[self._peak] > 4 * YIELD_OFFSET:
            end = min(end, max(float(self.strain[self._peak]), through))
        inside = strain <= end
        inside[: 1 + inside.sum()] = True
        strain, stress = strain[inside], self.stress[self._first :][inside]
        # Readings, not points between them: a chord across the knee lies below the curve.
        even = np.linspace(strain[0], min(end, strain[-1]), 200)
        nearest = np.rint(np.interp(even, strain, np.arange(len(strain)))).astype(np.int64)
        return strain[nearest], stress[nearest]
