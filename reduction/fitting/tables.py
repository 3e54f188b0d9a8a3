"""Tables of fatigue tests, one test to a row: finding the lives, amplitudes and run-outs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reduction.arrays import FloatArray
from reduction.errors import InputError
from reduction.fitting.areas import areas_of
from reduction.fitting.e739 import Flags
from reduction.fitting.life_column import LOGARITHM, choose, prefer, read_lives, with_runouts
from reduction.fitting.runouts import (
    marks_runouts,
    read_marks,
    stopped_together,
    unmarked_runouts,
    unnamed_marks,
)
from reduction.readers.identify import roles
from reduction.readers.identify.columns import counts_cycles
from reduction.readers.identify.contents import SPOKEN, find_contents, wrong_table
from reduction.readers.identify.levels import Levels, levels_of, measure_in, quantity_of
from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, Column, head, hinted_strain_unit, open_table
from reduction.readers.vocabulary import Measure, channel_unit, fold, says
from reduction.units import Kind, format_count

_MANY = 100  # rows: more, with numbered cycles, are one test's record
_RATIO_IN_NAME = re.compile(
    r"(?<![^\W_])R\s*=\s*([-+−–]?(?:\d*[.,])?\d+)(?![.,]?\d|\s*(?:mm|in)\b)"
)


@dataclass(frozen=True)
class Amplitudes:
    values: FloatArray
    ratios: FloatArray | None  # R, if the table tells
    channel: Channel


def _is_stress_ratio(key: str, value: float) -> bool:
    """Of a value from the lines above a table, whose key may be a whole title that ends in "R"."""
    folded = fold(key)
    if folded in ("r", "r ratio", "r value") or (
        says(key, "ratio") and says(key, "stress", "load")
    ):
        return True
    other = re.search("radius|correlation|coefficient", folded)
    return bool(re.search(r"\br( ratio)?$", folded)) and value < 1 and not other


class LifeTable:
    """Each method takes "COLUMN[:UNIT]" or finds its column, and says in `notes` what it took.

    Arrays have every row. `usable` then says which of them can be fitted.
    """

    def __init__(self, path: Path, selection: ReadOptions, cycles: str | None) -> None:
        self._table = table = open_table(path, selection)
        self.notes, self.warnings = table.notes, table.warnings
        contents = find_contents(table, selection.holds)
        if contents.kind != "tests" and contents.numbers and table.source.rows > _MANY:
            raise wrong_table(table, contents, "tests", "If each row is one, add --holds tests.")
        name = contents.counts.name if contents.counts else ""
        counted = says(name, "occurrences", "exceedances") and not says(name, "cycles", "life")
        if contents.kind in ("peaks", "crack") or (contents.kind == "cycles" and counted):
            self.warnings.append(f"This looks like {SPOKEN[contents.kind]}, but is read as tests.")
        self._life, self.cycles, self._at_least = read_lives(table, cycles)
        self._taken = {self._life}
        self.places = [b.place(r) for b in table.source.blocks([]) for r in range(len(b.values))]

    def _candidates(self, *kinds: Kind | None) -> list[Column]:
        return [
            column
            for column in self._table.columns
            if column.numeric
            and column not in self._taken
            and quantity_of(column) in kinds
            and measure_in(column) not in ("mean", "minimum", "ratio")
            and not says(column.name, "other", "property", "ratio", "elastic", "transverse")
            and not counts_cycles(column)
        ]

    def _likeliest(self, found: Sequence[Column]) -> Sequence[Column]:
        """The values at half life; an amplitude before a range, and that before a maximum."""
        return prefer(
            found,
            lambda column: not LOGARITHM.match(fold(column.name)),
            lambda column: says(column.name, "half life"),
            lambda column: not says(column.name, "first cycle"),
            lambda column: measure_in(column) == "amplitude",
            lambda column: measure_in(column) == "range",
            lambda column: not says(column.name, "true", "set point", "runout"),
            lambda column: bool(column.unit or measure_in(column)),
        )

    def _stated_ratios(self, channel: Channel, spec: str | None) -> FloatArray | None:
        """R as typed, from a column, from a column's name, or from the lines above the table."""
        table, rows = self._table, len(self.cycles)
        if spec is not None:
            try:
                typed = float(spec.replace(",", "."))
            except ValueError:
                return table.read([roles.picked(table, "--r-ratio", spec)])[:, 0]
            if not abs(typed) <= 100 or typed == 1:
                raise InputError(f"--r-ratio: must be from -100 to 100, and not 1, but is {spec}.")
            return np.full(rows, typed)
        kinds = ("stress", "force", *["strain"] * (channel.kind == "strain"))
        for column in table.columns:
            named = quantity_of(column) in kinds or bool(re.match(r"r\b", fold(column.name)))
            if measure_in(column) == "ratio" and named:
                self.notes.append(f"R: {Channel(column)}.")
                return table.read([Channel(column)])[:, 0]
        for column in (channel.column, self._life):
            if found := _RATIO_IN_NAME.search(column.written or column.title):
                value = float(re.sub("[−–]", "-", found[1]).replace(",", "."))
                self.notes.append(f"R: {value:g}, from the name of column {column.number}.")
                return np.full(rows, value)
        stated = {
            each.value: each.key
            for each in table.source.properties
            if isinstance(each.value, float)
            and not each.unit
            and _is_stress_ratio(each.key, each.value)
        }
        if not stated:
            return None
        value, key = next(iter(stated.items()))
        self.notes.append(f'R: {value:g}, from "{key}".')
        if len(stated) > 1:
            self.warnings.append(
                f"The file states R as {' and '.join(f'{each:g}' for each in stated)}, and the "
                "first is taken for every test. If they differ, give the table a column of R."
            )
        return np.full(rows, value)

    def _amplitudes(self, what: str, channel: Channel, r_ratio: str | None = None) -> Amplitudes:
        """From an amplitude, a range, or a maximum with its minimum, its mean or R."""
        table, named = self._table, measure_in(channel.column)
        measure: Measure = named if named and named != "ratio" else "amplitude"
        levels = levels_of(table, channel, measure)
        levels = Levels({key: c for key, c in levels.channels.items() if key != "ratio"})
        values = table.read(list(levels.channels.values()))
        if not levels.whole:
            values[:, 0], moved = with_runouts(table, channel, values[:, 0])
            self._at_least |= moved
        own, ratios = values[:, list(levels.channels).index(measure)], None
        if levels.whole:
            peak, valley = levels.extremes(values)
            with np.errstate(all="ignore"):
                ratios = np.where(peak == 0, np.inf, valley / peak)
        if not says(channel.column.name, "plastic"):
            stated = self._stated_ratios(channel, r_ratio)
            ratios = ratios if stated is None else stated
        self._taken |= {each.column for each in levels.channels.values()}
        if measure in ("amplitude", "range"):
            self.notes.append(
                f"{what}: {channel}{', halved, as it is a range' * (named == 'range')}."
            )
            if named is None and ratios is not None and (np.abs(ratios + 1) > 0.1).any():
                self.warnings.append(
                    f"The tests are not fully reversed, and {channel} is taken as the amplitude. "
                    'If it is the maximum or the range, add "max" or "range" to its name.'
                )
            elif named is None and channel.kind == "strain":
                self.warnings.append(
                    f"Labs give strains both as amplitudes and as ranges, and {channel} is taken "
                    'as the amplitude. If it is the range, add "range" to its name.'
                )
            return Amplitudes(own / (2 if measure == "range" else 1), ratios, channel)
        if levels.whole:
            self.notes.append(f"{what}: from {levels}.")
        elif measure == "maximum" and ratios is not None:
            self.notes.append(f"{what}: from {levels}, and R.")
            both = Levels({"maximum": channel, "ratio": channel})
            peak, valley = both.extremes(np.column_stack([own, ratios]))
        elif measure == "maximum":
            self.notes.append(f"{what}: {channel}.")
            mend = " If they were not, add --r-ratio." * (channel.kind != "strain")
            self.warnings.append(
                f"The values in {channel} are named as maxima, and were fitted as amplitudes. The "
                f"two are the same only in fully reversed tests.{mend}"
            )
            return Amplitudes(own, None, channel)
        else:
            raise table.refusal(f"{channel} is a {measure}, which gives no amplitude by itself.")
        return Amplitudes((peak - valley) / 2, ratios, channel)

    def stress(
        self, selection: ReadOptions, needed: bool, r_ratio: str | None = None
    ) -> Amplitudes | None:
        """Stress amplitudes in MPa. Loads serve too: over the area, or else as they are, in N."""
        table, flag = self._table, "--load" if selection.load else "--stress"
        if selection.load and selection.stress:
            raise InputError(f"{table.path}: --load and --stress are both given. Keep one.")
        found = self._candidates("stress")
        if not found and (needed or selection.area):
            found = self._candidates("force") or list(filter(measure_in, self._candidates(None)))
        given = selection.load or selection.stress
        if (spec := given or choose(table, flag, self._likeliest(found), needed)) is None:
            return None
        kinds: tuple[Kind, ...] = ("stress", "force")
        by_load = selection.load or quantity_of(table.find(spec)[0]) == "force"
        flag = "--load" if by_load and not selection.stress else flag
        channel = roles.picked(table, flag, spec, *kinds[:: -1 if by_load else 1])
        if LOGARITHM.match(fold(channel.column.name)):
            raise table.refusal(f"{channel} holds logarithms. Give the values themselves.")
        what = "Load amplitude" if channel.kind == "force" else "Stress amplitude"
        if (
            channel.kind == "force"
            and not selection.area
            and (areas := areas_of(table)) is not None
        ):
            loads = self._amplitudes(what, channel, r_ratio)
            return Amplitudes(loads.values / areas, loads.ratios, replace(channel, kind="stress"))
        if channel.kind == "force" and selection.area:
            self.notes.append(f"The loads are divided by the area, {selection.area:g} mm^2.")
            channel = replace(channel, factor=channel.factor / selection.area, kind="stress")
        return self._amplitudes(what, channel, r_ratio)

    def modulus(self) -> float | None:
        """The middle value of a column of E."""
        for column in (c for c in self._table.columns if c.numeric and says(c.name, "modulus")):
            if channel_unit(column.unit) and quantity_of(column) == "stress":
                values = self._table.read([self._table.pick(str(column.number), "stress")])
                if (values > 0).any():
                    self.notes.append(f"E: the median of {Channel(column)}.")
                    return float(np.median(values[values > 0]))
        return None

    def strains(
        self, total: str | None, plastic: str | None
    ) -> tuple[Amplitudes | None, Amplitudes | None]:
        """Total and plastic strain amplitudes."""
        table = self._table
        self._taken |= {table.find(spec)[0] for spec in (total, plastic) if spec}
        found = [
            column
            for column in self._candidates("strain", None)
            if says(column.name, "strain", "plastic") or (column.unit and measure_in(column))
        ]
        flows = self._likeliest([column for column in found if says(column.name, "plastic")])
        wholes = self._likeliest([column for column in found if not says(column.name, "plastic")])
        plastic = plastic or choose(table, "--plastic-strain", flows, needed=False)
        total = total or choose(table, "--strain", wholes, needed=plastic is None)
        ratios = total is not None and self._plainly_ratios(total)

        def read(what: str, flag: str, spec: str | None) -> Amplitudes | None:
            if spec is None:
                return None
            column, given = table.find(spec)
            if not (given or column.unit):
                if not ratios and column.numeric:
                    unit = "ue" if np.nanmax(head(table, column), initial=0) > 50 else "%"
                    unit = hinted_strain_unit(column) or unit
                    raise table.refusal(
                        f"{Channel(column)} has no unit. Add the right one, as in "
                        f'{flag} "{column.number}:{unit}" or {flag} "{column.number}:mm/mm".'
                    )
                spec = f"{column.number}:mm/mm"
            return self._amplitudes(what, roles.picked(table, flag, spec, "strain"))

        return (
            read("Strain amplitude", "--strain", total),
            read("Plastic strain amplitude", "--plastic-strain", plastic),
        )

    def _plainly_ratios(self, spec: str) -> bool:
        """In per cent, the lowest of these bare numbers would be too small to tire any metal."""
        channel = self._table.pick(spec)
        values = self._table.read([channel])
        return not channel.unit and bool(np.any(values < 0.03) and not np.any(values >= 1))

    def runouts(self, spec: str | None, from_cycles: float | None) -> Flags:
        """From a column of marks, and from `from_cycles` up. Read these after the amplitudes."""
        table = self._table
        if from_cycles:  # where "run-out" stands in place of a life
            self.cycles = np.where(self._at_least & np.isnan(self.cycles), from_cycles, self.cycles)
        elif (self._at_least & np.isnan(self.cycles)).any():
            self.warnings.append("Some run-outs have no cycles. Give them with --runout-cycles.")
        flags: Flags = (self.cycles >= (from_cycles or np.inf)) | self._at_least
        columns: Sequence[Column] = [
            column
            for column in ([table.find(spec)[0]] if spec else table.columns)
            if spec or (column not in self._taken and marks_runouts(table, column))
        ]
        columns = prefer(columns, lambda column: says(column.name, "runout", "failure"))
        if len(columns) > 1:
            raise table.refusal(
                f"several columns could mark run-outs. Add --runout COLUMN, as in "
                f"--runout {columns[0].number}."
            )
        if columns:
            flags |= read_marks(table, columns[0], self.cycles, named=spec is not None)
            self.notes.append(f"Run-outs: {flags.sum()}, by {Channel(columns[0])}.")
        if from_cycles is not None or not np.isfinite(self.cycles).any():
            return flags
        if not columns and not flags.any():
            flags = unmarked_runouts(self.cycles, self.warnings)
            free = [column for column in table.columns if column not in self._taken]
            self.warnings += unnamed_marks(table, free, self.cycles, flags)
            return flags
        if (unmarked := int((stopped_together(self.cycles) & ~flags).sum())) > 1:
            self.warnings.append(
                f"{unmarked} tests that are not marked as run-outs end at one count. If they were "
                "stopped there, add --runout-cycles."
            )
        return flags

    def usable(self, *amplitudes: Amplitudes | None) -> Flags:
        """The rows with a life and any of these amplitudes. A warning names the others."""
        sized = np.isfinite([each.values for each in amplitudes if each]).any(axis=0)
        lived = np.isfinite(self.cycles)
        self.leave_out(~lived & sized, "no life")
        self.leave_out(lived & ~sized, "no amplitude")
        self._check_conditions(lived & sized)
        return np.asarray(lived & sized)

    def leave_out(self, rows: Flags, cause: str) -> None:
        if places := [self.places[row] for row in np.flatnonzero(rows)]:
            listed = ", ".join(places[:10]) + " and others" * (len(places) > 10)
            self.warnings.append(
                f"Left out, with {cause}: {format_count(len(places), 'test')} ({listed})."
            )

    def _check_conditions(self, rows: Flags) -> None:
        """One curve is for one material, at one temperature."""
        for column in self._table.columns:
            if column in self._taken or not says(column.name, "condition"):
                continue
            cells = np.array(self._table.text(column))[rows].tolist()
            held = list(dict.fromkeys(filter(None, cells)))
            values = head(self._table, column) if column.numeric else np.empty(0)
            values = values[rows[: len(values)] & np.isfinite(values)]
            alike = len(values) > 0 and np.ptp(values) <= 0.05 * np.abs(values).max()
            if 1 < len(held) <= len(cells) / 2 and not alike:
                listed = ", ".join(held[:6]) + " ..." * (len(held) > 6)
                self.warnings.append(
                    f"The tests differ in {Channel(column)} ({listed}), but are fitted as one. "
                    f'To keep some, add --where "{column.name}={held[0]}".'
                )
