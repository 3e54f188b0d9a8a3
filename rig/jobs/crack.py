"""Crack growth and total life, from a file and options that a form can fill."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reduction.crack.geometry import GEOMETRIES, CrackGeometry
from reduction.crack.options import RETARDATIONS, Constraint, GrowthOptions
from reduction.errors import InputError
from reduction.materials.library import load_material
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.units import System

if TYPE_CHECKING:
    from reduction.crack.result import GrowthResult
    from reduction.fatigue.options import Notch

__all__ = ["GEOMETRIES", "RETARDATIONS", "CrackOptions", "GeometryOptions", "grow_file"]

_EVERYTHING = ReadOptions()


@dataclass(frozen=True, kw_only=True)
class GeometryOptions:
    """Lengths are in mm. A row of `GEOMETRIES` says which of these it `needs` and `takes`."""

    geometry: str
    width: float | None = None
    thickness: float | None = None
    diameter: float | None = None
    beta: float | None = None
    beta_table: Path | None = None

    def build(self) -> CrackGeometry:
        rows = None if self.beta_table is None else _read_betas(self.beta_table)
        return CrackGeometry(
            self.geometry, self.width, self.thickness, self.diameter, self.beta, rows
        )


@dataclass(frozen=True, kw_only=True)
class CrackOptions(GeometryOptions):
    """The flags of `rig crack`, in mm and MPa mm^0.5.

    A row of `RETARDATIONS` says which constant it `needs`; the others must be None.
    """

    a0: float
    final: float | None = None
    detectable: float | None = None
    max_cycles: float | None = None
    material: str | Path | None = None
    toughness: float | None = None
    threshold: float | None = None
    retardation: str = "none"
    constraint: Constraint = "plane-stress"
    wheeler_exponent: float | None = None
    shutoff_ratio: float | None = None
    closure_factor: float | None = None
    hours: float | None = None
    gate: str | None = None  # as typed, since its unit depends on the file
    initiation: bool = False
    kt: float | None = None
    mean_stress: str | None = None
    notch: "Notch | None" = None
    units: System = "si"  # of the lengths in messages


def _read_betas(path: Path) -> tuple[tuple[float, float], ...]:
    from reduction.readers.identify.levels import quantity_of
    from reduction.readers.tables import open_table

    table = open_table(path)
    numbers = [column for column in table.columns if column.numeric]
    lengths = [column for column in numbers if column.unit and quantity_of(column) == "length"]
    if len(numbers) != 2 or len(lengths) != 1:
        raise table.refusal(
            'a table of beta has two columns, under a heading such as "a (mm),beta".'
        )
    numbers.remove(lengths[0])
    picked = table.pick(str(lengths[0].number), "length"), table.pick(str(numbers[0].number))
    rows = table.read(list(picked))
    return tuple((length, beta) for length, beta in rows[~np.isnan(rows).all(axis=1)].tolist())


def grow_file(
    path: Path,
    options: CrackOptions,
    selection: ReadOptions = _EVERYTHING,
    progress: Progress | None = None,
) -> "GrowthResult":
    """Grow a crack under any history, log or test file. `selection.area` is the gross section."""
    from reduction.crack.growth import grow_crack
    from rig.analyses.histories import in_unit_of
    from rig.runs.histories import open_history

    shared: dict[str, Any] = {
        field.name: getattr(options, field.name, None) for field in fields(GrowthOptions)
    }
    growth = GrowthOptions(
        **{**shared, "geometry": options.build(), "area": selection.area, "gate": 0.0}
    )
    for key in ("kt", "mean_stress", "notch"):
        if getattr(options, key) is not None and not options.initiation:
            raise InputError(
                f"--{key.replace('_', '-')} has an effect only with --initiation. In growth, a "
                "notch is a geometry: hole-one, hole-two, or your own beta."
            )
    history = open_history(path, selection)
    if options.gate is not None:
        growth = replace(growth, gate=in_unit_of(history, "gate", options.gate))
    material = load_material(options.material) if options.material else history.material
    if material is None:
        raise InputError(
            f"{path}: the material is not known. Add --material, with a card or the name of a "
            "built-in one (rig material list)."
        )
    if not options.initiation:
        return grow_crack(history, material, growth, progress)
    from reduction.crack.total import total_life
    from reduction.fatigue.options import DamageOptions

    notch = DamageOptions(kt=options.kt, mean_stress=options.mean_stress, notch=options.notch)
    return total_life(history, material, growth, notch, progress)
