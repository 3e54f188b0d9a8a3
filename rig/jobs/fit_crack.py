"""Growth constants from a file of crack length against cycles, and the card that they go to."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reduction.arrays import FloatArray
from reduction.crack.fitting import CrackFit, FittedLaw, RateMethod, Specimen, fit_crack_growth
from reduction.crack.geometry import CrackGeometry
from reduction.errors import InputError
from reduction.fitting.life_column import find_cycles
from reduction.materials.forms import range_of
from reduction.materials.library import load_material
from reduction.readers.identify.columns import is_crack_length
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Table, open_table
from reduction.readers.vocabulary import channel_unit, says
from reduction.units import (
    System,
    display_unit,
    parse_any,
    parse_quantity,
    parse_unit,
    split_quantity,
)
from rig.analyses.cards import CardTarget, SavedCard
from rig.jobs.crack import GeometryOptions

_EVERYTHING = ReadOptions()


@dataclass(frozen=True, kw_only=True)
class CrackFitOptions(GeometryOptions):
    """The flags of `rig fit crack`. A column that is None is found by its name."""

    peak: str  # a stress or a load as typed, or a column of them
    valley: str | None = None
    r_ratio: float | None = None  # in place of `valley`
    cycles: str | None = None
    length: str | None = None
    specimen: str | None = None
    tip_to_tip: bool = False  # the lengths are 2a
    law: FittedLaw = "paris"
    rates: RateMethod | None = None
    toughness: float | None = None  # MPa mm^0.5: Forman's Kf
    dk_range: str | None = None  # as typed: "24 MPa*m^0.5,48 MPa*m^0.5"
    material: str | Path | None = None  # its yield strength checks the net section
    units: System = "si"  # of the lengths in messages


def fit_crack_file(
    path: Path, options: CrackFitOptions, selection: ReadOptions = _EVERYTHING
) -> CrackFit:
    """`selection.area` is the gross section, for loads."""
    geometry = options.build()
    if (options.valley is None) == (options.r_ratio is None):
        raise InputError("give the bottom of the cycle: either --r-ratio, as in 0.1, or --valley.")
    if options.r_ratio is not None and not -100 <= options.r_ratio < 1:
        raise InputError(f"--r-ratio: must be from -100 to below 1, but it is {options.r_ratio:g}.")
    if options.toughness is not None and options.law != "forman":
        raise InputError("--toughness has an effect only with --law forman.")
    if options.tip_to_tip and geometry.name not in ("centre", "wide-centre"):
        raise InputError("--tip-to-tip is for the centre and wide-centre geometries.")
    strength = load_material(options.material).yield_strength if options.material else None
    dk_range = _dk_range(options.dk_range)
    table = open_table(path, selection)
    specimens = list(_read_specimens(table, options, geometry, selection))
    try:
        fit = fit_crack_growth(
            specimens,
            geometry,
            options.law,
            options.rates,
            options.toughness,
            options.units,
            dk_range,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = [*table.warnings, *fit.warnings]
    if strength and any(
        s.peak * geometry.net_stress(s.lengths.max()) > strength for s in specimens
    ):
        warnings.append("The net section yields at the longest cracks, where K does not apply.")
    return replace(fit, name=path.name, notes=(*table.notes, *fit.notes), warnings=tuple(warnings))


def _dk_range(text: str | None) -> tuple[float, float]:
    """Either end may be left empty, and the first may leave its unit to the second."""
    if text is None:
        return 0.0, math.inf
    try:
        if text.count(",") != 1:
            raise InputError('give two values with a comma between, as in "10,30 MPa*m^0.5".')
        first, second = (part.strip() for part in text.split(","))
        if first and second and not split_quantity(first)[1]:
            first += f" {split_quantity(second)[1]}"
        low = parse_quantity(first, "stress_intensity") if first else 0.0
        high = parse_quantity(second, "stress_intensity") if second else math.inf
        if not 0 <= low < high:
            raise InputError(f'the first value must be below the second, but they are "{text}".')
    except InputError as error:
        raise InputError(f"--dk-range: {error}") from None
    return low, high


def _lengths(table: Table, options: CrackFitOptions) -> FloatArray:
    sized = [
        column
        for column in table.columns
        if (u := channel_unit(column.unit)) and u.kind == "length"
    ]
    named = [c for c in table.columns if is_crack_length(c) or says(c.name, "crack", "length")]
    named = list(filter(is_crack_length, named)) or named
    likely = [column for column in sized if column in named] or sized or named
    if options.length is None and len(likely) != 1:
        raise table.refusal("which column is the crack length? Add --length COLUMN[:UNIT].")
    length = table.pick(options.length or str(likely[0].number), "length")
    if re.search(r"\b2 ?a\b", length.column.title) and not options.tip_to_tip:
        raise table.refusal(f"{length} is 2a, but a is needed. Add --tip-to-tip to halve it.")
    table.notes.append(f"Length: {length}{', halved' * options.tip_to_tip}.")
    return table.read([length])[:, 0] / (2 if options.tip_to_tip else 1)


def _loads(
    table: Table, flag: str, text: str, geometry: CrackGeometry, area: float | None, rows: int
) -> FloatArray:
    """A typed stress or load, or a column of them, in the geometry's unit."""
    try:
        if re.match(r"\s*[-+]?[\d.][\d.,eE+-]*\s*[A-Za-z]", text) or not re.search(
            r"[:A-Za-z]", text
        ):
            typed = parse_any(text, "stress", "force")
            return np.full(rows, typed.value * geometry.conversion(typed.kind, area))
        channel = table.pick(text, "stress", "force")
        return table.read([channel])[:, 0] * geometry.conversion(str(channel.kind), area)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _labels(table: Table, spec: str | None, rows: int) -> list[str]:
    """Each row's specimen. A blank cell continues the one above."""
    found = (
        [table.find(spec)[0]] if spec else [c for c in table.columns if says(c.name, "specimen")]
    )
    if len(found) != 1:
        return ["1"] * rows
    table.notes.append(f"Specimens: {Channel(found[0])}.")
    labels: list[str] = []
    for cell in table.text(found[0]):
        labels.append(cell.strip() or (labels[-1] if labels else "1"))
    return labels


