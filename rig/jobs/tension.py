"""Reduce tension tests from files, and save what they give to a card."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.materials.card import Material
from reduction.materials.library import load_material
from reduction.readers.curves import Curve, read_curve
from reduction.readers.options import ReadOptions
from reduction.streaming.progress import Progress
from reduction.tension.card import card_entries
from reduction.tension.reduce import reduce_loads, reduce_tension
from reduction.tension.result import TensionBatch, TensionResult
from reduction.units import Quantity
from rig.analyses.cards import CardTarget, SavedCard

_EVERYTHING = ReadOptions()


def _area(curve: Curve) -> float | None:
    """The stated area, or the one that the file's own loads and stresses imply."""
    if curve.area or curve.load is None or curve.stress is None:
        return curve.area
    both = np.isfinite(curve.load) & np.isfinite(curve.stress) & (curve.stress > 0)
    if not both.any():
        return None
    area = float(curve.load[both].max() / curve.stress[both].max())
    return area if area > 0 else None


def _differ(one: FloatArray, other: FloatArray) -> bool:
    return not np.allclose(one, other, equal_nan=True)


def _as_stress(flag: str, given: Quantity | float | None, area: float | None) -> float | None:
    if not isinstance(given, Quantity):
        return given
    if given.kind == "stress":
        return given.value
    if area is None:
        raise InputError(
            f"{flag} is a load, and the area is unknown. Give a stress, or add --area."
        )
    return given.value / area


def reduce_curve(
    curve: Curve,
    elastic_limit: Quantity | float | None = None,
    elastic_start: Quantity | float | None = None,
) -> TensionResult:
    """Reduce a curve already read. Each end of the elastic range is in MPa, or a Quantity."""
    try:
        if curve.stress is None:
            assert curve.load is not None
            result = reduce_loads(curve.load, crosshead=curve.crosshead, name=curve.name)
        else:
            area = _area(curve)
            result = reduce_tension(
                curve.strain,
                curve.stress,
                curve.transverse,
                elastic_limit=_as_stress("--elastic-limit", elastic_limit, area),
                elastic_start=_as_stress("--elastic-start", elastic_start, area),
                area=area,
                crosshead=curve.crosshead,
                strain_from_crosshead=curve.strain_from_crosshead,
                material=curve.material,
                name=curve.name,
            )
            if curve.load is not None and _differ(curve.load, curve.stress * (area or 0.0)):
                with suppress(InputError):  # the file's own load, whatever area its stress has
                    result = replace(result, max_load=reduce_loads(curve.load).max_load)
    except InputError as error:
        raise InputError(f"{curve.name}: {error}") from None
    return replace(
        result,
        notes=(*curve.notes, *result.notes),
        warnings=(*curve.warnings, *result.warnings),
    )


def reduce_file(
    path: Path,
    selection: ReadOptions = _EVERYTHING,
    elastic_limit: Quantity | float | None = None,
    elastic_start: Quantity | float | None = None,
    material: str | Path | None = None,
) -> TensionResult:
    """Reduce a tension log, or any lab's file. E is checked against `material`, or the log's."""
    curve = read_curve(path, selection)
    if material is not None:
        curve = replace(curve, material=load_material(material))
    return reduce_curve(curve, elastic_limit, elastic_start)


def reduce_files(
    paths: Sequence[Path],
    selection: ReadOptions = _EVERYTHING,
    elastic_limit: Quantity | float | None = None,
    elastic_start: Quantity | float | None = None,
    material: str | Path | None = None,
    progress: Progress | None = None,
) -> TensionBatch:
    """Reduce each file. A bad one is listed among the failures, and does not lose the others."""
    if material is not None:
        load_material(material)  # a bad card is one error, not one for each file
    results, failures = [], []
    for done, path in enumerate(paths, 1):
        try:
            result = reduce_file(path, selection, elastic_limit, elastic_start, material)
        except InputError as error:
            failures.append(str(error))
        else:
            alike = sum(other.name == path.name for other in paths) > 1
            results.append(replace(result, name=str(path)) if alike else result)
        if progress:
            progress(done / len(paths))
    return TensionBatch(results, failures)


def save_tension_card(
    result: TensionResult | TensionBatch,
    path: Path,
    material: str | Path | None = None,
    inputs: Iterable[Path] = (),
) -> SavedCard:
    """Write the result, or the mean of several, over a copy of `material` or of the log's card."""
    results = result.results if isinstance(result, TensionBatch) else [result]
    logged: Material | None = next((one.material for one in results if one.material), None)
    target = CardTarget.at(path, material, inputs, logged)
    try:
        entries, warnings = card_entries(results, target.base)
    except InputError as error:
        raise InputError(f"{path}: not written: {error}") from None
    return target.write(entries, warnings)
