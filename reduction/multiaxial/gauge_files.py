"""A rosette's history from a log, from one file of all its gauges, or from a file for each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError, blaming, named, refusal
from reduction.files.text import require_file
from reduction.multiaxial.gauge_columns import GaugeSignal, pick_signals
from reduction.multiaxial.gauge_history import Clock, GaugeHistory
from reduction.multiaxial.rosette import Rosette
from reduction.multiaxial.synchronisation import align, side_by_side
from reduction.options import Option, split_list
from reduction.readers.formats.logs import is_log
from reduction.readers.histories import open_whole
from reduction.readers.options import ReadOptions
from reduction.readers.source import LoggedSpecimen, Messages
from reduction.units import parse_quantity, split_quantity

_LAYOUTS = {"rectangular": (0.0, 45.0, 90.0), "delta": (0.0, 60.0, 120.0)}


@dataclass(frozen=True)
class GaugeOptions:
    """Which gauges to read. Text is as people type it; a log supplies whatever is None."""

    gauges: Annotated[
        str | None, Option("A rosette's three columns, each COLUMN[:UNIT].", form="A,B,C")
    ] = None
    rosette: Annotated[str | None, Option("A rosette that a log declares.")] = None
    tensor: Annotated[
        str | None,
        Option("Columns of a strain tensor, to be read by virtual gauges.", form="EXX,EYY,GXY"),
    ] = None
    angles: Annotated[
        str | None,
        Option("The gauges' directions in degrees, or rectangular or delta.", form="A,B,C"),
    ] = None
    transverse_sensitivity: Annotated[
        str | None,
        Option('Such as "1.2 %": for all gauges, or for each.', form="Q", label="Transverse sens."),
    ] = None
    start: Annotated[
        str | None, Option('The gauges\' first time to use, as "2.5 s".', form="Q", label="From")
    ] = None
    end: Annotated[str | None, Option("The gauges' last time to use.", form="Q", label="To")] = None


def _angles(text: str) -> Sequence[float]:
    if layout := _LAYOUTS.get(text.strip().lower()):
        return layout
    parts = [(item, *split_quantity(item)) for item in split_list(text)]
    return [parse_quantity(item, "angle") if unit else number for item, number, unit in parts]


def _rosette(options: GaugeOptions, logged: Rosette | None) -> Rosette:
    rosette = logged or Rosette()
    with blaming("angles"):
        if options.angles is not None:
            rosette = replace(rosette, angles=_angles(options.angles))
        elif logged is None:
            raise InputError(
                "this is needed: each gauge's direction in degrees, anticlockwise, such as "
                "0,45,90 for a rectangular rosette or 0,60,120 for a delta."
            )
    with blaming("transverse_sensitivity"):
        given = [parse_quantity(k, "ratio") for k in split_list(options.transverse_sensitivity)]
        if given:
            rosette = replace(rosette, transverse_sensitivity=given * (3 if len(given) == 1 else 1))
    return rosette


def _declared(path: Path, options: GaugeOptions) -> tuple[list[str], Rosette | None]:
    """The gauges and the layout of the rosette that a log's rig file declares, if it is meant."""
    if not is_log(path):
        if options.rosette:
            cause = f"{path} is not a log, so it declares none. Use {named('gauges')}."
            raise refusal("rosette", cause)
        return [], None
    from reduction.logs.reader import open_log

    with open_log(path) as log:
        known = log.rosettes
    if options.rosette is not None:
        chosen = [rosette for name, rosette in known.items() if name == options.rosette]
    elif options.gauges or options.tensor:
        chosen = [r for r in known.values() if list(r.gauges) == split_list(options.gauges)][:1]
        if not chosen:
            return [], None
    else:
        chosen = list(known.values())
    if len(chosen) != 1:
        declared = f"the rosettes {', '.join(known)}. Choose one with {named('rosette')}"
        raise InputError(
            f"{path}: its rig file declares {declared if known else 'no rosette'}. "
            f"To use any three strain channels, give {named('gauges', 'A,B,C')} and "
            f"{named('angles')}."
        )
    return list(chosen[0].gauges), Rosette(chosen[0].angles, chosen[0].transverse_sensitivity)