def _read_specimens(
    table: Table, options: CrackFitOptions, geometry: CrackGeometry, selection: ReadOptions
) -> Iterator[Specimen]:
    cycles, area = table.read([find_cycles(table, options.cycles)])[:, 0], selection.area
    readings = np.column_stack([cycles, _lengths(table, options)])
    peaks = _loads(table, "--peak", options.peak, geometry, area, len(readings))
    if options.valley is None:
        valleys = peaks * (options.r_ratio or 0.0)
    else:
        valleys = _loads(table, "--valley", options.valley, geometry, area, len(readings))
    labels = _labels(table, options.specimen, len(readings))
    usable = (np.abs(readings) < 1e30).all(axis=1)
    if lost := int((~usable & ~np.isnan(readings).all(axis=1)).sum()):
        table.warnings.append(f"Rows without their cycles or their length were left out ({lost}).")
    members: dict[str, list[int]] = {}
    for row in np.flatnonzero(usable).tolist():
        members.setdefault(labels[row], []).append(row)
    for name, rows in members.items():
        loads = np.column_stack([peaks[rows], valleys[rows]])
        loads = loads[np.isfinite(loads).all(axis=1)]
        if not len(loads) or np.ptp(loads, axis=0).max() > 0.04 * np.abs(loads).max():
            raise InputError(
                f"{table.path}: specimen {name} needs one peak and one valley, steady within 2 %. "
                "If the load was stepped, give each step its own name in the specimen column."
            )
        peak, valley = loads.mean(axis=0).tolist()
        yield Specimen(name, readings[rows, 0], readings[rows, 1], peak, valley)


def card_units(system: System) -> tuple[str, str]:
    """The rate and K units in which each system's constants are usually published."""
    return "m" if system == "si" else "in", display_unit("stress_intensity", system)[0]


def save_crack_card(
    fit: CrackFit,
    path: Path,
    material: str | Path | None = None,
    inputs: Iterable[Path] = (),
    system: System = "si",
) -> SavedCard:
    """Write the law over a copy of `material`, keeping its Kc and threshold."""
    target = CardTarget.at(path, material, inputs)
    rate_unit, k_unit = card_units(system)
    section = fit.section(rate_unit, k_unit)
    old = target.base.crack_growth if target.base else None
    if old is not None:
        factor = old.k_factor / parse_unit(k_unit).factor
        kept = {"Kc": old.Kc or old.Kf, "threshold": old.threshold}
        section |= {key: float(f"{value * factor:.6g}") for key, value in kept.items() if value}
    ranges = np.concatenate([each.delta_k for each in fit.specimens]) / parse_unit(k_unit).factor
    ratios = sorted({round(each.specimen.ratio, 2) for each in fit.specimens})
    tested = [round(each.specimen.valley / each.specimen.peak, 2) for each in fit.specimens]
    section["valid_R"] = [min(tested), max(tested)]
    section["valid_dK"] = range_of(ranges)
    section["source"] = (
        f"Fitted to {fit.name}: {len(ranges)} {fit.method} rates, dK {ranges.min():.3g} to "
        f"{ranges.max():.3g}, R {', '.join(f'{ratio:g}' for ratio in ratios)}; standard deviation "
        f"of log10 rate {fit.rate_scatter:.2g}"
    )
    warnings = []
    if fit.law == "paris" and old is not None and old.law != "paris":
        warnings.append(
            f"The card's {old.law} law allowed for R; the Paris law in its place does not."
        )
    return target.write({"crack_growth": section}, warnings)
