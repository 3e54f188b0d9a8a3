"""Which column is a tension test's strain, and whether it is only the crosshead's."""

from contextlib import suppress

import numpy as np

from reduction.errors import InputError, named
from reduction.readers.curves.readings import (
    STIFFER,
    CurveChannels,
    could_face_each_other,
    rows_reaching,
)
from reduction.readers.identify import roles
from reduction.readers.identify.dimensions import Dimensions
from reduction.readers.identify.roles import likeliest
from reduction.readers.tables import Channel, Column, Table
from reduction.readers.tables.table import hinted_strain_unit
from reduction.readers.vocabulary import not_saying, prefer, saying, says

_STIFFNESS = (15e3, 1e6)  # MPa. In per cent, the same strain would be stiffer than diamond
_STIFFEST_METAL = 450e3  # MPa
_POISSON = (0.2, 0.45)


def confirm_ratio(table: Table, found: CurveChannels, strain: Channel, area: float | None) -> None:
    """A strain needs no unit where only a plain ratio is possible."""
    stress, load = found.values(found.stress), found.values(found.load)
    if stress is None and load is not None and area:
        stress = load / area
    if stress is not None and (read := np.isfinite(stress + found.readings[strain])).any():
        x, y = found.readings[strain][read], stress[read]
        low, high = rows_reaching(y, 0.05, 0.3)
        low = min(low, max(high - 1, 0))
        rise, stretch = y[high] - y[low], x[high] - x[low]
        if _STIFFNESS[0] * stretch < rise < _STIFFNESS[1] * stretch:
            example = named("strain", f"{strain.column.number}:mm/mm")
            table.warnings.append(
                f"There is no unit for {strain}. It is read as a plain ratio, since in per cent "
                f"it would be stiffer than diamond. To say so, add {example}."
            )
            return
    raise _no_strain_unit(table, found, strain.column)


def strain_advice(table: Table, column: Column, load: Column | None) -> str:
    """A metal is elastic at a third of its highest load, so the strain there shows its unit."""
    if load is not None and not hinted_strain_unit(column):
        with suppress(InputError):
            x, y = table.read([Channel(load), Channel(column)]).T
            if (read := np.isfinite(x + y)).any():
                x, y = x[read] - x[read][0], y[read] - y[read][0]
                size = abs(y[np.argmax(x >= x.max() / 3)])
                unit = "mm/mm" if size < 0.015 else "%" if size < 20 else "ue"
                return named("strain", f"{column.number}:{unit}")
    return roles.advice(table, column, "strain")


def _no_strain_unit(table: Table, found: CurveChannels, column: Column) -> InputError:
    load = found.stress or found.load
    if column.unit and "V" in column.unit:
        return table.refusal(
            f'"{column.title}" is a voltage, and no strain. Convert it with the calibration of its '
            f"gauge, or name another column with {named('strain')}."
        )
    return table.refusal(
        f'the file gives no known unit for "{column.title}". Add the right one, as in '
        f"{strain_advice(table, column, load.column if load else None)}."
    )


def find_transverse(table: Table, found: CurveChannels, strains: list[Channel]) -> list[Channel]:
    """By name; else those that shrink as the others stretch, by a metal's Poisson's ratio."""
    if across := list(filter(saying("transverse"), strains)):
        return across
    slopes = {c: found.compliance(c) for c in strains if not is_crosshead(found, c)}
    stretch = [slope for slope in slopes.values() if slope > 0]
    for channel, slope in slopes.items() if stretch else ():
        if _POISSON[0] < -slope / np.mean(stretch) < _POISSON[1]:
            table.notes.append(f"Taken as transverse, since it shrinks under load: {channel}.")
            across.append(channel)
    return across


def names_gauge(channel: Channel) -> bool:
    return says(channel.name, "extensometer", "strain")


def names_crosshead(channel: Channel) -> bool:
    """As in "Stroke", and in Bluehill's "Tensile strain (Extension)"."""
    name = channel.column.name
    if says(name, "extensometer"):
        return False
    if says(name, "strain") and "(" in name:
        return says(name.partition("(")[2], "crosshead", "elongation")
    return says(name, "crosshead") or (says(name, "nominal") and channel.kind == "length")


def is_crosshead(found: CurveChannels, channel: Channel) -> bool:
    if channel == found.crosshead or names_crosshead(channel):
        return True
    if channel.kind != "length":
        derived = found.crosshead is not None and found.follows(channel, found.crosshead)
        return derived and not says(channel.name, "extensometer")
    if found.crosshead is None:  # Instron's "Extension" is the crosshead's
        return says(channel.name, "elongation") and not names_gauge(channel)
    return found.follows(channel, found.crosshead, equal=True)


