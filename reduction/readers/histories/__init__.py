"""One signal of any readable file, as a history."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.history import History, HistoryKind
from reduction.readers.curves import geometry_of
from reduction.readers.histories.peaks_and_valleys import (
    check_cycles,
    cycle_levels,
    read_counted,
    read_peaks,
)
from reduction.readers.histories.time_history import read_time_history
from reduction.readers.identify import roles
from reduction.readers.identify.contents import SPOKEN, Contents, find_contents, wrong_table
from reduction.readers.identify.levels import (
    SIZES,
    measure_in,
    partners,
    quantity_of,
)
from reduction.readers.options import ReadOptions
from reduction.readers.source import Column, Specimen, tell
from reduction.readers.tables import Channel, Table, open_table
from reduction.readers.vocabulary import channel_unit, not_saying, prefer, saying, says
from reduction.units import Kind, parse_any, split_quantity

ALL = "all"  # as a column: every number, line by line

_EVERYTHING = ReadOptions()
_SIGNALS: tuple[Kind, ...] = ("force", "stress", "strain")
_ROLES = {"force": "Load", "stress": "Stress", "strain": "Strain", None: "Signal"}


def _asked_for(table: Table, selection: ReadOptions) -> list[Channel]:
    specs = {
        flag: spec
        for flag in ("load", "stress", "strain", "column")
        if (spec := getattr(selection, flag)) is not None
    }
    if len(specs) > 1:
        flags = " and ".join(f"--{flag}" for flag in specs)
        raise InputError(f"{table.path}: a history is one signal, but {flags} are given. Keep one.")
    for flag, spec in specs.items():
        kinds: dict[str, Kind] = {"load": "force", "stress": "stress", "strain": "strain"}
        if flag in kinds:
            return [roles.picked(table, f"--{flag}", spec, kinds[flag])]
        if spec == ALL and all(column.name != ALL for column in table.columns):
            return [Channel(column) for column in table.columns if column.numeric]
        channel = roles.picked(table, "--column", spec)
        if table.find(spec)[1]:
            return [roles.picked(table, "--column", spec, *_SIGNALS)]
        return [channel]
    return []


def _order(selection: ReadOptions) -> tuple[Kind, ...]:
    """The stress, or the load if an area is given; a strain only if there is neither."""
    return _SIGNALS if selection.area else ("stress", "force", "strain")


def _by_unit(table: Table, selection: ReadOptions) -> Channel | None:
    if table.source.specimen:
        return table.pick("load", "force")
    found = {kind: roles.likeliest(roles.measuring(table, kind), kind) for kind in _SIGNALS}
    # A spectrum in % of limit load is no strain.
    found["strain"] = [
        c for c in found["strain"] if c.unit != "%" or saying(*roles.STRAIN_WORDS)(c)
    ]
    options = [found[kind] for kind in _order(selection) if found[kind]]
    options.sort(key=lambda channels: says(channels[0].column.name, "set point"))
    if not options:
        return None
    if options[0][0].kind == "strain" and (bare := roles.lacking_unit(table, "force")):
        strain = options[0][0].column.number
        raise table.refusal(
            f'the file gives no known unit for "{bare[0].title}". Add the right one, as in '
            f"{roles.advice(table, bare[0], 'force')}, or choose --strain {strain}."
        )
    if len(options[0]) > 1:
        raise roles.undecided(table, options[0], "history")
    return options[0][0]


def _is_clock(table: Table, channel: Channel) -> bool:
    unit = channel_unit(channel.unit)
    if unit is not None:
        return unit.kind == "time"
    name = channel.column.name
    return table.source.named and says(name, "time", "counter") and not says(name, "load", "stress")


def _wraps(table: Table, channels: list[Channel]) -> bool:
    """Whether the lines are of unequal length in a way that columns are not."""
    lengths: list[int] = []
    for chunk in table.chunks(channels):
        filled = np.isfinite(chunk)
        if (filled[:, 1:] > filled[:, :-1]).any():
            return False
        counts = filled.sum(axis=1)
        lengths = [*lengths[-2:], *counts.tolist()]
        if (np.diff(lengths) > 0).sum() > 1:
            return True
    return len(lengths) > 1 and lengths[-1] < lengths[-2] == len(channels)


def _unlabelled(table: Table) -> list[Channel]:
    """The one column that is no time or counter; or all, if the history runs along the lines."""
    channels = [table.pick(str(column.number)) for column in table.columns if column.numeric]
    if not channels:
        raise table.refusal("no column holds numbers.")
    if len(table.columns) == 1:
        return channels
    signals = [channel for channel in channels if not _is_clock(table, channel)]
    if not signals:
        raise table.refusal("the numbers are only times or counts. Name the history with --column.")
    if len(channels) == 1:
        return channels
    if len(signals) == len(channels) and not says(channels[0].column.name, "load", "stress"):
        first = next(table.chunks(channels[:1]), np.empty((0, 1)))[:, 0]
        steps = np.diff(first[np.isfinite(first)])
        if len(steps) >= 2 and (steps >= 0).all() and (steps > 0).mean() > 0.5:
            signals = channels[1:]
            tell(table.notes, f"Taken as the time, since it only rises: {channels[0]}.")
    if len(signals) == 1:
        return signals
    if len(signals) == len(channels) and not table.source.named and _wraps(table, channels):
        tell(table.warnings, "The lines differ in length, so they are read as one sequence.")
        return channels
    likely = prefer(signals, saying("load", "stress"))
    likely = prefer(likely, not_saying("set point"))
    if len(likely) == 1:
        return likely
    number = likely[0].column.number
    along = "" if table.source.named else " If it runs along the lines, add --column all."
    raise table.refusal(
        f"{len(likely)} columns could each be the history. Choose one, as in --column {number} for "
        f'plain numbers, --load "{number}:kN" or --stress "{number}:MPa".{along}'
    )


def _scaled(table: Table, channel: Channel, scale: str) -> Channel:
    try:
        factor, words = split_quantity(scale)
        quantity = parse_any(scale, *_SIGNALS) if words else None
    except InputError as error:
        raise InputError(f"--scale: {error}") from None
    if factor == 0:
        raise InputError("--scale: zero would leave no history. Give the value that 1 stands for.")
    if quantity is None:
        return replace(channel, factor=channel.factor * factor)
    if channel.kind == quantity.kind and factor == 1 and np.isclose(quantity.value, channel.factor):
        return channel  # the unit that it has already
    if channel.kind is not None:
        raise table.refusal(
            f'{channel} has a unit already, so --scale "{scale}" cannot give it one. Scale by a '
            f"plain number, or add --column {channel.column.number} to set its unit aside."
        )
    return replace(channel, factor=quantity.value, kind=quantity.kind)


def _lead(table: Table, contents: Contents, selection: ReadOptions) -> Channel | None:
    """The column that leads a cycle's levels: a stress or a load as for a time history."""
    sets: dict[frozenset[Column], Column] = {}
    for column in table.columns:
        if (measure := measure_in(column)) in SIZES and measure:
            sets.setdefault(frozenset(partners(table.columns, column, measure).values()), column)
    whole = [lead for columns, lead in sets.items() if len(columns) > 1]
    leads = whole or (contents.ends or ())[:1] or list(sets.values())
    for kind in (*_order(selection), None):
        found = [Channel(c) for c in leads if kind in (quantity_of(c), None)]
        for topic in ("set point", "transverse", "plastic", "elastic", "true"):
            found = prefer(found, not_saying(topic))
        found = prefer(found, saying("maximum"))  # the upper edge of a class of ranges
        measures = [measure_in(channel.column) or "maximum" for channel in found]
        best = next((m for m in ("maximum", *SIZES) if m in measures), None)
        found = [c for c, measure in zip(found, measures, strict=True) if measure == best]
        with_unit = {c.column: c for c in roles.measuring(table, kind)} if kind else {}
        found = [with_unit.get(c.column) or table.pick(str(c.column.number)) for c in found]
        if len(found) > 1:
            raise roles.undecided(table, found, "history")
        if found:
            lead = found[0]  # a spectrum in % of limit load is no strain
            plain = lead.unit == "%" and not saying(*roles.STRAIN_WORDS)(lead)
            return table.pick(str(lead.column.number)) if plain else lead
    return None


