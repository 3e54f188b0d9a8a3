"""Which columns hold a rosette's three gauges and their times, in one table or in three."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reduction.errors import InputError, named, refusal
from reduction.multiaxial.gauge_history import Clock
from reduction.readers.tables import Channel, Column, Table
from reduction.units import Kind, find_unit, parse_quantity

_TIME_NAMES = ("time", "t", "zeit", "temps", "tiempo", "tempo")
_ONLY_MICROSTRAIN = 25.0  # in per cent, more than any gauge reads
_ONLY_RATIO = 0.01  # in per cent, under 100 microstrain


@dataclass(frozen=True)
class GaugeSignal:
    table: Table
    strain: Channel
    time: Channel | None
    name: str

    @property
    def clock(self) -> Clock:
        return "samples" if self.time is None else "seconds" if self.time.kind else "plain"


def _measuring(table: Table, kind: Kind) -> list[Column]:
    units = [(c, find_unit(c.unit)) for c in table.columns if c.numeric and c.unit]
    return [column for column, unit in units if unit and unit.measures(kind)]


def _time(table: Table, spec: str | None) -> Channel | None:
    if spec is None:
        so_named = [c for c in table.columns if c.numeric and c.name.casefold() in _TIME_NAMES]
        found = [*_measuring(table, "time"), *so_named]
        if not found:
            return None
        spec = str(min(column.number for column in found))
    column, unit = table.find(spec)
    known = unit or (column.unit and find_unit(column.unit))
    return table.pick(spec, "time") if known else table.pick(spec)


def _evident_unit(tables: Sequence[Table], specs: Sequence[str]) -> str | None:
    """The unit of gauges that state none, where their size leaves only one."""
    found = [(table, *table.find(spec)) for table, spec in zip(tables, specs, strict=True)]
    if any(unit or column.unit or not column.numeric for _, column, unit in found):
        return None
    sizes = []
    for table, column, _ in found:
        size = 0.0
        for chunk in table.chunks([Channel(column)]):
            size = np.fmax.reduce(np.abs(chunk[:, 0]), initial=size)
            if size > _ONLY_MICROSTRAIN:
                break
        sizes.append(size)
    _, middle, largest = sorted(sizes)
    # One gauge at its rail must not decide for two that are plain ratios.
    if largest > _ONLY_MICROSTRAIN and not 0 < middle < _ONLY_RATIO:
        unit, words = "ue", "microstrain"
    elif 0 < largest < _ONLY_RATIO:
        unit, words = "mm/mm", "plain ratios"
    else:
        return None
    tables[0].warnings.add(
        f"The gauges have no unit. From their size they are read as {words}; if they are volts or "
        f"counts, every result is wrong. To say what 1 stands for, add "
        f"{named('scale', f'1 {unit}')}."
    )
    return unit


def _strain(table: Table, spec: str, scale: float | None) -> Channel:
    if scale is None:
        column, unit = table.find(spec)
        if column.numeric and not (unit or column.unit):
            raise table.refusal(
                f"{Channel(column)} has no unit. Give one after a colon, as in "
                f'"{column.number}:ue" or "{column.number}:%"; or for all three, '
                f"{named('scale', '1 ue')}."
            )
        return table.pick(spec, "strain")
    channel = table.pick(spec)
    if find_unit(channel.unit or ""):
        raise table.refusal(
            f"{channel} has a unit already, so {named('scale')} cannot give it one."
        )
    return replace(channel, factor=scale, kind="strain")


def _unnamed(tables: Sequence[Table], times: Sequence[Channel | None]) -> list[str]:
    """The gauges' columns, where there is no other choice."""
    wanted, specs = 3 // len(tables), []
    for table, time in zip(tables, times, strict=False):
        others = [c for c in table.columns if c.numeric and not (time and time.column == c)]
        found = _measuring(table, "strain") or [column for column in others if not column.unit]
        if len(found) != wanted:
            raise table.refusal(
                f"{len(found)} columns could be gauges, not {wanted}. Name the rosette's three "
                f"with {named('gauges', 'A,B,C')}, and a unit where the file gives none, "
                "as in A:ue."
            )
        specs += [str(column.number) for column in found]
    return specs


def _thrice(option: str, specs: Sequence[str]) -> list[str]:
    if len(specs) not in (1, 3):
        raise refusal(option, f"give one column or three, not {len(specs)}.")
    return list(specs) * (3 // len(specs))


def pick_signals(
    tables: Sequence[Table], gauges: Sequence[str], times: Sequence[str], scale: float | None
) -> list[GaugeSignal]:
    """From one table or three. What is not named is found; one name stands for all three files."""
    if len(tables) not in (1, 3):
        raise InputError(
            f"a rosette is one file, or one file for each of its three gauges, not {len(tables)} "
            "files. Two gauges cannot give the shear, so a missing one cannot be made up."
        )
    if gauges and len(gauges) != 3 and not (len(gauges) == 1 and len(tables) == 3):
        raise tables[0].refusal(
            f"a rosette has three gauges, but {len(gauges)} are named ({', '.join(gauges)}). Two "
            "cannot give the shear, so a missing one cannot be made up. Write three, as in A,B,C."
        )
    each = list(tables) * (3 // len(tables))
    clocks = _measuring(tables[0], "time")
    if len(tables) == 1 and not times and len(clocks) >= 3:
        raise tables[0].refusal(
            f"{len(clocks)} columns hold times. Name the one that the gauges share with "
            f"{named('time')}, or one for each gauge, as in {named('time', '1,3,5')}."
        )
    time_specs = _thrice("time", times) if times else [None] * 3
    picked = [_time(table, spec) for table, spec in zip(each, time_specs, strict=True)]
    specs = _thrice("gauges", gauges or _unnamed(tables, picked))
    if scale is None and (unit := _evident_unit(each, specs)):
        scale = parse_quantity(f"1 {unit}", "strain")
    signals: list[GaugeSignal] = []
    for table, spec, time in zip(each, specs, picked, strict=True):
        strain = _strain(table, spec, scale)
        name = f'"{strain.column.name}"' if len(tables) == 1 else table.path.name
        if any(
            s.table.path.samefile(table.path) and s.strain.column == strain.column for s in signals
        ):
            raise table.refusal(f"{strain} is named twice. A rosette has three different gauges.")
        signals.append(GaugeSignal(table, strain, time, f"gauge {len(signals) + 1} ({name})"))
    if len({signal.clock for signal in signals}) > 1:
        kinds = {"samples": "no times", "plain": "times with no unit", "seconds": "times"}
        raise InputError(
            ", ".join(f"{signal.name} has {kinds[signal.clock]}" for signal in signals)
            + ", so they cannot be aligned. Name each one's times, as in "
            + f"{named('time', '1:s,1:s,1:ms')}."
        )
    return signals
