"""A tension test's record, from any readable file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.errors import InputError, named
from reduction.materials.card import Material
from reduction.readers.curves.channels import find_channels
from reduction.readers.curves.readings import CurveChannels
from reduction.readers.identify.contents import find_contents, wrong_table
from reduction.readers.identify.dimensions import Dimensions, dimensions_of
from reduction.readers.identify.roles import cautions
from reduction.readers.options import AUTOMATIC, ReadOptions
from reduction.readers.source import LoggedSpecimen
from reduction.readers.tables import Table, open_table


@dataclass(frozen=True)
class Curve:
    """Arrays of one length, in N, MPa, mm, seconds and ratios; NaN where there is no reading.

    There is always a load or a stress, and both if the area is known. `crosshead` starts at zero.
    """

    load: FloatArray | None = None
    stress: FloatArray | None = None
    strain: FloatArray | None = None
    transverse: FloatArray | None = None
    time: FloatArray | None = None
    crosshead: FloatArray | None = None
    area: float | None = None
    gauge_length: float | None = None
    strain_from_crosshead: bool = False
    material: Material | None = None
    name: str = "curve"
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def _from_start(values: FloatArray) -> FloatArray:
    return values - float(np.append(values[np.isfinite(values)][:1], 0.0)[0])


def _load_and_stress(
    found: CurveChannels, geometry: Dimensions, selection: ReadOptions
) -> tuple[FloatArray | None, FloatArray | None]:
    """Both, where the area allows. The file's own stress stands unless an option says otherwise."""
    load, stress = found.values(found.load), found.values(found.stress)
    if load is not None and stress is not None:
        high = (np.abs(stress) > 0.5 * np.nanmax(np.abs(stress))) & np.isfinite(load)
        implied = float(np.median(load[high] / stress[high])) if high.any() else 0.0
        if (selection.area or (selection.load and geometry.area)) and not selection.stress:
            stress = found.stress = None
        elif geometry.area is None and implied > 0:
            geometry.area, geometry.area_warnings = implied, []
            geometry.area_notes = [f"Area: {implied:g} mm^2, from load over stress."]
        elif geometry.area and abs(implied / geometry.area - 1) > 0.005:
            geometry.area_warnings.append(
                f"The file's stress is used. It is the load over {implied:g} mm^2, but the area is "
                f"{geometry.area:g} mm^2. To use the load and that area, add {named('area')}."
            )
    if geometry.area and stress is None and load is not None:
        stress = load / geometry.area
    if geometry.area and load is None and stress is not None:
        load = stress * geometry.area
    return load, stress


def _a_gauge_length() -> str:
    return named("gauge_length", "50 mm", number=50.0)


def _strain(found: CurveChannels, geometry: Dimensions, warnings: list[str]) -> FloatArray | None:
    strain = found.values(found.strain)
    if strain is None or found.strain is None or found.strain.kind != "length":
        geometry.length_notes, geometry.length_warnings = [], []
        return strain
    if geometry.gauge_length is None:
        warnings.append(
            f"There is no strain, as the file gives no gauge length for {found.strain}. "
            f"Add it, as in {_a_gauge_length()}."
        )
        return None
    return (_from_start(strain) if found.from_crosshead else strain) / geometry.gauge_length


def _restarts(time: FloatArray | None) -> list[str]:
    known = np.empty(0) if time is None else time[np.isfinite(time)]
    if len(known) < 3 or not (back := int((np.diff(known) < -0.2 * np.ptp(known)).sum())):
        return []
    return [
        f"The time starts again, so the file may hold {back + 1} tests, which are read as one. "
        f"If each has its header, {named('sheet', '1.2')} reads the second alone."
    ]


def curve_of(table: Table, selection: ReadOptions) -> Curve:
    if table.source.specimen and table.source.specimen.test != "tension":
        raise InputError(
            f"{table.path}: this is the log of a flight test, not of a tension test. "
            f"Reduce it with {named('assess_damage()')} or {named('count_cycles()')}."
        )
    contents = find_contents(table, selection.holds)
    if contents.kind != "history" and (contents.numbers or contents.counts):
        advice = f"If its rows are the readings of one, add {named('holds', 'history')}."
        raise wrong_table(table, contents, "a tension test", advice)
    geometry = dimensions_of(table, selection)
    found = find_channels(table, selection, geometry)
    stretched = found.strain is not None and found.strain.kind == "length"
    if selection.extension and stretched and geometry.gauge_length is None:
        raise table.refusal(f"an extension needs its gauge length. Add {_a_gauge_length()}.")
    warnings: list[str] = []
    load, stress = _load_and_stress(found, geometry, selection)
    strain = _strain(found, geometry, warnings)
    time, crosshead = found.values(found.time), found.values(found.crosshead)
    if time is None and table.source.interval:
        time = np.arange(found.rows, dtype=np.float64) * table.source.interval
    roles = {
        "Load": found.load,
        "Stress": found.stress,
        "Extension" if stretched else "Strain": found.strain,
        "Transverse strain": found.transverse,
        "Crosshead": found.crosshead if found.crosshead != found.strain else None,
        "Time": found.time,
    }
    notes = [f"{role}: {channel}." for role, channel in roles.items() if channel]
    for channel in filter(None, (found.stress or found.load, found.strain)):
        warnings += cautions(channel)
    warnings += geometry.area_warnings + geometry.length_warnings + _restarts(time)
    logged = table.source.specimen or LoggedSpecimen()
    return Curve(
        load=load,
        stress=stress,
        strain=strain,
        transverse=found.values(found.transverse),
        time=time,
        crosshead=None if crosshead is None else _from_start(crosshead),
        area=geometry.area,
        gauge_length=geometry.gauge_length,
        strain_from_crosshead=strain is not None and found.from_crosshead,
        material=logged.material,
        name=table.path.name,
        notes=(*table.notes, *notes, *geometry.area_notes, *geometry.length_notes),
        warnings=(*table.warnings, *warnings),
    )


@checked
def read_curve(path: Path | str, selection: ReadOptions = AUTOMATIC) -> Curve:
    """The load (N), stress (MPa) and strain (a ratio) in a file or a tension log at `path`.

    `selection` names what the file does not make plain. The curve has a note of each choice made.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "a.csv").write_text("Load (kN),Strain (%)\\n0,0\\n7,0.1\\n14,0.2\\n")
    ...     curve = read_curve(Path(folder, "a.csv"), ReadOptions(area=100.0))
    >>> curve.stress.tolist(), curve.strain.tolist()
    ([0.0, 70.0, 140.0], [0.0, 0.001, 0.002])
    """
    return curve_of(open_table(path, selection), selection)
