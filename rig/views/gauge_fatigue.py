"""The life at a rosette and its critical plane, as people see them."""

from dataclasses import replace

import numpy as np

from reduction.multiaxial.gauge_fatigue import GaugeFatigueResult
from reduction.units import System
from rig.render.damage import summarise_damage
from rig.render.summary import Chart, Series, Summary
from rig.views.rosette import degrees, describe_layout, gauge_doubts

_PLANES = {
    0.0: "perpendicular to the surface",
    45.0: "inclined at 45° to the surface",
    90.0: "parallel to the surface",
}
_SIGNALS = {"brown-miller": "shear plus normal strain", "normal-strain": "normal strain"}


def describe_plane(result: GaugeFatigueResult) -> str:
    if result.tilt_deg == 90:
        return _PLANES[90]
    text = f"normal at {degrees(result.angle_deg)} from x"
    if result.criterion == "brown-miller" and not result.tilt_deg:
        text += f" or at {degrees(result.angle_deg + 90)}"
    return f"{text}, {_PLANES[result.tilt_deg]}"


def _against_angle(result: GaugeFatigueResult) -> Chart:
    series = [
        Series(_PLANES[tilt].capitalize(), result.angles, np.where(damage < np.inf, damage, np.nan))
        for tilt, damage in result.damages.items()
    ]
    if result.life.passes:
        critical = np.array([[result.angle_deg], [result.life.pass_damage]])
        series.append(Series("Critical plane", critical[0], critical[1], "open points"))
    labels = "Angle of the plane's normal from x (degrees)", "Damage per repeat"
    return Chart("Damage against angle", *labels, series)


def summarise_gauge_fatigue(result: GaugeFatigueResult, system: System = "si") -> Summary:
    summary = summarise_damage(result.life, system)
    facts = [fact for fact in summary.facts if fact[0] not in ("Specimen", "Local stress")]
    facts[2:2] = [("Critical plane", describe_plane(result)), ("Criterion", result.criterion)]
    facts += [("Material", result.life.material), ("Gauges at", describe_layout(result.history))]
    notes = [
        f"Ranges and peaks are of the {_SIGNALS[result.criterion]} on the critical plane, between "
        "a cycle's tips. Local stresses are those of the equivalent uniaxial cycle.",
        "The material is taken as cyclically stable and unstressed where the gauges read zero, "
        "with no relaxation and no extra hardening out of phase.",
    ]
    return replace(
        summary,
        title=f"Fatigue damage at a rosette: {result.life.name}",
        facts=[*gauge_doubts(result.history), *facts],
        charts=[_against_angle(result), *summary.charts],
        notes=[*notes, *summary.notes],
    )
