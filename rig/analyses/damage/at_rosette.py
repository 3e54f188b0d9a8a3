"""The life at a rosette, on its critical plane."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.fatigue.result import CycleTable
from reduction.multiaxial.gauge_fatigue import PLANE_LIMITS, GaugeCriterion, GaugeFatigueResult
from reduction.multiaxial.gauge_files import GaugeOptions
from reduction.multiaxial.rosette_reduction import Poisson
from reduction.options import Option
from reduction.units import System
from rig.analyses.histories import write_cycles
from rig.analyses.rosette import degrees, describe_layout, suspect_gauge_facts
from rig.render.damage import summarise_local_damage
from rig.render.summary import Chart, Series, Summary

_PLANES = {
    0.0: "perpendicular to the surface",
    45.0: "inclined at 45° to the surface",
    90.0: "parallel to the surface",
}
_SIGNALS = {"brown-miller": "shear plus normal strain", "normal-strain": "normal strain"}


@dataclass(frozen=True)
class RosetteOptions(GaugeOptions):
    criterion: Annotated[
        GaugeCriterion | None, Option("Of a rosette's critical plane.", blank="brown-miller")
    ] = None
    planes: Annotated[
        int | None,
        Option("Planes in a half turn of the first search: 6 to 720.", limits=PLANE_LIMITS),
    ] = None
    poisson: Poisson = None


def write_plane_cycles(out: Path, inputs: list[Path], tables: Iterator[CycleTable]) -> None:
    columns = (table.columns().items() for table in tables)
    known = ({key: row for key, row in each if "_strain" not in key} for each in columns)
    write_cycles(out, known, "strain", inputs)


def _describe_plane(result: GaugeFatigueResult) -> str:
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


def summarise_at_rosette(result: GaugeFatigueResult, system: System) -> Summary:
    summary = summarise_local_damage(result.life, system, result.criterion, _describe_plane(result))
    layout = "Gauges at", describe_layout(result.history)
    notes = [
        f"Ranges and peaks are of the {_SIGNALS[result.criterion]} on the critical plane, between "
        "a cycle's tips. Local stresses are those of the equivalent uniaxial cycle.",
        "The material is taken as cyclically stable and unstressed where the gauges read zero, "
        "with no relaxation and no extra hardening out of phase.",
    ]
    return replace(
        summary,
        title=f"Fatigue damage at a rosette: {result.life.name}",
        facts=[*suspect_gauge_facts(result.history), *summary.facts, layout],
        charts=[_against_angle(result), *summary.charts],
        notes=[*notes, *summary.notes],
    )
