"""A straight line of log life against log amplitude, with log-normal scatter (ASTM E739)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from reduction.arguments import number_array
from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError

FEWEST_FAILURES = 3
NO_CURVE = "these numbers give no usable curve. Check the columns."


@dataclass(frozen=True)
class LifeLine:
    """log10 N = intercept + slope log10 amplitude."""

    intercept: float
    slope: float
    scatter: float  # the standard deviation of log10 N
    failures: int
    covariance: FloatArray  # of the intercept and the slope, over scatter squared

    @property
    def exponent(self) -> float:
        """Of amplitude = coefficient (2N)^exponent."""
        return 1 / self.slope

    def coefficient(self, life_factor: float = 1.0) -> float:
        """The amplitude at one reversal, with every life divided by `life_factor`."""
        return math.pow(10, -(self.intercept + math.log10(2 / life_factor)) / self.slope)

    def life(self, amplitude: FloatArray) -> FloatArray:
        cycles: FloatArray = 10 ** (self.intercept + self.slope * np.log10(amplitude))
        return cycles

    def slope_interval(self) -> tuple[float, float]:
        """95 % confidence limits."""
        standard_error = self.scatter * math.sqrt(self.covariance[1, 1])
        half_width = special.stdtrit(self.failures - 2, 0.975) * standard_error
        return self.slope - half_width, self.slope + half_width

    def longest_life(self, amplitude: float, probability: float) -> float:
        """The one-sided prediction limit: the life that one more test stays under."""
        standard_error = self.scatter * math.sqrt(1 + self._leverage(amplitude))
        half_width = min(special.stdtrit(self.failures - 2, probability) * standard_error, 100.0)
        return float(self.life(np.array(amplitude))) * math.pow(10, half_width)

    def design_factor(self, amplitude: float, survival: float, confidence: float) -> float:
        """Median life over the life that a fraction `survival` outlasts, with `confidence`.

        This is the one-sided tolerance limit of a regression, from the noncentral t distribution.
        """
        standard_error = math.sqrt(self._leverage(amplitude))  # over the scatter
        noncentrality = special.ndtri(survival) / standard_error
        k = standard_error * special.nctdtrit(self.failures - 2, noncentrality, confidence)
        return math.pow(10, min(k * self.scatter, 100.0))

    def _leverage(self, amplitude: float) -> float:
        """The variance of the line's height at an amplitude, over scatter squared."""
        at = np.array([1.0, math.log10(amplitude)])
        return float(at @ self.covariance @ at)


def positive_column(name: str, values: ArrayLike, count: int | None = None) -> FloatArray:
    """One positive number for each test."""
    array = number_array(name, values)
    if array.ndim != 1 or count not in (None, len(array)):
        raise InputError(f"the {name} must be one number for each test.")
    if len(bad := np.flatnonzero(~((array > 1e-30) & (array < 1e30)))):
        value = array[bad[0]]
        fault = "is missing" if np.isnan(value) else f"must be a positive number, not {value:g}"
        raise InputError(f"test {bad[0] + 1}: the {name} {fault}. Correct that row, or remove it.")
    return array


def runout_flags(runout: ArrayLike | None, count: int) -> BoolArray:
    flags = np.zeros(count, dtype=bool) if runout is None else np.array(runout, dtype=object)
    if flags.shape != (count,) or not all(np.ndim(flag) == 0 and flag in (0, 1) for flag in flags):
        raise InputError("the run-outs must be one true or false for each test.")
    return flags.astype(bool)


def fit_life_line(
    amplitude: FloatArray, cycles: FloatArray, runout: BoolArray | None = None
) -> LifeLine:
    """Regress life on amplitude. A run-out counts as a life of at least its cycles."""
    x, y = np.log10(amplitude), np.log10(cycles)
    failed = np.ones(len(x), dtype=bool) if runout is None else ~runout
    failures = int(failed.sum())
    if failures < FEWEST_FAILURES:
        raise InputError(
            f"a fit needs {FEWEST_FAILURES} failures or more, but there are {failures}."
        )
    if np.ptp(x[failed]) < 1e-4:
        raise InputError("all the failures are at one level. A slope needs two levels or more.")
    design = np.column_stack([np.ones_like(x), x])
    covariance = np.linalg.inv(design[failed].T @ design[failed])
    line = np.linalg.lstsq(design[failed], y[failed])[0]
    scatter = math.sqrt(np.sum((y - design @ line)[failed] ** 2) / (failures - 2))
    if not failed.all():
        line, scatter, covariance = _censored(design, y, failed, line, max(scatter, 0.1))
    if line[1] > -0.1:
        raise InputError(
            "life does not fall as the amplitude rises, so there is no curve to fit. Check the "
            "columns."
        )
    return LifeLine(float(line[0]), float(line[1]), scatter, failures, covariance)


def significant_line(stress: FloatArray, cycles: FloatArray) -> LifeLine | None:
    """The line through these failures, if its slope is below zero with 95 % confidence."""
    try:
        line = fit_life_line(stress, cycles)
    except InputError:
        return None
    return line if line.slope_interval()[1] < 0 else None


def _censored(
    design: FloatArray, y: FloatArray, failed: BoolArray, line: FloatArray, scatter: float
) -> tuple[FloatArray, float, FloatArray]:
    """Maximum likelihood, in Olsen's parameters (line and 1, over scatter), where it is concave."""
    terms, failures = np.column_stack([-design, y]), int(failed.sum())

    def derivatives(theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The first and second, of each test's negative log likelihood by its residual z."""
        z = terms @ theta
        hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        return np.where(failed, z, hazard), np.where(failed, 1.0, hazard * (hazard - z))

    def negative_log_likelihood(theta: FloatArray) -> float:
        if not 0 < theta[2] < 1e6:
            return math.inf
        z = terms @ theta
        each = np.where(failed, z * z / 2, -special.log_ndtr(-z))
        return float(each.sum()) - failures * math.log(theta[2])

    def negative_score(theta: FloatArray) -> FloatArray:
        gradient: FloatArray = terms.T @ derivatives(theta)[0]
        gradient[2] -= failures / theta[2]
        return gradient

    def hessian(theta: FloatArray) -> FloatArray:
        matrix: FloatArray = (terms.T * derivatives(theta)[1]) @ terms
        matrix[2, 2] += failures / theta[2] ** 2
        return matrix

    start = np.append(line, 1.0) / scatter
    theta = optimize.minimize(
        negative_log_likelihood, start, jac=negative_score, hess=hessian, method="trust-exact"
    ).x
    weights = derivatives(theta)[1]
    # Scaled like a least-squares scatter, so that a run-out that tells nothing changes nothing.
    scatter = math.sqrt(failures / (failures - 2)) / theta[2]
    covariance = np.linalg.inv((design.T * weights) @ design).astype(np.float64)
    return theta[:2] / theta[2], scatter, covariance
