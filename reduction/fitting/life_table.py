"""Tables of fatigue tests, one test to a row: finding the lives, amplitudes and run-outs."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError, named
from reduction.fitting.e739 import NO_CURVE
from reduction.fitting.life_column import choose, read_lives, with_runouts
from reduction.fitting.ratio_column import stated_ratios
from reduction.fitting.runouts import find_runouts
from reduction.options import Limits, Option
from reduction.readers.identify import roles
from reduction.readers.identify.columns import counts_cycles, measure_in, quantity_of
from reduction.readers.identify.contents import SPOKEN, find_contents, wrong_table
from reduction.readers.identify.dimensions import areas_of
from reduction.readers.identify.paired_columns import Levels, levels_of
from reduction.readers.options import ReadOptions, column_of
from reduction.readers.tables import Channel, Column, head, open_table
from reduction.readers.tables.table import hinted_strain_unit
from reduction.readers.vocabulary import Measure, channel_unit, not_saying, prefer, saying, says
from reduction.units import Kind, format_count

_MANY = 100  # rows: more, with numbered cycles, are one test's record


@dataclass(frozen=True)
class LifeColumns:
    """The columns that only a table of tests has. What is None is found."""

    cycles: Annotated[str | None, column_of("lives (cycles or reversals)", "Life column")] = None
    plastic_strain: Annotated[str | None, column_of("plastic strains", "Plastic column")] = None
    runout: Annotated[
        str | None, Option("The column that marks run-outs.", form="COLUMN", label="Run-out column")
    ] = None
    runout_cycles: Annotated[
        float | None,
        Option(
            "A test that lasted this long ran out.",
            limits=Limits(1, 1e100, "1 or more"),
            label="Run-out cycles",
        ),
    ] = None
    r_ratio: Annotated[
        str | None,
        Option("Valley over peak, if the table does not tell.", form="R|COLUMN", label="R ratio"),
    ] = None


@dataclass(frozen=True)
class Amplitudes:
    values: FloatArray
    ratios: FloatArray | None  # R, if the table tells
    channel: Channel


class LifeTable:
    """Each method takes the column that is given, or finds it, and says in `notes` what it took.

    Arrays have every row. `usable` then says which of them can be fitted.
    """

    def __init__(self, path: Path, selection: ReadOptions, given: LifeColumns) -> None:
        self._selection, self._given = selection, given
        self._table = table = open_table(path, selection)
        self.notes, self.warnings = table.notes, table.warnings
        contents = find_contents(table, selection.holds)
        if contents.kind != "tests" and contents.numbers and table.source.rows > _MANY:
            remedy = f"If each row is one, add {named('holds', 'tests')}."
            raise wrong_table(table, contents, "tests", remedy)
        name = contents.counts.name if contents.counts else ""
        counted = says(name, "occurrences", "exceedances") and not says(name, "cycles", "life")
        if contents.kind in ("peaks", "crack") or (contents.kind == "cycles" and counted):
            self.warnings.append(f"This looks like {SPOKEN[contents.kind]}, but is read as tests.")
        self._life, self.cycles, self._at_least = read_lives(table, given.cycles)
        self._taken = {self._life}
        self._places = [b.place(r) for b in table.source.blocks([]) for r in range(len(b.values))]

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

    def _likeliest(self, found: Iterable[Column]) -> list[Column]:
        """The values at half life; an amplitude before a range, and that before a maximum."""
        return prefer(
            found,
            not_saying("logarithm"),
            saying("half life"),
            not_saying("first cycle"),
            lambda column: measure_in(column) == "amplitude",
            lambda column: measure_in(column) == "range",
            not_saying("true", "set point", "runout"),
            lambda column: bool(column.unit or measure_in(column)),
        )

    def _amplitudes(self, what: str, channel: Channel) -> Amplitudes:
        """From an amplitude, a range, or a maximum with its minimum, its mean or R."""
        table, titled = self._table, measure_in(channel.column)
        measure: Measure = titled if titled and titled != "ratio" else "amplitude"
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
            stated = stated_ratios(table, channel, self._life, len(own), self._given.r_ratio)
            ratios = ratios if stated is None else stated
        self._taken |= {each.column for each in levels.channels.values()}
        if measure in ("amplitude", "range"):
            self.notes.append(
                f"{what}: {channel}{', halved, as it is a range' * (titled == 'range')}."
            )
            if titled is None and ratios is not None and (np.abs(ratios + 1) > 0.1).any():
                self.warnings.append(
                    f"The tests are not fully reversed, and {channel} is taken as the amplitude. "
                    'If it is the maximum or the range, add "max" or "range" to its name.'
                )
            elif titled is None and channel.kind == "strain":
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
            remedy = f" If they were not, add {named('r_ratio')}." * (channel.kind != "strain")
            self.warnings.append(
                f"The values in {channel} are named as maxima, and were fitted as amplitudes. The "
                f"two are the same only in fully reversed tests.{remedy}"
            )
            return Amplitudes(own, None, channel)
        else:
            raise table.refusal(f"{channel} is a {measure}, which gives no amplitude by itself.")
        return Amplitudes((peak - valley) / 2, ratios, channel)

    def stress(self, needed: bool) -> Amplitudes | None:
        """Stress amplitudes in MPa. Loads serve too: over the area, or else as they are, in N."""
        table, selection = self._table, self._selection
        if selection.load and selection.stress:
            raise InputError(
                f"{table.path}: {named('load')} and {named('stress')} are both given. Keep one."
            )
        found = self._candidates("stress")
        if not found and (needed or selection.area):
            found = self._candidates("force") or list(filter(measure_in, self._candidates(None)))
        given = selection.load or selection.stress
        if (spec := given or choose(table, "stress", self._likeliest(found), needed)) is None:
            return None
        kinds: tuple[Kind, ...] = ("stress", "force")
        by_load = selection.load or quantity_of(table.find(spec)[0]) == "force"
        option = "load" if by_load and not selection.stress else "stress"
        channel = roles.picked(table, option, spec, *kinds[:: -1 if by_load else 1])
        if says(channel.column.name, "logarithm"):
            raise table.refusal(f"{channel} holds logarithms. Give the values themselves.")
        what = "Load amplitude" if channel.kind == "force" else "Stress amplitude"
        if channel.kind == "force" and selection.area:
            self.notes.append(f"The loads are divided by the area, {selection.area:g} mm^2.")
            channel = replace(channel, factor=channel.factor / selection.area, kind="stress")
        elif channel.kind == "force" and (areas := areas_of(table)) is not None:
            loads = self._amplitudes(what, channel)
            return Amplitudes(loads.values / areas, loads.ratios, replace(channel, kind="stress"))
        return self._amplitudes(what, channel)

    def modulus(self) -> float | None:
        """The middle value of a column of E."""
        for column in roles.numeric_columns(self._table, "modulus"):
            if channel_unit(column.unit) and quantity_of(column) == "stress":
                values = self._table.read([self._table.pick(str(column.number), "stress")])
                if (values > 0).any():
                    self.notes.append(f"E: the median of {Channel(column)}.")
                    return float(np.median(values[values > 0]))
        return None

    def strains(self) -> tuple[Amplitudes | None, Amplitudes | None]:
        """Total and plastic strain amplitudes."""
        table, total, plastic = self._table, self._selection.strain, self._given.plastic_strain
        self._taken |= {table.find(spec)[0] for spec in (total, plastic) if spec}
        found = [
            column
            for column in self._candidates("strain", None)
            if says(column.name, "strain", "plastic") or (column.unit and measure_in(column))
        ]
        plastics = self._likeliest(filter(saying("plastic"), found))
        totals = self._likeliest(filter(not_saying("plastic"), found))
        plastic = plastic or choose(table, "plastic_strain", plastics, needed=False)
        total = total or choose(table, "strain", totals, needed=plastic is None)
        ratios = total is not None and self._plainly_ratios(total)

        def read(what: str, option: str, spec: str | None) -> Amplitudes | None:
            if spec is None:
                return None
            column, given = table.find(spec)
            if not (given or column.unit):
                if not ratios and column.numeric:
                    unit = "ue" if np.nanmax(head(table, column), initial=0) > 50 else "%"
                    unit = hinted_strain_unit(column) or unit
                    either = (f'{named(option)} "{column.number}:{u}"' for u in (unit, "mm/mm"))
                    raise table.refusal(
                        f"{Channel(column)} has no unit. Add the right one, as in "
                        f"{' or '.join(either)}."
                    )
                spec = f"{column.number}:mm/mm"
            return self._amplitudes(what, roles.picked(table, option, spec, "strain"))

        return (
            read("Strain amplitude", "strain", total),
            read("Plastic strain amplitude", "plastic_strain", plastic),
        )

    def _plainly_ratios(self, spec: str) -> bool:
        """In per cent, the lowest of these bare numbers would be too small to cause fatigue."""
        channel = self._table.pick(spec)
        values = self._table.read([channel])
        return not channel.unit and bool(np.any(values < 0.03) and not np.any(values >= 1))

    def runouts(self) -> BoolArray:
        """From a column of marks, and from `runout_cycles` up. Read these after the amplitudes."""
        table, spec, from_cycles = self._table, self._given.runout, self._given.runout_cycles
        if from_cycles:  # where "run-out" stands in place of a life
            self.cycles = np.where(self._at_least & np.isnan(self.cycles), from_cycles, self.cycles)
        elif (self._at_least & np.isnan(self.cycles)).any():
            self.warnings.append(
                f"Some run-outs have no cycles. Give them with {named('runout_cycles')}."
            )
        flags: BoolArray = (self.cycles >= (from_cycles or np.inf)) | self._at_least
        free = [column for column in table.columns if column not in self._taken]
        return find_runouts(table, free, self.cycles, flags, spec, from_cycles is not None)

    def usable(self, *amplitudes: Amplitudes | None) -> BoolArray:
        """The rows with a life and any of these amplitudes. A warning names the others."""
        sized = np.isfinite([each.values for each in amplitudes if each]).any(axis=0)
        lived = np.isfinite(self.cycles)
        self._leave_out(~lived & sized, "no life")
        self._leave_out(lived & ~sized, "no amplitude")
        self._check_conditions(lived & sized)
        return np.asarray(lived & sized)

    def ratios(self, stress: Amplitudes, rows: BoolArray) -> tuple[FloatArray, BoolArray]:
        """Each test's R, and those of `rows` that one curve can join: a peak must be in tension."""
        fully_reversed = np.full(len(rows), -1.0)
        if stress.ratios is None:
            self.notes.append(
                "The table gives no R, so the tests are taken as fully reversed. If they were not, "
                f"add {named('r_ratio')}."
            )
            return fully_reversed, rows
        if unknown := int(np.isnan(stress.ratios[rows]).sum()):
            self.warnings.append(
                f"Tests with no R or mean are taken as fully reversed ({unknown})."
            )
        ratios = np.where(np.isnan(stress.ratios), -1.0, stress.ratios)
        compressive = rows & ((ratios > 1) | (ratios < -1000))
        if (compressive == rows).all():
            self.warnings.append(
                "The tests are all in compression. Their amplitudes are fitted as they are, and a "
                "card would take the curve for a fully reversed one."
            )
            return fully_reversed, rows
        self._leave_out(compressive, "no tension in the cycle")
        return ratios, rows & ~compressive

    @contextmanager
    def locating_errors(self, rows: BoolArray) -> Iterator[None]:
        """A fit numbers the tests that it was given; a person looks for them in the file."""
        path, places = self._table.path, np.array(self._places)[rows]
        try:
            yield
        except InputError as error:
            cause = re.sub(r"^test (\d+)", lambda found: places[int(found[1]) - 1], str(error))
            raise InputError(f"{path}: {cause}") from None
        except OverflowError:
            raise InputError(f"{path}: {NO_CURVE}") from None

    def _leave_out(self, rows: BoolArray, cause: str) -> None:
        if places := [self._places[row] for row in np.flatnonzero(rows)]:
            listed = ", ".join(places[:10]) + " and others" * (len(places) > 10)
            self.warnings.append(
                f"Left out, with {cause}: {format_count(len(places), 'test')} ({listed})."
            )

    def _check_conditions(self, rows: BoolArray) -> None:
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
                    f'To keep some, add {named("where")} "{column.name}={held[0]}".'
                )
