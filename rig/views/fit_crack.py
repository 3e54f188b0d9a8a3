"""Fitted growth constants as people read them."""

import math

import numpy as np

from reduction.arrays import FloatArray
from reduction.crack.fitting import CrackFit
from reduction.crack.laws import Law
from reduction.materials.crack_growth import LAWS
from reduction.units import System, display_unit, format_count, format_number, format_quantity
from rig.jobs.fit_crack import card_units
from rig.render.summary import Chart, Listing, Series, Summary
from rig.views.crack import rate_chart

_MOST_POINTS = 4000
_MOST_RATIOS = 4


def summarise_crack_fit(fit: CrackFit, system: System = "si") -> Summary:
    rate_unit, k_unit = card_units(system)
    section = fit.section(rate_unit, k_unit)
    equation, keys = LAWS[fit.law]
    ranges = np.concatenate([each.delta_k for each in fit.specimens])
    span = (format_quantity(k, "stress_intensity", system) for k in (ranges.min(), ranges.max()))
    count = len(fit.specimens)
    facts = [
        ("Law", f"{fit.law}: da/dN = {equation} ({rate_unit}/cycle, {k_unit})"),
        *((key, format_number(section[key], 5)) for key in keys),
        (
            "Rates",
            f"{len(ranges):,} by the {fit.method} method, from {format_count(count, 'specimen')}",
        ),
        ("Range of dK", " to ".join(span)),
        ("Scatter of rate", _scatter(fit.rate_scatter) + f"; r^2 = {fit.r_squared:.4f}"),
        ("Standard error of n", format_number(fit.n_error, 2)),
    ]
    if math.isfinite(fit.C_scatter):
        facts.append(("Scatter of C", _scatter(fit.C_scatter) + ", between specimens at this n"))
    if math.isfinite(fit.n_scatter):
        facts.append(("Scatter of n", f"{fit.n_scatter:.2g}, between the specimens' own fits"))
    rows = [
        [
            each.specimen.name,
            f"{each.specimen.valley / each.specimen.peak:.2f}",
            format_number(fit.coefficient(each.C, each.n, rate_unit, k_unit)),
            f"{each.n:.3f}" if math.isfinite(each.n) else "-",
            format_number(each.specimen.life),
            *(_error(life, each.specimen.life) for life in (each.own_life, each.pooled_life)),
        ]
        for each in fit.specimens
    ]
    columns = ["Specimen", "R", "C", "n", "Measured cycles", "Own fit", "Common fit"]
    shape = fit.geometry.shape
    return Summary(
        f"Crack-growth fit: {fit.name}",
        facts,
        [Listing("Each specimen, and each fit's error on its life", columns, rows)],
        [_lengths(fit, system), _rates(fit, ranges, system)],
        [*fit.notes, f"The crack length is {shape.length}. Scatter is one standard deviation."],
        fit.warnings,
    )


def _scatter(deviation: float) -> str:
    return f"{deviation:.2g} in log10, a factor of {10 ** min(deviation, 99):.3g}"


def _error(life: float, measured: float) -> str:
    return f"{100 * (life / measured - 1):+.1f} %" if math.isfinite(life) else "-"


def _lengths(fit: CrackFit, system: System) -> Chart:
    unit, factor = display_unit("length", system)
    most = max(2, _MOST_POINTS // len(fit.specimens))
    cycles, lengths = [], []
    for each in fit.specimens:
        size = len(each.specimen.cycles)
        rows = np.linspace(0, size - 1, min(size, most)).astype(np.int64)
        cycles.append(np.append(each.specimen.cycles[rows], np.nan))
        lengths.append(np.append(each.specimen.lengths[rows] / factor, np.nan))
    series = Series("measured", np.concatenate(cycles), np.concatenate(lengths))
    return Chart("Length against life", "Cycles", f"Crack length ({unit})", [series])


def _rates(fit: CrackFit, ranges: FloatArray, system: System) -> Chart:
    step = 1 + len(ranges) // _MOST_POINTS
    rates = np.concatenate([each.rates for each in fit.specimens])
    series = [Series("measured", ranges[::step], rates[::step], "points")]
    if fit.outside.size:
        series.append(
            Series("left out", fit.outside[0, ::step], fit.outside[1, ::step], "open points")
        )
    ratios = np.array([round(each.specimen.ratio, 2) for each in fit.specimens])
    distinct = np.unique(ratios)
    law = Law(fit.constants, np.empty((0, 0)))
    for ratio in distinct if len(distinct) <= _MOST_RATIOS else distinct[[0, -1]]:
        own = np.concatenate([fit.specimens[i].delta_k for i in np.flatnonzero(ratios == ratio)])
        if len(own) and ratio < 1:
            line = np.geomspace(own.min(), own.max(), 60)
            peaks = line / (1 - ratio)
            series.append(Series(f"fit, R = {ratio:g}", line, law.rate(peaks, peaks * ratio)))
    return rate_chart(series, system)