def find_strain(
    table: Table, found: CurveChannels, along: list[Channel], has_gauge_length: bool
) -> Channel | None:
    """A strain gauge or an extensometer, as a strain and then as a length; else the crosshead."""
    along = prefer(along, not_saying("derived"), not_saying("true"))
    moving = [channel for channel in along if is_crosshead(found, channel)]
    strains = [c for c in along if c.kind == "strain" and c not in moving]
    gauges = [c for c in along if c.kind == "length" and c not in moving]
    known = list(filter(saying(*roles.STRAIN_WORDS), gauges))
    derived = [channel for channel in moving if channel.kind == "strain"]
    if not strains and (bare := roles.lacking_unit(table, "strain")) and not known:
        plain = [c for c in found.readings if c.column in bare and c.unit is None]
        plain = likeliest(list(filter(not_saying("extensometer"), plain)), "strain")
        if len(plain := prefer(plain, lambda c: not is_crosshead(found, c))) != 1:
            raise _no_strain_unit(table, found, plain[0].column if plain else bare[0])
        return plain[0]
    if known and derived and not strains and not has_gauge_length:
        table.warnings.append(f"To take the strain from {known[0]}, add {named('gauge_length')}.")
        known = []
    best = found.distinct(likeliest(strains, "strain") or known)
    best = prefer(best, not_saying("nominal"), saying("axial"))
    best = prefer(best, saying("average"), saying("extensometer"))
    if len(best) > 1 and found.face_each_other(best):
        return found.average(table, best)
    if len(best) > 1 and best[0].kind == "length":  # `stiffest` mentions the others
        first, second = sorted(np.nan_to_num(list(map(found.compliance, best)), nan=np.inf))[:2]
        if 0 < STIFFER * first < second < np.inf:
            return next(channel for channel in best if found.compliance(channel) == first)
    if len(best) > 1 and (best[0].kind == "strain" or has_gauge_length):
        best.sort(key=lambda c: each if (each := found.compliance(c)) > 0 else np.inf)
        slopes = [found.compliance(channel) for channel in best]
        both = "+".join(map(str, sorted(channel.column.number for channel in best)))
        mean = f" If they are on opposite faces, give {both} to average them."
        raise roles.undecided(table, best, "strain", mean * could_face_each_other(slopes))
    if best:
        return best[0]
    if gauges and has_gauge_length and not (derived or found.crosshead):
        listed = [str(channel.column.number) for channel in gauges]
        both, one = named("extension", "+".join(listed)), named("extension")
        table.warnings.append(
            f"If these are extensometers on opposite faces, add {both}."
            if len(gauges) > 1 and found.face_each_other(gauges)
            else f"If column {' or '.join(listed)} is an extensometer, name it with {one}."
        )
    return derived[0] if derived else found.crosshead


def stiffest(
    table: Table, found: CurveChannels, chosen: Channel, along: list[Channel], geometry: Dimensions
) -> Channel:
    """Names mislead, but a frame can only add to the stretch: the stiffer is the specimen's."""
    length = geometry.gauge_length
    if length is None or (chosen.kind == "strain" and not is_crosshead(found, chosen)):
        return chosen
    travels = [c for c in along if c.kind == "length" and c not in found.averaged]
    others = [c for c in travels if c != chosen and not found.follows(c, chosen, equal=True)]
    drives = [c for c in others if names_crosshead(c) or c == found.crosshead]
    others = [c for c in others if c not in drives or not names_gauge(chosen)]
    others = [c for c in others if not says(c.name, "derived", "diameter", "width", "thickness")]
    stiffer = {c: each for c in others if (each := found.compliance(c)) > 0}
    own = found.compliance(chosen) * (length if chosen.kind == "strain" else 1.0)
    best = min(stiffer, key=stiffer.__getitem__, default=chosen)
    area = 1.0 if found.stress else geometry.area
    if best != chosen and STIFFER * stiffer[best] < own:
        modulus = length / area / stiffer[best] if area else 0.0
        if modulus < _STIFFEST_METAL:
            table.warnings.append(
                f"The extension is taken from {best}, which is {own / stiffer[best]:.2g} times as "
                f"stiff as {chosen}. If that is wrong, add "
                f"{named('extension', str(chosen.column.number))}."
            )
            if found.crosshead in (None, best):
                found.crosshead = chosen if chosen.kind == "length" else None
            faces = [c for c in stiffer if c == best or found.face_each_other([best, c])]
            return found.average(table, faces) if len(faces) > 1 else best
    if others := [c for c in others if c not in drives or 0 < stiffer.get(c, 0) < own]:
        listed = " or ".join(str(channel.column.number) for channel in others)
        unsure = is_crosshead(found, chosen) or stiffer.get(best, own) < own
        (table.warnings if unsure else table.notes).append(
            f"If column {listed} is the extensometer, name it with {named('extension')}."
        )
    return chosen
