"""The reduction of a tension test (AXIAL, in Dalton 1981), made fit for real curves."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from reduction.arguments import checked
from reduction.errors import InputError, named
from reduction.materials.card import Material
from reduction.materials.ramberg_osgood import RambergOsgood
from reduction.tension.checks import warnings_about
from reduction.tension.elastic_window import chosen_window
from reduction.tension.landmarks import TensionRecord, trim_record
from reduction.tension.loading_curve import (
    YIELD_OFFSET,
    LoadingCurve,
    NoElasticRangeError,
    first_loading,
)
from reduction.tension.modulus import fit_elastic, unloading_modulus
from reduction.tension.ramberg_osgood_fit import fit_least_squares, with_misfit
from reduction.tension.result import TensionResult
from reduction.tension.smoothing import first_true
from reduction.tension.yield_strength import PlasticRange

PROPORTIONAL_OFFSET = 0.0001


@checked
def reduce_tension(
    strain: ArrayLike | None,
    stress: ArrayLike,
    transverse: ArrayLike | None = None,
    *,
    elastic_limit: float | None = None,
    elastic_start: float | None = None,
    area: float | None = None,
    crosshead: ArrayLike | None = None,
    strain_from_crosshead: bool = False,
    material: Material | None = None,
    name: str = "tension test",
) -> TensionResult:
    """Find E, the strengths, the elongations and the Ramberg-Osgood curve of a tension test.

    The arrays are of one length, in the order recorded. NaN stands for no reading.

    Args:
        strain: Engineering strains, as ratios. With None, only the ultimate is found.
        stress: Engineering stresses, in MPa.
        transverse: Transverse strains, for Poisson's ratio.
        elastic_start, elastic_limit: E is fitted between these, in MPa. Each is found if not given.
        area: In mm^2, for the highest load.
        crosshead: Travel in mm, which tells necking from unloading once the strain has ended.
        strain_from_crosshead: The strain includes the frame's stretch, so E is not the metal's.
        material: An E far from this card's draws a warning.
        name: What reports and cards call the test.

    Returns:
        A `TensionResult`. Read its `warnings`.

    >>> stress = np.linspace(0, 540, 200)
    >>> result = reduce_tension(RambergOsgood(70000.0, 520.0, 20.0).strain(stress), stress)
    >>> round(result.E, -1), round(result.yield_strength), round(result.n, 1)
    (70000.0, 508, 20.0)
    """
    if area is not None and not 0 < area < math.inf:
        raise InputError(f"the area must be greater than zero, but it is {area:g}.")
    record = trim_record(stress, strain, transverse, crosshead)
    result = replace(
        _from_loads(record, name),
        ultimate=record.ultimate,
        max_load=None if area is None else record.ultimate * area,
        area=area,
        strain_from_crosshead=strain_from_crosshead and strain is not None,
        material=material,
    )
    try:
        if strain is None:
            raise NoElasticRangeError("there is no strain")
        result = _with_strain(result, record, first_loading(record), elastic_start, elastic_limit)
    except NoElasticRangeError as cause:
        only = f"Only the ultimate can be given: {cause}, and E, yield and elongation need it."
        result = replace(result, warnings=(*result.warnings, only))
    return replace(result, warnings=(*result.warnings, *warnings_about(result)))


def reduce_loads(
    load: ArrayLike, *, crosshead: ArrayLike | None = None, name: str = "tension test"
) -> TensionResult:
    """The little that loads in N can give without the specimen's area."""
    result = _from_loads(trim_record(load, None, None, crosshead), name)
    only = "Only the highest load can be given: stresses need the specimen's area."
    warnings = (*result.warnings, f"{only} Add {named('area')}.", *warnings_about(result))
    return replace(result, warnings=warnings)


def _from_loads(record: TensionRecord, name: str) -> TensionResult:
    return TensionResult(
        name=name,
        ultimate_reached=_passed_its_maximum(record, None),
        max_load=record.ultimate,
        broke=record.broke,
        recorded=record.stress,
        notes=record.notes,
        warnings=record.warnings,
    )


