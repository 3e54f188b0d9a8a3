"""Which columns of a table are its history."""

from dataclasses import replace

import numpy as np

from reduction.errors import InputError, blaming, named, refusal
from reduction.readers.identify import roles
from reduction.readers.identify.columns import measure_in, quantity_of
from reduction.readers.identify.contents import SPOKEN, Contents
from reduction.readers.identify.paired_columns import SIZES, Levels, beside, levels_of, partners
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Column, Table
from reduction.readers.vocabulary import Measure, channel_unit, not_saying, prefer, saying, says
from reduction.units import Kind, parse_any, split_quantity

ALL = "all"  # as a column: every number, line by line

_KINDS: dict[str, Kind] = {"load": "force", "stress": "stress", "strain": "strain"}  # by option
_SIGNALS = tuple(_KINDS.values())


def _asked_for(table: Table, selection: ReadOptions) -> list[Channel]:
    given = [option for option in (*_KINDS, "column") if getattr(selection, option) is not None]
    if len(given) > 1:
        both = " and ".join(map(named, given))
        raise InputError(f"{table.path}: a history is one signal, but {both} are given. Keep one.")
    if not given:
        return []
    option, spec = given[0], getattr(selection, given[0])
    if option in _KINDS:
        return [roles.picked(table, option, spec, _KINDS[option])]
    if spec == ALL and all(column.name != ALL for column in table.columns):
        return [Channel(column) for column in table.columns if column.numeric]
    channel = roles.picked(table, option, spec)
    return [roles.picked(table, option, spec, *_SIGNALS) if table.find(spec)[1] else channel]


def _order(selection: ReadOptions) -> tuple[Kind, ...]:
    """The stress, or the load if an area is given; a strain only if there is neither."""
    return _SIGNALS if selection.area else ("stress", "force", "strain")


def _is_percentage(channel: Channel) -> bool:
    """A spectrum in % of limit load is no strain."""
    return channel.unit == "%" and not says(channel.name, *roles.STRAIN_WORDS)


def _by_unit(table: Table, selection: ReadOptions) -> Channel | None:
    if table.source.specimen:
        return table.pick("load", "force")
    found = {kind: roles.likeliest(roles.measuring(table, kind), kind) for kind in _SIGNALS}
    found["strain"] = [channel for channel in found["strain"] if not _is_percentage(channel)]
    options = [found[kind] for kind in _order(selection) if found[kind]]
    options.sort(key=lambda channels: says(channels[0].column.name, "set point"))
    if not options:
        return None
    if options[0][0].kind == "strain" and (bare := roles.lacking_unit(table, "force")):
        strain = named("strain", str(options[0][0].column.number))
        raise table.refusal(
            f'the file gives no known unit for "{bare[0].title}". Add the right one, as in '
            f"{roles.advice(table, bare[0], 'force')}, or choose {strain}."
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
    channels = [table.pick(column.number) for column in table.columns if column.numeric]
    if not channels:
        raise table.refusal("no column holds numbers.")
    if len(table.columns) == 1:
        return channels
    signals = [channel for channel in channels if not _is_clock(table, channel)]
    if not signals:
        roles.refuse_without_numbers(table, "load", "stress", "strain")
        raise table.refusal(
            f"the numbers are only times or counts. Name the history with {named('column')}."
        )
    if len(channels) == 1:
        return channels
    if len(signals) == len(channels) and not says(channels[0].column.name, "load", "stress"):
        first = next(table.chunks(channels[:1]), np.empty((0, 1)))[:, 0]
        steps = np.diff(first[np.isfinite(first)])
        if len(steps) >= 2 and (steps >= 0).all() and (steps > 0).mean() > 0.5:
            signals = channels[1:]
            table.notes.add(f"Taken as the time, since it only rises: {channels[0]}.")
    if len(signals) == 1:
        return signals
    if len(signals) == len(channels) and not table.source.named and _wraps(table, channels):
        table.warnings.add("The lines differ in length, so they are read as one sequence.")
        return channels
    likely = prefer(signals, saying("load", "stress"), not_saying("set point"))
    if len(likely) == 1:
        return likely
    number = str(likely[0].column.number)
    load, stress = named("load", f"{number}:kN"), named("stress", f"{number}:MPa")
    along = (
        "" if table.source.named else f" If it runs along the lines, add {named('column', ALL)}."
    )
    raise table.refusal(
        f"{len(likely)} columns could each be the history. Choose one, as in "
        f"{named('column', number)} for plain numbers, {load} or {stress}.{along}"
    )


def _scaled(table: Table, channel: Channel, scale: str) -> Channel:
    with blaming("scale"):
        factor, words = split_quantity(scale)
        quantity = parse_any(scale, *_SIGNALS) if words else None
    if factor == 0:
        raise refusal("scale", "zero would leave no history. Give the value that 1 stands for.")
    if quantity is None:
        return replace(channel, factor=channel.factor * factor)
    if channel.kind == quantity.kind and factor == 1 and np.isclose(quantity.value, channel.factor):
        return channel  # the unit that it has already
    if channel.kind is not None:
        plain = named("column", str(channel.column.number))
        raise table.refusal(
            f"{channel} has a unit already, so {named('scale', scale)} cannot give it one. Scale "
            f"by a plain number, or add {plain} to set its unit aside."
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
        found = [with_unit.get(c.column) or table.pick(c.column.number) for c in found]
        if len(found) > 1:
            raise roles.undecided(table, found, "history")
        if found:
            return table.pick(found[0].column.number) if _is_percentage(found[0]) else found[0]
    return None


def find_signal(table: Table, contents: Contents, selection: ReadOptions) -> list[Channel]:
    """One channel, scaled as asked; several only if the history runs along the lines."""
    channels = _asked_for(table, selection)
    if not channels:
        found = _lead(table, contents, selection) if contents.kind in ("peaks", "cycles") else None
        found = found or _by_unit(table, selection)
        channels = [found] if found else _unlabelled(table)
    if selection.scale is None:
        return channels
    return [_scaled(table, channel, selection.scale) for channel in channels]


def cycle_levels(table: Table, contents: Contents, channel: Channel) -> Levels:
    measure = measure_in(channel.column)
    if contents.kind == "peaks" and contents.ends and channel.column in contents.ends:
        table.notes.add("Two columns keep far apart, so they are taken as peaks and valleys.")
        high, low = (beside(channel, column) for column in contents.ends)
        return Levels({"maximum": high, "minimum": low})
    if measure is None:
        guess: Measure = "amplitude" if contents.kind == "cycles" else "maximum"
        levels = levels_of(table, channel, guess)
        table.warnings.add(
            f"The name does not say what it gives of a cycle, so it is taken as the {guess}: "
            f"{channel}. If that is wrong, add range, amplitude or max to its name."
        )
    elif measure == "ratio":
        raise table.refusal(f"{channel} is a ratio. Choose a maximum, an amplitude or a range.")
    else:
        levels = levels_of(table, channel, measure)
    if not levels.whole and not levels.channels.keys() & {"amplitude", "range"}:
        raise table.refusal(
            f"this holds {SPOKEN[contents.kind]}, but gives only {levels}, which is no whole "
            'cycle. Add a column for the other end, or one named "R". To read the column as it '
            f"stands, add {named('holds', 'history')}."
        )
    return levels
