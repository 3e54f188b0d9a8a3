"""A rosette's principal values, and Mohr's circles, as people see them."""

from collections.abc import Mapping, Sequence

import numpy as np

from reduction.multiaxial.gauges import GaugeHistory
from reduction.multiaxial.mohr import MohrResult
from reduction.multiaxial.surface import PLOTTED, RosetteResult
from reduction.units import System, display_unit, format_number, format_quantity
from rig.render.summary import Chart, Listing, Series, Summary

TIME_LABELS = {"seconds": "Time (s)", "plain": "Time", "samples": "Sample"}

_HEADLINE = {
    "max_strain": "Maximum principal strain",
    "min_strain": "Minimum principal strain",
    "angle_deg": "Angle of the maximum",
    "max_stress_MPa": "Maximum principal stress",
    "min_stress_MPa": "Minimum principal stress",
    "von_mises_MPa": "Von Mises stress",
}
_LABELS = {
    "gauge_1": "Gauge 1",
    "gauge_2": "Gauge 2",
    "gauge_3": "Gauge 3",
    "exx": "Strain along x",
    "eyy": "Strain along y",
    "gxy": "Shear strain xy",
    "max_shear_strain": "Maximum shear strain in the surface",
    "shear_angle_deg": "Angle of that shear",
    "out_of_plane_strain": "Out-of-plane strain",
    "absolute_shear_strain": "Maximum shear strain on any plane",
    "sxx_MPa": "Stress along x",
    "syy_MPa": "Stress along y",
    "sxy_MPa": "Shear stress xy",
    "max_shear_stress_MPa": "Maximum shear stress in the surface",
    "absolute_shear_stress_MPa": "Maximum shear stress on any plane",
    **_HEADLINE,
}


def microstrain(strain: float) -> str:
    return f"{round(1e6 * strain, 1) + 0.0:,.1f} µε"


def degrees(angle: float) -> str:
    return f"{round(angle, 1) + 0.0:.1f}°"


def _shown(key: str, state: Mapping[str, float], system: System) -> str:
    if key.endswith("_MPa"):
        return format_quantity(round(state[key], 6), "stress", system)
    return degrees(state[key]) if key.endswith("_deg") else microstrain(state[key])


def describe_layout(history: GaugeHistory) -> str:
    rosette = history.rosette
    text = ", ".join(f"{angle:g}°" for angle in rosette.angles)
    if any(rosette.sensitivities):
        shares = dict.fromkeys(f"{100 * share:g} %" for share in rosette.sensitivities)
        text += f"; transverse sensitivity {', '.join(shares)}"
    return text + (" (virtual)" if history.virtual else "")


def gauge_doubts(history: GaugeHistory) -> list[tuple[str, str]]:
    """A fact to stand above the results, so that they are never copied without it."""
    names = " and ".join(history.gauges[number - 1] for number in history.suspects)
    return [("IN DOUBT", f"{names} may be dead: see the warnings")] if names else []


def _circles(
    title: str, labels: tuple[str, str], circles: Mapping[str, tuple[float, float]], marks: Series
) -> Chart:
    turn = np.linspace(0, 2 * np.pi, 181)
    series = [
        Series(label, centre + radius * np.cos(turn), radius * np.sin(turn))
        for label, (centre, radius) in circles.items()
    ]
    return Chart(title, *labels, [*series, marks], equal_axes=True)


_STRAIN_AXES = ("Normal strain (µε)", "Half the shear strain (µε)")


def _charts(result: RosetteResult) -> Sequence[Chart]:
    history, peak = result.history, result.peak

    def against_time(title: str, labels: Mapping[str, str]) -> Chart:
        lines = [(label, *result.envelope.line(PLOTTED.index(k))) for k, label in labels.items()]
        series = [Series(label, times, 1e6 * values) for label, times, values in lines]
        return Chart(title, TIME_LABELS[history.clock], "Strain (µε)", series)

    centre = 1e6 * (peak["max_strain"] + peak["min_strain"]) / 2
    radius = 1e6 * peak["max_shear_strain"] / 2
    turns = np.radians(2 * (np.array(history.rosette.angles) - peak["angle_deg"]))
    marks = Series("Gauges", centre + radius * np.cos(turns), radius * np.sin(turns), "open points")
    circles = {"In the surface": (centre, radius)}
    circle = _circles("Mohr's circle at the peak", _STRAIN_AXES, circles, marks)
    if result.envelope.samples == 1:
        return [circle]
    gauges = {f"gauge_{n}": f"{n} at {a:g}°" for n, a in enumerate(history.rosette.angles, 1)}
    return [
        against_time("Principal strains", {"max_strain": "Maximum", "min_strain": "Minimum"}),
        against_time("Gauges", gauges),
        circle,
    ]


def summarise_rosette(result: RosetteResult, system: System = "si") -> Summary:
    history, elasticity, peak = result.history, result.elasticity, result.peak
    first, last = (history.moment(time) for time in result.span)
    facts = gauge_doubts(history)
    facts += [(label, _shown(key, peak, system)) for key, label in _HEADLINE.items() if key in peak]
    facts += [
        ("At the peak", history.moment(result.peak_time)),
        ("Samples", f"{result.envelope.samples:,}, from {first} to {last}"),
        ("Gauges at", describe_layout(history)),
    ]
    notes = [*history.notes, "Angles are anticlockwise from x, which is at 0°."]
    if elasticity.E is None or elasticity.poisson is None:
        notes.append("For stresses, give --material, or --modulus and --poisson.")
    else:
        modulus = format_quantity(elasticity.E, "stress", system)
        facts.append(("Elastic constants", f"E {modulus}, Poisson's ratio {elasticity.poisson:g}"))
    rows = [(_LABELS[k], _shown(k, peak, system), _shown(k, result.mean, system)) for k in peak]
    listing = Listing("Surface state", ("Quantity", "At the peak", "Of the mean readings"), rows)
    title = f"Rosette: {history.name}"
    return Summary(title, facts, [listing], _charts(result), notes, result.warnings)


def summarise_mohr(result: MohrResult, system: System = "si") -> Summary:
    kind = result.kind
    unit, factor = display_unit("stress", system) if kind == "stress" else ("µε", 1e-6)

    def shown(value: float) -> str:
        return f"{format_number(value / factor, 5)} {unit}"

    facts = [(f"Principal {kind} {n}", shown(value)) for n, value in enumerate(result.principal, 1)]
    facts.append((f"Maximum shear {kind}", shown(result.shears[0])))
    if kind == "stress":
        facts.append(("Von Mises stress", shown(result.von_mises)))
    names = ("1-3", "1-2", "2-3")
    directions = [
        (str(n), *(f"{round(part, 4) + 0.0:.4f}" for part in vector))
        for n, vector in enumerate(result.directions, 1)
    ]
    circles = [
        (name, shown(centre), shown(shear))
        for name, (centre, _), shear in zip(names, result.circles, result.shears, strict=True)
    ]
    listings = [
        Listing("Principal directions", ("Principal", "x", "y", "z"), directions),
        Listing("Circles", ("Circle", "Centre", f"Largest shear {kind}"), circles),
    ]
    axes = (f"Normal stress ({unit})", f"Shear stress ({unit})")
    chart = _circles(
        "Mohr's circles",
        axes if kind == "stress" else _STRAIN_AXES,
        {n: (c / factor, r / factor) for n, (c, r) in zip(names, result.circles, strict=True)},
        Series("Principal", result.principal / factor, np.zeros(3), "points"),
    )
    return Summary(f"Principal values of a {kind}", facts, listings, [chart], (), result.warnings)