def history_of(table: Table, selection: ReadOptions) -> History:
    contents, warnings = find_contents(table, selection.holds), table.warnings
    if contents.kind in ("tests", "crack", "matrix"):
        mend = (
            "If its rows are counted cycles, add --holds cycles; if one test's peaks and valleys, "
            "--holds peaks; if readings, --holds history."
        )
        raise wrong_table(table, contents, "a load history", mend)
    by_cycle = contents.kind in ("peaks", "cycles")
    if not (contents.numbers or contents.counts or selection.holds):
        check_cycles(table, contents)
    channels = _asked_for(table, selection)
    if not channels:
        found = _lead(table, contents, selection) if by_cycle else None
        found = found or _by_unit(table, selection)
        channels = [found] if found else _unlabelled(table)
    if selection.scale is not None:
        channels = [_scaled(table, channel, selection.scale) for channel in channels]
    lead, role = channels[0], _ROLES[channels[0].kind]
    of_a_cycle = measure_in(lead.column) or selection.holds or lead.column in (contents.ends or ())
    if len(channels) == 1 and (contents.kind == "cycles" or (by_cycle and of_a_cycle)):
        levels = cycle_levels(table, contents, lead)
        notes = [f"{role}: {levels}."]
        if contents.kind == "cycles":
            signal = read_counted(table, contents, levels)
        else:
            signal = read_peaks(table, contents, levels, fill=not selection.logged_only)
    else:
        notes = [
            f"{role}: {lead}." if len(channels) == 1 else "Signal: every number, line by line."
        ]
        signal = read_time_history(table, contents, channels, selection)
    if table.source.specimen is None:
        notes.insert(0, f"The table holds {SPOKEN[contents.kind]}.")
    if selection.scale is not None:
        notes.append(f"Multiplied by {selection.scale}.")
    elif lead.kind is None and lead.unit:
        notes.append(f"Read as plain numbers, as they stand in {lead.unit}.")
    geometry = geometry_of(table, selection)
    if channels[0].kind == "force":
        notes += geometry.area_notes
        warnings += geometry.area_warnings
    logged = table.source.specimen or Specimen()
    said = len(table.notes)

    def chunks() -> Iterator[FloatArray]:
        yield from signal.chunks()
        for note in table.notes[said:]:  # a history's notes are fixed before it is read
            tell(warnings, note)

    return History(
        chunks,
        cast(HistoryKind, channels[0].kind or "number"),
        name=table.path.name,
        samples=signal.samples,
        hours=logged.hours,
        flights=logged.flights or table.source.flights,
        area=geometry.area,
        kt=logged.kt,
        material=logged.material,
        notes=(*table.notes, *notes),
        warnings=warnings,
        pass_of="log" if table.source.specimen else "history",
        damage_choices=logged.damage_choices,
        planned=logged.planned if channels[0].kind == "force" and not selection.scale else None,
        counted=signal.counted,
        filled=signal.filled,
    )


def open_whole(path: Path | str, selection: ReadOptions = _EVERYTHING) -> Table:
    """A table with every cycle: of a flight log, `applied`, since `samples` may skip some."""
    table = open_table(path, selection)
    if table.source.specimen and table.source.specimen.test == "flight" and not selection.sheet:
        return open_table(path, replace(selection, sheet="applied"))
    return table


@checked
def read_history(path: Path | str, selection: ReadOptions = _EVERYTHING) -> History:
    """The loads, stresses, strains or plain numbers in a file, or a flight log's applied loads."""
    return history_of(open_whole(path, selection), selection)