def _passed_its_maximum(record: TensionRecord, loading: LoadingCurve | None) -> bool:
    """Whether the specimen broke, or went on stretching under a falling load."""
    if record.broke:
        return True
    stress, peak = record.stress, record.peak
    if loading is not None and not loading.strain_lost:
        end = int(loading.samples[-1])
        stretched = loading.strain[-1] > np.interp(peak, loading.samples, loading.strain) + 0.001
    elif np.isfinite(record.crosshead).all() and np.ptp(record.crosshead) > 0:
        travel = np.abs(record.crosshead - record.crosshead[0])
        end = int(np.argmax(travel))
        stretched = travel[end] > 1.02 * travel[peak]
    else:
        # Only the load is left. Necking rounds the top off; an unloading turns a corner there.
        end = len(stress) - 1
        top = first_true(stress[peak:] < 0.98 * record.highest)
        down = first_true(stress[peak:] < 0.5 * record.highest)
        stretched = top is None or down is None or top > max(2, 0.1 * down)
    last = stress[max(peak, end - max(0, (end - peak) // 10)) : end + 1]
    if end <= peak or not stretched:
        return False
    fall = record.highest - float(np.mean(last))
    return fall > max(0.003 * record.highest, 4 * record.noise / math.sqrt(len(last)))


def _with_strain(
    result: TensionResult,
    record: TensionRecord,
    loading: LoadingCurve,
    start: float | None,
    limit: float | None,
) -> TensionResult:
    if start is not None and limit is not None and start >= limit:
        raise InputError("the elastic start must be below the elastic limit.")
    window = chosen_window(loading, start, limit)
    elastic = fit_elastic(loading, window)
    if elastic.correlation < 0.5:
        raise NoElasticRangeError("the strain does not follow the load")
    plastic = PlasticRange(loading, elastic, window)
    strain = loading.strain - elastic.zero_strain
    warnings = [*result.warnings, *loading.warnings]
    if loading.strain_lost and not record.reverses:
        warnings.append(
            f"The strain ends at {100 * strain[-1]:.3g} %, before the test does: the extensometer "
            "was removed, or the gauge failed or ran out of range. Later loads count for the "
            "ultimate alone."
        )

    proportional, proof = plastic.crossing(PROPORTIONAL_OFFSET), plastic.crossing(YIELD_OFFSET)
    upper, lower = plastic.crossing(secant=0.7), plastic.crossing(secant=0.85)
    if any(crossing and crossing.gap > 0.1 for crossing in (proof, upper, lower)):
        warnings.append(
            "The readings around yield are over 10 % of the stress apart, so the yield strength "
            "and n lean on interpolation. Record more points."
        )
    plateau = plastic.plateau(record.broke) if proof else None
    if proportional and proof and proportional.stress > proof.stress:
        proportional = proof  # a curve that is straight up to an upper yield point
    secant = best = fitted = None
    if proof or lower:
        part = plastic.fitted_part(max(one.strain for one in (proof, lower, upper) if one))
        best, fitted = fit_least_squares(elastic.E, *part), float(part[0][-1])
        if upper and lower and upper.stress > 1.001 * lower.stress:
            curve = RambergOsgood.from_secants(elastic.E, upper.stress, lower.stress)
            secant = with_misfit(curve, *part)

    reached = _passed_its_maximum(record, loading)
    at_peak = _strain_at_peak(record, loading) - elastic.zero_strain
    if plateau and not record.broke and at_peak - record.highest / elastic.E < 4 * YIELD_OFFSET:
        reached = False  # the highest load so far is only the upper yield point
    measured = reached and (not loading.strain_lost or record.peak < loading.samples[-1])
    return replace(
        result,
        ultimate_reached=reached,
        elastic=elastic,
        unloading_modulus=unloading_modulus(record, loading),
        proportional_limit=proportional.stress if proportional else None,
        yield_strength=proof.stress if proof else None,
        plateau=plateau,
        sigma_085=lower.stress if lower else None,
        sigma_07=upper.stress if upper else None,
        secant=secant,
        least_squares=best,
        fitted_strain=fitted,
        uniform_elongation=at_peak if measured else None,
        total_elongation=float(strain[-1]) if record.broke and not loading.strain_lost else None,
        strain=strain,
        stress=loading.stress,
        notes=(*result.notes, *loading.notes),
        warnings=(*warnings,),
    )


def _strain_at_peak(record: TensionRecord, loading: LoadingCurve) -> float:
    """The middle of the flat top (ISO 6892-1): its very highest reading is a matter of chance."""
    at = min(int(np.searchsorted(loading.samples, record.peak)), len(loading.samples) - 1)
    top = record.highest - max(5e-4 * record.highest, record.noise)
    flat = np.flatnonzero(loading.stress >= top)
    if not len(flat) or flat[-1] >= len(loading.stress) - 2:
        return float(loading.strain[at])
    return float(np.median(loading.strain[flat]))
