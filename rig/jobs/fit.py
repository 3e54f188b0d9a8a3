"""Fit stress-life and strain-life curves to a table of tests, and save them to a card."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.fitting.e739 import Flags
from reduction.fitting.load_life import LoadLifeFit
from reduction.fitting.strain_life import Regress, StrainLifeFit, fit_strain_life
from reduction.fitting.stress_life import StressLifeFit, fit_stress_life
from reduction.fitting.tables import Amplitudes, LifeTable
from reduction.materials.card import Material
from reduction.readers.options import ReadOptions
from rig.analyses.cards import CardTarget, SavedCard


@dataclass(frozen=True)
class LifeColumns:
    """Columns as "COLUMN[:UNIT]", beside those of a ReadOptions. What is None is found."""

    cycles: str | None = None
    plastic_strain: str | None = None
    runout: str | None = None
    runout_cycles: float | None = None  # a test that lasted this long ran out
    r_ratio: str | None = None  # a number, or a column's name


_EVERYTHING, _FOUND = ReadOptions(), LifeColumns()


@contextmanager
def _naming(path: Path, table: LifeTable, rows: Flags) -> Iterator[None]:
    """A fit numbers the tests that it was given; a person looks for them in the file."""
    places = [place for place, kept in zip(table.places, rows, strict=True) if kept]
    try:
        yield
    except InputError as error:
        cause = re.sub(r"^test (\d+)", lambda found: places[int(found[1]) - 1], str(error))
        raise InputError(f"{path}: {cause}") from None
    except OverflowError:
        raise InputError(
            f"{path}: these numbers give no usable curve. Check the columns."
        ) from None


def _ratios(table: LifeTable, stress: Amplitudes, rows: Flags) -> tuple[FloatArray, Flags]:
    """Each test's R, and those of `rows` that can share a curve: a peak must be in tension."""
    reversed_ = np.full(len(rows), -1.0)
    if stress.ratios is None:
        table.notes.append(
            "The table gives no R, so the tests are taken as fully reversed. If they were not, add "
            "--r-ratio."
        )
        return reversed_, rows
    if unknown := int(np.isnan(stress.ratios[rows]).sum()):
        table.warnings.append(f"Tests with no R or mean are taken as fully reversed ({unknown}).")
    ratios = np.where(np.isnan(stress.ratios), -1.0, stress.ratios)
    compressive = rows & ((ratios > 1) | (ratios < -1000))
    if (compressive == rows).all():
        table.warnings.append(
            "The tests are all in compression. Their amplitudes are fitted as they are, and a card "
            "would take the curve for a fully reversed one."
        )
        return reversed_, rows
    table.leave_out(compressive, "no tension in the cycle")
    return ratios, rows & ~compressive


def fit_sn_file(
    path: Path,
    selection: ReadOptions = _EVERYTHING,
    columns: LifeColumns = _FOUND,
    material: Material | None = None,
    *,
    endurance: bool | None = None,
    survival: float | None = None,
    confidence: float | None = None,
) -> StressLifeFit:
    """Unless `endurance` says otherwise, a family such as aluminium is fitted with no limit."""
    table = LifeTable(path, selection, columns.cycles)
    stress = table.stress(selection, True, columns.r_ratio)
    assert stress is not None
    runout = table.runouts(columns.runout, columns.runout_cycles)
    ratios, rows = _ratios(table, stress, table.usable(stress))
    runout = runout[rows]
    if endurance is None and material and material.family and runout.any():
        from reduction.fatigue.endurance import default_endurance

        if default_endurance(material) == "off":
            endurance = False
            table.notes.append(f"No endurance limit is fitted for {material.family}.")
    with _naming(path, table, rows):
        fit = fit_stress_life(
            stress.values[rows],
            table.cycles[rows],
            runout,
            endurance=endurance,
            survival=survival,
            confidence=confidence,
            r_ratio=ratios[rows],
            name=path.name,
        )
        fit.to_json()  # any overflow happens here, where it gets a message
    if stress.channel.kind == "force":
        fit = LoadLifeFit.of(fit)
    return replace(fit, notes=(*table.notes, *fit.notes), warnings=(*table.warnings, *fit.warnings))


def fit_strain_life_file(
    path: Path,
    selection: ReadOptions = _EVERYTHING,
    columns: LifeColumns = _FOUND,
    material: Material | None = None,
    *,
    modulus: float | None = None,
    regress: Regress | None = None,
    min_plastic_strain: float = 0.0,
    plet: float = 0.0,
    elet: float = 0.0,
) -> StrainLifeFit:
    """E is `modulus`, or else that of `material`, or else what the table's own columns imply."""
    table = LifeTable(path, selection, columns.cycles)
    strain, plastic = table.strains(selection.strain, columns.plastic_strain)
    stress = table.stress(selection, needed=strain is None)
    if stress and stress.channel.kind == "force":
        raise InputError(f'{path}: {stress.channel} holds loads. Add --area, as in "30 mm^2".')
    runout = table.runouts(columns.runout, columns.runout_cycles)
    rows = table.usable(strain, plastic)
    known = (each.ratios[rows] for each in (strain, stress) if each and each.ratios is not None)
    if any((np.abs(ratios + 1) > 0.2).any() for ratios in known):
        table.warnings.append(
            "Not all tests are fully reversed. No mean-stress correction was made, and a card's "
            "curve is for R = -1."
        )
    with _naming(path, table, rows):
        fit = fit_strain_life(
            strain.values[rows] if strain else None,
            table.cycles[rows],
            plastic_strain=plastic.values[rows] if plastic else None,
            stress=stress.values[rows] if stress else None,
            runout=runout[rows],
            modulus=modulus or (material.E if material else None) or table.modulus(),
            regress=regress,
            min_plastic_strain=min_plastic_strain,
            plet=plet,
            elet=elet,
            name=path.name,
        )
    return replace(fit, notes=(*table.notes, *fit.notes), warnings=(*table.warnings, *fit.warnings))


def save_fit(
    fit: StressLifeFit | StrainLifeFit,
    path: Path,
    material: str | Path | None = None,
    inputs: Iterable[Path] = (),
) -> SavedCard:
    """Write the fitted sections over a copy of `material`, or over the card already at `path`."""
    target = CardTarget.at(path, material, inputs)
    entries = fit.card_entries()
    warnings: list[str] = []
    if isinstance(fit, StrainLifeFit) and fit.E is not None:
        entries, warnings = target.with_values({"E": fit.E}, f"As given for {fit.name}", entries)
    return target.write(entries, warnings)
