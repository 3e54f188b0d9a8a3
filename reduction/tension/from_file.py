"""Reduce a tension test as a file gives it: stresses or only loads, with the reader's notes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from reduction.errors import InputError, located, named
from reduction.materials.card import Material
from reduction.readers.curves import Curve
from reduction.tension.reduce import reduce_loads, reduce_tension
from reduction.tension.result import TensionResult
from reduction.units import Quantity


def _area(curve: Curve) -> float | None:
    """The stated area, or the one that the file's own loads and stresses imply."""
    if curve.area or curve.load is None or curve.stress is None:
        return curve.area
    both = np.isfinite(curve.load) & np.isfinite(curve.stress) & (curve.stress > 0)
    if not both.any():
        return None
    area = float(curve.load[both].max() / curve.stress[both].max())
    return area if area > 0 else None


def _as_stress(name: str, given: Quantity | float | None, area: float | None) -> float | None:
    if not isinstance(given, Quantity):
        return given
    if given.kind == "stress":
        return given.value
    if area is None:
        raise InputError(
            f"{named(name)} is a load, and the area is unknown. Give a stress, or add "
            f"{named('area')}."
        )
    return given.value / area


def reduce_curve(
    curve: Curve,
    elastic_limit: Quantity | float | None = None,
    elastic_start: Quantity | float | None = None,
    material: Material | None = None,
) -> TensionResult:
    """Each end of the elastic range is in MPa, or a Quantity. `material` replaces a log's own."""
    load, stress = curve.load, curve.stress
    with located(curve.name):
        if stress is None:
            assert load is not None
            result = reduce_loads(load, crosshead=curve.crosshead, name=curve.name)
        else:
            area = _area(curve)
            result = reduce_tension(
                curve.strain,
                stress,
                curve.transverse,
                elastic_limit=_as_stress("elastic_limit", elastic_limit, area),
                elastic_start=_as_stress("elastic_start", elastic_start, area),
                area=area,
                crosshead=curve.crosshead,
                strain_from_crosshead=curve.strain_from_crosshead,
                material=material or curve.material,
                name=curve.name,
            )
            if load is not None and not np.allclose(load, stress * (area or 0.0), equal_nan=True):
                with suppress(InputError):  # the file's own load, whatever area its stress has
                    result = replace(result, max_load=reduce_loads(load).max_load)
    notes, warnings = (*curve.notes, *result.notes), (*curve.warnings, *result.warnings)
    return replace(result, notes=notes, warnings=warnings)
