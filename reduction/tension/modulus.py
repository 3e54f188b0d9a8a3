"""The modulus and Poisson's ratio: Dalton's (1981) line through a window of the elastic range."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import FloatArray
from reduction.tension.elastic_window import FEWEST_POINTS
from reduction.tension.landmarks import TensionRecord
from reduction.tension.loading_curve import LoadingCurve, NoElasticRangeError
from reduction.tension.smoothing import even_means


@dataclass(frozen=True)
class ElasticFit:
    """stress = E strain + intercept, fitted between two stresses. All are in MPa."""

    E: float
    intercept: float
    correlation: float
    uncertainty: float  # of E, one standard deviation, from the fit alone
    low: float
    high: float
    points: int
    bend: float  # the fraction by which the slope falls from the window's lower half to its upper
    poisson: float | None

    @property
    def zero_strain(self) -> float:
        """What the gauge would read at no load, were there no toe."""
        return -self.intercept / self.E


def orthogonal_line(x: FloatArray, y: FloatArray) -> tuple[float, float]:
    """Slope and intercept that minimise perpendicular distances, each axis over its mean (LINFIT).

    The means are taken from the line's own zero, so that a gauge's offset cannot weigh on the
    slope. LINFIT's formula then comes down to the ratio of the two standard deviations.

    >>> orthogonal_line(np.array([1.0, 2.0, 3.0]), np.array([3.0, 5.0, 7.0]))
    (2.0, 1.0)
    """
    dx, dy = x - x.mean(), y - y.mean()
    if not np.ptp(x) or not dx @ dy:
        return math.nan, math.nan
    slope = math.copysign(math.sqrt((dy @ dy) / (dx @ dx)), dx @ dy)
    return slope, float(y.mean() - slope * x.mean())


def _averaged_line(x: FloatArray, y: FloatArray, groups: int = 50) -> tuple[float, float]:
    """Noise in one axis tilts an orthogonal line; averaging neighbours first removes the tilt."""
    return orthogonal_line(even_means(x, groups), even_means(y, groups))


def _standard_error(strain: FloatArray, stress: FloatArray, groups: int) -> float:
    """Of the slope, as a fraction of it (ASTM E111's coefficient of variation)."""
    x, y = even_means(strain, groups), even_means(stress, groups)
    if len(x) < 3:
        return math.nan
    return math.sqrt(max(1 / np.corrcoef(x, y)[0, 1] ** 2 - 1, 0.0) / (len(x) - 2))


def _bend(strain: FloatArray, stress: FloatArray) -> tuple[float, float]:
    """The fall of the slope from the lower half to the upper, and its standard error."""
    x, y = even_means(stress, 20), even_means(strain, 20)
    if len(np.unique(x)) < 6:
        return 0.0, 0.0
    x = (2 * x - x.min() - x.max()) / np.ptp(x)
    (square, slope, _), covariance = np.polyfit(x, y, 2, cov=True)
    return float(2 * square / slope), float(2 * math.sqrt(abs(covariance[0, 0])) / abs(slope))


def fit_elastic(loading: LoadingCurve, window: slice) -> ElasticFit:
    stress, strain = loading.stress[window], loading.strain[window]
    modulus, intercept = _averaged_line(strain, stress)
    if not modulus > 0:
        raise NoElasticRangeError("the strain does not rise with the load")
    correlation = float(np.corrcoef(strain, stress)[0, 1])
    bend, standard_error = _bend(strain, stress)
    bend = math.copysign(max(abs(bend) - 2 * standard_error, 0.0), bend)
    # Eight long averages show the slow waves that many short ones would hide.
    scatter = max(_standard_error(strain, stress, groups) for groups in (50, 8))
    low, high = float(loading.level[window.start]), float(loading.level[window.stop - 1])
    for at, error in loading.slips:  # what is left of a step tilts a line through it
        fraction = (at - low) / (high - low) if low < at < high else 0.0
        scatter = math.hypot(scatter, 6 * fraction * (1 - fraction) * error / float(np.ptp(strain)))
    poisson, read = None, np.isfinite(loading.transverse[window])
    if read.sum() >= min(len(stress), FEWEST_POINTS):
        axial = _averaged_line(strain[read], stress[read])[0]
        across = _averaged_line(loading.transverse[window][read], stress[read], 12)[0]
        poisson = -axial / across if math.isfinite(axial / across) else None  # Dalton's equation 8
    uncertainty = modulus * math.hypot(scatter, bend / 2)
    return ElasticFit(
        modulus, intercept, correlation, uncertainty, low, high, len(stress), bend, poisson
    )


def unloading_modulus(record: TensionRecord, loading: LoadingCurve) -> float | None:
    """The slope of the first unloading without its two ends, if it is anything like a line."""
    count = len(loading.unloading)
    middle = loading.unloading[count // 10 : count - count // 3]
    strain, stress = record.strain[middle], record.stress[middle]
    if len(stress) < FEWEST_POINTS or not np.ptp(strain) or not np.ptp(stress):
        return None
    straight = abs(np.corrcoef(strain, stress)[0, 1]) > 0.98
    return abs(_averaged_line(strain, stress)[0]) if straight else None
