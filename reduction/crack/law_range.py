"""How much of a crack's growth comes from cycles outside the range of its law."""

from collections.abc import Iterator

import numpy as np

from reduction.arrays import BoolArray, FloatArray
from reduction.crack.geometry import CrackGeometry
from reduction.crack.laws import Law
from reduction.crack.ordered_cycles import OrderedCycles
from reduction.crack.result import Trace
from reduction.materials.crack_growth import CrackGrowth

_MOMENTS = 20  # evenly through the life
_PEAKS, _RATIOS = 64, 200  # the bins that a pass's cycles are grouped in
_WARN_FROM = 0.02  # of the growth
_RATIO_MARGIN = 0.05
# Where a card does not say: the highest R of usual tests, and of those that a law with no effect of
# R is fitted to. Beyond the second, Walker's law for aluminium gives over twice the rate.
_USUAL_RATIO, _USUAL_PLAIN_RATIO = 0.8, 0.5


def _grouped(cycles: OrderedCycles) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The count, mean peak and mean valley of each group of like cycles that reach tension."""
    sums = np.zeros((3, (_PEAKS + 1) * (_RATIOS + 1)))
    for peaks, valleys in cycles.play():
        peaks, valleys = peaks[peaks > 0], valleys[peaks > 0]
        rows = (_PEAKS * np.sqrt(peaks / cycles.highest)).astype(int)
        columns = (_RATIOS * (np.maximum(valleys / peaks, -1.0) + 1) / 2).astype(int)
        for total, weights in zip(sums, (None, peaks, valleys), strict=True):
            total += np.bincount(rows * (_RATIOS + 1) + columns, weights, len(total))
    counts, peaks, valleys = sums[:, sums[0] > 0]
    return counts, peaks / counts, valleys / counts


def _reasons(
    card: CrackGrowth, law: Law, k_max: FloatArray, k_min: FloatArray, rates: FloatArray
) -> Iterator[tuple[str, BoolArray]]:
    ratio = np.maximum(k_min / k_max, min(law.constants.R_min, 0.0))
    held = law.constants.gamma == 1 and not card.Kf
    how = "is given no effect, which overstates the life" if held else "is extrapolated"
    ends = card.valid_R or card.R
    top = ends[-1] if ends else _USUAL_PLAIN_RATIO if held else _USUAL_RATIO
    basis = "the card's data" if ends else "usual tests (the card has no valid_R)"
    yield f"R is above the {top:g} of {basis}, and {how}", ratio > top + _RATIO_MARGIN
    if ends:
        yield f"R is below the {ends[0]:g} of {basis}", ratio < ends[0] - _RATIO_MARGIN
    if card.R_max is not None:
        yield f"R is held at the card's R_max of {card.R_max:g}", ratio > card.R_max + _RATIO_MARGIN
    if card.valid_dK:
        (low, high), span = card.valid_dK, k_max * (1 - ratio) / card.k_factor
        yield (
            f"dK is outside the {low:.3g} to {high:.3g} {card.k_unit} of the card's data",
            (span < low) | (span > high),
        )
    if len(law.table):
        slowest, fastest = np.exp(law.table[[1, -1], 0])
        yield (
            "The run leaves the card's table of rates, whose end slopes were carried on",
            (rates < slowest * (1 - 1e-9)) | (rates > fastest * (1 + 1e-9)),
        )


def _arrest_warnings(
    card: CrackGrowth, law: Law, k_max: FloatArray, k_min: FloatArray
) -> Iterator[str]:
    """At the last length. A threshold is one number, but falls as R rises."""
    threshold, ends = law.constants.threshold, card.valid_R or card.R
    tested = ends[-1] if ends else _USUAL_PLAIN_RATIO
    near = (k_min > (tested + _RATIO_MARGIN) * k_max) & (k_max - k_min > threshold / 2)
    if near.any() and not law.rate(k_max, k_min).any():
        yield (
            f"Cycles with R above {tested:g} are over half the threshold, which falls as R rises. "
            "Unless it was measured at their R, the crack may grow."
        )


def find_excursions(
    card: CrackGrowth, law: Law, geometry: CrackGeometry, cycles: OrderedCycles, trace: Trace
) -> tuple[float, list[str]]:
    """The fraction of the growth from outside the law's range, and a warning for each reason.

    A fraction is that of a pass's growth without retardation, averaged over the life.
    """
    if not cycles.cycles or cycles.highest <= 0:
        return 0.0, []
    (counts, peaks, valleys), outside, fractions = _grouped(cycles), 0.0, dict[str, float]()
    last = float(geometry.intensity(trace.lengths[-1]))
    warnings = list(_arrest_warnings(card, law, last * peaks, last * valleys))
    if not trace.cycles[-1]:
        return 0.0, warnings
    moments = (np.arange(_MOMENTS) + 0.5) / _MOMENTS * trace.cycles[-1]
    for unit in geometry.intensity(np.interp(moments, trace.cycles, trace.lengths)):
        rates = np.minimum(law.rate(unit * peaks, unit * valleys), 1e100)
        weights = counts * rates / (counts @ rates or 1.0) / _MOMENTS
        beyond = np.zeros(len(rates), dtype=bool)
        for reason, rows in _reasons(card, law, unit * peaks, unit * valleys, rates):
            fractions[reason] = fractions.get(reason, 0.0) + float(weights @ rows)
            beyond |= rows
        outside += float(weights @ beyond)
    return min(outside, 1.0), warnings + [
        f"{reason}: {100 * fraction:.0f} % of the growth, averaged over the life."
        for reason, fraction in fractions.items()
        if fraction >= _WARN_FROM
    ]
