"""Growth laws in mm and MPa mm^0.5: Paris, Walker, Boeing-Walker, Forman, and a table by R.

The first four are one equation, since Paris is Walker with gamma = 1 and Boeing-Walker is Walker
with C = 1e-4 / m_T^p.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import FloatArray, kernel
from reduction.errors import InputError
from reduction.materials.crack_growth import CrackGrowth


class Constants(NamedTuple):
    """da/dN = C (dK / (1-R)^(1-gamma))^n, over (1-R) Kf - dK if Kf is finite."""

    C: float = 1.0
    n: float = 1.0
    gamma: float = 1.0
    Kf: float = math.inf
    threshold: float = 0.0
    R_min: float = 0.0
    R_max: float = 1 - 1e-12


@kernel
def counted_range(law: Constants, k_max: float, k_min: float) -> tuple[float, float]:
    """dK and R within the law's limits. Compression below R_min is cut off; else dK is kept."""
    if k_max <= 0:
        return 0.0, 0.0
    k_min = max(k_min, min(law.R_min, 0.0) * k_max)
    return k_max - k_min, min(max(k_min / k_max, law.R_min), law.R_max)


@kernel
def walker_range(law: Constants, delta_k: float, ratio: float) -> float:
    """The range from zero that grows the crack as fast."""
    return delta_k if law.gamma == 1 else delta_k * math.pow(1 - ratio, law.gamma - 1)


@kernel
def formula_rate(law: Constants, k_max: float, k_min: float) -> float:
    """Millimetres in one cycle. Kept apart from `table_rate`: passing an array doubles the time."""
    delta_k, ratio = counted_range(law, k_max, k_min)
    if delta_k <= law.threshold:
        return 0.0
    rate = law.C * math.pow(walker_range(law, delta_k, ratio), law.n)
    if law.Kf < math.inf:
        margin = (1 - ratio) * law.Kf - delta_k
        return rate / margin if margin > 0 else math.inf
    return rate


@kernel
def table_rate(law: Constants, table: FloatArray, k_max: float, k_min: float) -> float:
    """Row 0 holds log(1-R) for each column; the others hold log rate, then log dK for each R.

    Straight lines in these logarithms are Walker's law from point to point (Harter's T-method).
    Above the highest R, Walker's law carries the last column on.
    """
    delta_k, ratio = counted_range(law, k_max, k_min)
    if delta_k <= law.threshold:
        return 0.0
    place, last = math.log(1 - ratio), table.shape[1] - 1
    left = 1
    while left < last and table[0, left + 1] > place:
        left += 1
    right = min(left + 1, last)
    weight = 0.0
    if right > left:
        weight = max(0.0, (place - table[0, left]) / (table[0, right] - table[0, left]))
    wanted, row = math.log(delta_k) + (1 - law.gamma) * max(table[0, last] - place, 0.0), 1
    low = high = table[1, left] + weight * (table[1, right] - table[1, left])
    while row == 1 or (high < wanted and row < len(table) - 1):
        row += 1
        low, high = high, table[row, left] + weight * (table[row, right] - table[row, left])
    slope = (table[row, 0] - table[row - 1, 0]) / (high - low)
    return math.exp(table[row - 1, 0] + slope * (wanted - low))


@kernel
def _rates(law: Constants, table: FloatArray, k_max: FloatArray, k_min: FloatArray) -> FloatArray:
    rates = np.empty(len(k_max))
    for index in range(len(k_max)):
        high, low = k_max[index], k_min[index]
        rates[index] = (
            table_rate(law, table, high, low) if len(table) else formula_rate(law, high, low)
        )
    return rates


def _last_gamma(table: FloatArray) -> float:
    """Walker's exponent between a table's last two columns. One column shows no effect of R."""
    if table.shape[1] < 3:
        return 1.0
    steps = table[:, -1] - table[:, -2]
    return float(np.clip(1 - np.median(steps[1:]) / steps[0], 0.0, 1.0))


@dataclass(frozen=True)
class Law:
    """A card's law in internal units."""

    constants: Constants
    table: FloatArray = field(default_factory=lambda: np.empty((0, 0)))  # of a tabulated law
    toughness: float = math.inf

    @classmethod
    def of(
        cls, card: CrackGrowth, toughness: float | None = None, threshold: float | None = None
    ) -> Self:
        """`toughness` and `threshold`, in MPa mm^0.5, stand in for the card's."""
        rate, k = card.rate_factor, card.k_factor
        plain = Constants()
        table = np.empty((0, 0))
        coefficient, exponent, gamma = card.C or 1.0, card.n or 1.0, card.gamma
        try:
            if card.m_T is not None and card.p is not None:
                coefficient, exponent, gamma = 1e-4 * card.m_T**-card.p, card.p, card.q
        except OverflowError:
            raise InputError(f"crack_growth.m_T: {card.m_T:g} is too small to be right.") from None
        if card.R is not None and card.table is not None:
            rows = np.array(card.table) * [rate, *[k] * len(card.R)]
            table = np.log(np.vstack([1 - np.array([0, *card.R]), rows]))
            plain, gamma = Constants(R_min=min(card.R[0], 0.0)), _last_gamma(table)
        constants = Constants(
            C=coefficient * rate / k**exponent * (k if card.Kf else 1),
            n=exponent,
            gamma=1.0 if gamma is None else gamma,
            Kf=(card.Kf or math.inf) * k,
            threshold=(card.threshold or 0.0) * k if threshold is None else float(threshold),
            R_min=plain.R_min if card.R_min is None else card.R_min,
            R_max=plain.R_max if card.R_max is None else card.R_max,
        )
        return cls(constants, table, min(toughness or (card.Kc or math.inf) * k, constants.Kf))

    @property
    def is_power(self) -> bool:
        """Whether the rate above the threshold is a power of K, so that load and shape separate."""
        return not len(self.table) and math.isinf(self.constants.Kf)

    def rate(self, k_max: ArrayLike, k_min: ArrayLike) -> FloatArray:
        """Millimetres a cycle, without retardation."""
        high, low = (
            np.array(k, dtype=np.float64, ndmin=1) for k in np.broadcast_arrays(k_max, k_min)
        )
        return _rates(self.constants, self.table, high, low)

    def rate_at(self, delta_k: FloatArray, ratio: float) -> FloatArray:
        """As `rate`, from dK and R."""
        k_max = delta_k / (1 - ratio)
        return self.rate(k_max, k_max * ratio)