def _moment(option: str, text: str | None, clock: Clock, default: float) -> float:
    """A time with its unit; or a plain number, where the times or the samples are counted so."""
    if text is None:
        return default
    with blaming(option):
        if clock == "seconds":
            return parse_quantity(text, "time")
        number, unit = split_quantity(text)
        if unit:
            raise InputError(
                f'"{text}" has a unit, but the file has no times with one. Give a plain number, '
                f"or name the times and their unit, as in {named('time', '1:s')}."
            )
    return number


def open_gauges(paths: Sequence[Path], options: GaugeOptions, reading: ReadOptions) -> GaugeHistory:
    if options.tensor and (options.gauges or options.rosette):
        raise refusal("tensor", "this stands in place of gauges. Give one or the other.")
    if options.rosette and len(paths) > 1:
        raise refusal("rosette", "give one log at a time. Several files are one for each gauge.")
    for path in paths:
        require_file(path)
    declared, logged = _declared(paths[0], options) if len(paths) == 1 else ([], None)
    tables = [open_whole(path, reading) for path in paths]
    times = split_list(reading.time)
    try:
        scale = parse_quantity(reading.scale, "strain") if reading.scale else None
    except InputError as error:
        raise refusal("scale", f'for gauges this is a strain, as in "1 ue": {error}') from None
    columns = split_list(options.tensor or options.gauges) or declared
    signals = pick_signals(tables, columns, times, scale)
    rosette, clock = _rosette(options, logged), signals[0].clock
    window = (
        _moment("start", options.start, clock, -math.inf),
        _moment("end", options.end, clock, math.inf),
    )
    own_clocks = len(tables) > 1 or len(times) > 1
    warnings = Messages()

    def chunks() -> Iterator[FloatArray]:
        for rows in _read_signals(signals, window, own_clocks, warnings):
            if options.tensor:
                rows = np.column_stack([rows[:, 0], *rosette.readings(*rows[:, 1:].T)])
            yield rows

    roles = ("exx", "eyy", "gxy") if options.tensor else ("Gauge 1", "Gauge 2", "Gauge 3")
    notes = [note for table in tables for note in table.notes]
    for role, signal in zip(roles, signals, strict=True):
        place = f" of {signal.table.path.name}" if len(tables) > 1 else ""
        timed = f", timed by {signal.time}" if signal.time and own_clocks else ""
        notes.append(f"{role} is {signal.strain}{place}{timed}.")
    if signals[0].time:
        aligned = "The gauges are interpolated onto every time that any of them has."
        notes.append(aligned if own_clocks else f"Time is {signals[0].time}.")
    elif own_clocks:
        spare = any(sum(column.numeric for column in table.columns) > 1 for table in tables)
        (warnings if spare else notes).append(
            "With no times, the gauges are taken as read together, row by row. If a column holds "
            f"times, name it with {named('time')}."
        )
    specimen, whole = tables[0].source.specimen or LoggedSpecimen(), not np.isfinite(window).any()
    return GaugeHistory(
        chunks,
        rosette,
        name=", ".join(path.name for path in paths),
        gauges=tuple(signal.name for signal in signals),
        clock=clock,
        samples=max(table.source.rows for table in tables),
        virtual=bool(options.tensor),
        hours=specimen.hours if whole else None,
        flights=specimen.flights if whole else None,
        material=specimen.material,
        notes=tuple(dict.fromkeys(notes)),
        warnings=warnings,
    )


