"""Spectrum files: how often each load occurs in so many flight hours."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from reduction.arrays import IntArray
from reduction.errors import InputError, did_you_mean
from reduction.files.schema import Number, Section, parse_toml, validate
from reduction.files.text import read_text
from reduction.readers.options import ReadOptions
from rig.loading.load_level import Load, LoadBasis
from rig.loading.programme import CycleRows
from rig.loading.section import LARGEST_COUNT, Loading, Order, PositiveNumber

_BUILT_IN = Path(__file__).with_name("spectra")

Occurrences = Annotated[Number, Field(ge=0, le=LARGEST_COUNT)]


class SpectrumLevel(Section):
    peak: Load
    valley: Load | None = None  # the 1-g load if absent
    cycles: Occurrences | None = None
    exceedances: Occurrences | None = None  # cycles that reach this peak or a higher one


class Spectrum(Section):
    name: str = ""
    source: str = ""
    hours: PositiveNumber | None = None
    flights: PositiveNumber | None = None
    levels: Annotated[tuple[SpectrumLevel, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _counted_one_way(self) -> Self:
        exceeded = self.levels[0].exceedances is not None
        for number, row in enumerate(self.levels, 1):
            if (row.exceedances is not None, row.cycles is None) != (exceeded, exceeded):
                raise ValueError(
                    f"levels.{number}: give every level its cycles, or every level its exceedances"
                )
        return self


def built_in_spectra() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def find_spectrum(name: str, folder: Path) -> Path:
    known = built_in_spectra()
    if name.lower() in known:
        return _BUILT_IN / f"{name.lower()}.toml"
    path = folder / name
    if not path.suffix and not path.is_file():
        hint = did_you_mean(name, known) or f" The built-in ones: {', '.join(known)}."
        raise InputError(f'"{name}" is neither a built-in spectrum nor a file.{hint}')
    return path


def load_spectrum(path: Path, selection: ReadOptions) -> Spectrum:
    """A TOML spectrum, or a table with a row to a level."""
    if path.suffix.lower() != ".toml":
        from rig.loading.spectrum_table import read_levels

        return validate(Spectrum, {"levels": read_levels(path, selection)}, path)
    return validate(Spectrum, parse_toml(read_text(path), path), path)


def apportion(expected: Sequence[Fraction]) -> IntArray:
    """Whole counts for levels from low to high, each exceedance rounded to the nearest cycle.

    So loads too rare to occur once pool their fractions, and the total is right to half a cycle.

    >>> apportion([Fraction(15, 10), Fraction(4, 10), Fraction(16, 100)]).tolist()
    [1, 1, 0]
    """
    exceedances = [math.floor(total + Fraction(1, 2)) for total in accumulate(reversed(expected))]
    return np.diff([0, *exceedances])[::-1].astype(np.int64)


def exact(number: float) -> Fraction:
    """The number as it was typed: 0.1 is a tenth."""
    return Fraction(repr(number))


def _valley(row: SpectrumLevel, peak: float, key: str, loading: Loading, basis: LoadBasis) -> float:
    if row.valley is not None:
        valley = basis.newtons(row.valley, f"{key}.valley")
        if valley >= peak:
            raise InputError(f"{key}: the valley, {row.valley}, is not below the peak, {row.peak}.")
        return valley
    if loading.one_g_load is None:
        raise InputError("loading.one_g_load: this key is needed: each cycle returns to that load.")
    valley = basis.newtons(loading.one_g_load, "loading.one_g_load")
    if valley >= peak:
        raise InputError(
            f"loading.one_g_load: {loading.one_g_load} is not below the spectrum's lowest peak, "
            f"{row.peak}{f' of {loading.limit_load}' if row.peak.kind == 'ratio' else ''}. "
            "Each cycle rises from the 1-g load: lower it, or raise the peaks."
        )
    return valley


def spectrum_cycles(
    spectrum: Spectrum, blocks: Fraction, order: Order, loading: Loading, basis: LoadBasis
) -> tuple[CycleRows, dict[float, str]]:
    """`blocks` times the table, and the name of each peak load."""
    keys = [f"{spectrum.name}: levels.{number + 1}" for number in range(len(spectrum.levels))]
    peaks = [basis.newtons(row.peak, key) for row, key in zip(spectrum.levels, keys, strict=True)]
    rising = sorted(range(len(peaks)), key=peaks.__getitem__)
    rows = [spectrum.levels[index] for index in rising]
    valleys = [_valley(spectrum.levels[i], peaks[i], keys[i], loading, basis) for i in rising]
    counts = [exact(row.cycles or row.exceedances or 0.0) for row in rows]
    if rows[0].exceedances is not None:
        for place in range(len(rows) - 1):
            counts[place] -= counts[place + 1]
            if counts[place] < 0:
                raise InputError(
                    f"{keys[rising[place + 1]]}: {rows[place + 1].peak} is exceeded more often "
                    f"than the lower {rows[place].peak}. If these are counts, call them cycles."
                )
    if not Fraction(1, 2) <= sum(counts) * blocks <= LARGEST_COUNT:
        raise InputError(
            f"loading.hours: that much of {spectrum.name} holds {float(sum(counts) * blocks):.3g} "
            f"cycles. A pass needs from 1 to {LARGEST_COUNT:,}."
        )
    if all(count.denominator == 1 for count in counts):
        repeats, whole = math.floor(blocks), apportion(counts)
        rest = apportion([count * (blocks - repeats) for count in counts])
    else:  # some loads come less than once a block, so the whole pass is one block
        repeats, whole = 1, apportion([count * blocks for count in counts])
        rest = np.zeros_like(whole)
    specified = np.array([float(count * blocks) for count in counts])
    cycles = CycleRows(np.sort(peaks), np.array(valleys), specified, whole, rest, repeats, order)
    return cycles, {peaks[index]: str(spectrum.levels[index].peak) for index in rising}
