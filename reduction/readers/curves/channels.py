"""The channels of a tension test. Where their names are unclear, the readings decide."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from reduction.errors import InputError, named
from reduction.readers.curves.readings import CurveChannels
from reduction.readers.curves.strain_channel import (
    confirm_ratio,
    find_strain,
    find_transverse,
    is_crosshead,
    names_crosshead,
    names_gauge,
    stiffest,
    strain_advice,
)
from reduction.readers.identify import roles
from reduction.readers.identify.dimensions import Dimensions
from reduction.readers.identify.roles import likeliest, measuring, picked
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Table
from reduction.readers.vocabulary import says
from reduction.units import Kind

_KINDS: tuple[Kind, ...] = ("force", "stress", "strain", "length", "time")


def _given(table: Table, selection: ReadOptions) -> dict[str, Channel]:
    kinds: dict[str, tuple[Kind, ...]] = {
        "load": ("force",),
        "stress": ("stress",),
        "strain": ("strain", "length"),
        "extension": ("length", "strain"),
        "transverse": ("strain",),
        "time": ("time",),
    }
    specs = {role: getattr(selection, role) for role in kinds}
    if table.source.specimen:  # a log says what each channel is
        logged = table.source.specimen.roles
        defaults = {"load": "load", "time": "time", "transverse": logged.get("transverse")}
        defaults["strain"] = None if selection.extension else logged.get("axial")
        specs = {role: spec or defaults.get(role) for role, spec in specs.items()}
    strain = specs["strain"]
    if bare := [c for c in _unitless(table) if strain and table.names(strain, c.column)]:
        del specs["strain"]
    given = {r: picked(table, r, spec, *kinds[r]) for r, spec in specs.items() if spec}
    return {**given, "strain": bare[0]} if bare else given


def _summed(table: Table, selection: ReadOptions) -> tuple[ReadOptions, list[Channel]]:
    """A strain or an extension of "A+B:UNIT" names gauges to average. The first stays selected."""
    option = "strain" if selection.strain else "extension"
    spec = selection.strain or selection.extension or ""
    with suppress(InputError):
        table.find(spec)
        return selection, []
    if "+" not in spec:
        return selection, []
    *parts, last = spec.split("+")
    unit = table.find(last)[1]
    first, *rest = (f"{part}:{unit}" if unit else part for part in parts)
    kind: Kind = "strain" if selection.strain else "length"
    others = [picked(table, option, each, kind) for each in (*rest, last)]
    picked(table, option, first, kind)
    if selection.strain:
        return replace(selection, strain=first), others
    return replace(selection, extension=first), others


def _unitless(table: Table) -> list[Channel]:
    """Columns without a unit, as plain ratios. `confirm_ratio` must pass one that is used."""
    return [Channel(c, 1.0, "strain") for c in table.columns if c.numeric and c.unit is None]


def _own_specimen(table: Table, given: dict[str, Channel]) -> range:
    """Trapezium saves specimens side by side under the same names: keep to the one chosen."""
    titles = [column.title for column in table.columns]
    size = titles.index(titles[0], 1) if titles[0] in titles[1:] else 0
    if not given or size < 2 or titles != titles[:size] * (len(titles) // size):
        return range(1, len(titles) + 1)
    first = (next(iter(given.values())).column.number - 1) // size * size + 1
    return range(first, first + size)


def find_channels(table: Table, selection: ReadOptions, geometry: Dimensions) -> CurveChannels:
    selection, others = _summed(table, selection)
    given = _given(table, selection)
    own, taken = _own_specimen(table, given), {c.column for c in (*given.values(), *others)}
    spare = {column for column in table.columns if column.number in own} - taken
    free = {kind: [c for c in measuring(table, kind) if c.column in spare] for kind in _KINDS}
    if table.source.specimen:
        stroke = table.source.specimen.roles.get("stroke")
        free = {kind: [c for c in free[kind] if c.column.name == stroke] for kind in _KINDS}
    if not (free["force"] or free["stress"] or "load" in given or "stress" in given):
        raise _no_load(table)
    bare = [c for c in _unitless(table) if says(c.name, "strain") and c.column.number in own]
    wanted = [*given.values(), *others, *(c for kind in _KINDS for c in free[kind]), *bare]
    wanted = list(dict.fromkeys(wanted))
    data = table.read(wanted)
    found = CurveChannels(dict(zip(wanted, np.ascontiguousarray(data.T), strict=True)), len(data))
    for role, channel in (*given.items(), *(("strain", other) for other in others)):
        if not np.isfinite(found.readings[channel]).any():
            raise table.refusal(f"{named(role)}: {channel} holds no readings. Choose another.")
    free = {kind: list(filter(found.alive, channels)) for kind, channels in free.items()}

    _find_load(table, found, given, free)
    times = likeliest(free["time"], "time")
    found.time = given.get("time") or next(iter(times), None)
    across = find_transverse(table, found, free["strain"])
    found.transverse = given.get("transverse") or (across[0] if len(across) == 1 else None)
    if found.transverse is None and across and found.face_each_other(across):
        found.transverse = found.average(table, across)
    along = [c for c in free["strain"] + free["length"] if c not in across]
    along = [channel for channel in along if not says(channel.name, "transverse", "set point")]
    lengths = [channel for channel in along if channel.kind == "length"]
    drives = [c for c in lengths if names_crosshead(c)]
    drives = drives or [c for c in lengths if says(c.name, "elongation") and not names_gauge(c)]
    found.crosshead = next(iter(likeliest(drives)), None)
    found.strain = given.get("strain") or given.get("extension")
    by_name = found.strain
    if found.strain is None:
        by_name = find_strain(table, found, along, geometry.gauge_length is not None)
        found.strain = by_name
        if found.strain is not None and found.strain.unit is not None:
            found.strain = stiffest(table, found, found.strain, along, geometry)
    elif others:
        found.average(table, [found.strain, *others])
    if found.strain is not None:
        if found.strain.unit is None:
            confirm_ratio(table, found, found.strain, geometry.area)
        found.from_crosshead = found.strain == by_name and is_crosshead(found, found.strain)
    if "strain" in given and "extension" in given:
        found.crosshead = given["extension"] if given["extension"].kind == "length" else None
    return found


def _no_load(table: Table) -> InputError:
    kinds: tuple[Kind, ...] = ("force", "stress", "strain")
    bare = {
        kind: likeliest([Channel(column) for column in columns], kind)[0].column
        for kind in kinds
        if (columns := roles.lacking_unit(table, kind))
    }
    if "force" not in bare and "stress" not in bare:
        roles.refuse_without_numbers(table, "load", "stress")
        return table.refusal(
            "no column is known to be a load or a stress. Name it with its unit, as in "
            f"{named('load', '2:kN')} or {named('stress', '2:MPa')}, and the strain as in "
            f"{named('strain', '3:%')}."
        )
    if "force" in bare:
        bare.pop("stress", None)
    names = " or ".join(f'"{column.title}"' for column in bare.values())
    load = bare.get("force") or bare["stress"]
    examples = " ".join(
        strain_advice(table, column, load)
        if kind == "strain"
        else roles.advice(table, column, kind)
        for kind, column in bare.items()
    )
    return table.refusal(
        f"the file gives no known unit for {names}. Add the right ones, as in {examples}."
    )


def _find_load(
    table: Table, found: CurveChannels, given: dict[str, Channel], free: dict[Kind, list[Channel]]
) -> None:
    loads = [given["load"]] if "load" in given else likeliest(free["force"], "force")
    stresses = [given["stress"]] if "stress" in given else likeliest(free["stress"], "stress")
    loads, stresses = found.distinct(loads), found.distinct(stresses)
    if len(loads) == 1 and "stress" not in given:
        # A stress must be this load's, and not a true one.
        few = found.rows < 8
        kept = [s for s in stresses if not says(s.name, "true", "set point")]
        stresses = [s for s in kept if few or found.follows(loads[0], s) or says(s.name, "stress")]
    if len(stresses) == 1 and len(loads) > 1:
        loads = [load for load in loads if found.follows(load, stresses[0])][:1]
    if not loads and not stresses:
        raise table.refusal("the load never changes, or has no readings. Check the file.")
    if len(loads) != 1 and len(stresses) != 1:
        raise roles.undecided(table, loads or stresses, "load" if loads else "stress")
    found.load = loads[0] if len(loads) == 1 else None
    found.stress = stresses[0] if len(stresses) == 1 else None