def _rows(
    signals: Sequence[GaugeSignal], window: tuple[float, float], aligning: bool = False
) -> Iterator[FloatArray]:
    """The time and the strains of signals that share a table and a clock."""
    table, time = signals[0].table, signals[0].time
    channels = [*([time] if time else []), *(signal.strain for signal in signals)]
    count, skipped, latest, gap = 0, 0, -np.inf, None
    for block in table.blocks(channels):
        rows = block.values
        if time is None:
            rows = np.column_stack([count + 1.0 + np.arange(len(rows)), rows])
        count += len(rows)
        wanted = ~((rows[:, 0] < window[0]) | (rows[:, 0] > window[1]))
        blank = np.isnan(rows)
        kept = np.flatnonzero(wanted)
        if blank.any() or gap:
            empty = wanted & blank[:, 1:].all(axis=1)
            kept = np.flatnonzero(wanted & ~empty)
            if time:
                skipped += int((empty & ~blank[:, 0]).sum())
            elif len(signals) == 1:  # with no times, a gap would shift this gauge against the rest
                if len(kept) and (gap or empty[: kept[-1]].any()):
                    raise _blank(signals[0], gap or block.place(int(empty.argmax())))
                gap = gap or (block.place(int(empty.argmax())) if empty.any() else None)
            if len(faults := np.argwhere(blank[kept])):
                place, column = block.place(int(kept[faults[0, 0]])), faults[0, 1]
                if column:
                    raise _blank(signals[column - 1], place)
                raise InputError(f"{table.path}: {place}: the time is missing from {time}.")
        rows = rows if len(kept) == len(rows) else rows[kept]
        if aligning and len(rows):
            stalled = np.flatnonzero(~(np.diff(rows[:, 0], prepend=latest) > 0))
            if len(stalled):
                raise InputError(
                    f"{table.path}: {block.place(int(kept[stalled[0]]))}: the time in {time} does "
                    "not rise, so the gauges cannot be aligned by it."
                )
            latest = rows[-1, 0]
        if len(rows):
            yield rows
    if skipped:
        which = signals[0].name if len(signals) == 1 else "any gauge"
        table.warnings.add(f"{skipped:,} rows with no reading of {which} are passed over.")


def _blank(signal: GaugeSignal, place: str) -> InputError:
    fix = f"If it is dead from there on, end the history before that with {named('end')}."
    if signal.time:
        times = ",".join([str(signal.time.column.number)] * 3)
        fix += f" To interpolate it across its gaps, add {named('time', times)}."
    return InputError(f"{signal.table.path}: {place}: {signal.name} has no reading. {fix}")


def _untimed(signals: Sequence[GaugeSignal], window: tuple[float, float]) -> Iterator[FloatArray]:
    def unequal(lengths: Sequence[int]) -> str:
        sizes = [f"{s.name} has {n:,} readings" for s, n in zip(signals, lengths, strict=True)]
        return (
            f"{', '.join(sizes)}. Without times, unequal lengths cannot be aligned. Name each "
            f"file's times with {named('time')}; or, if they were read together from the start, "
            f"end them all at one sample with {named('end')}."
        )

    for parts in side_by_side([_rows([signal], window) for signal in signals], unequal):
        yield np.column_stack([parts[0][:, 0], *(rows[:, 1] for rows in parts)])


def _read_signals(
    signals: Sequence[GaugeSignal],
    window: tuple[float, float],
    own_clocks: bool,
    warnings: Messages,
) -> Iterator[FloatArray]:
    """Rows of a time and three strains, within `window`."""
    found: list[str] = []
    # 700 ms is not quite 0.7 s, but an end of the window belongs to it.
    window = window[0] - 1e-15 * abs(window[0]), window[1] + 1e-15 * abs(window[1])
    if not own_clocks:
        chunks = _rows(signals, window)
    elif signals[0].time:
        streams = [_rows([signal], window, aligning=True) for signal in signals]
        chunks = align(streams, [signal.name for signal in signals], found)
    else:
        chunks = _untimed(signals, window)
    count = 0
    for rows in chunks:
        count += len(rows)
        yield rows
    if not count and np.isfinite(window).any():
        ends = f"{named('start')} and {named('end')}"
        raise InputError(f"{signals[0].table.path}: there are no readings between {ends}.")
    warnings.add(*found, *(warning for signal in signals for warning in signal.table.warnings))
