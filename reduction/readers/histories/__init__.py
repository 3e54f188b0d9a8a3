"""One signal of any readable file, as a history."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import cast

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.errors import named
from reduction.history import History, HistoryKind
from reduction.readers.histories.counted_cycles import read_counted
from reduction.readers.histories.peaks_and_valleys import read_peaks
from reduction.readers.histories.signal_columns import cycle_levels, find_signal
from reduction.readers.histories.time_history import read_time_history
from reduction.readers.identify.columns import measure_in
from reduction.readers.identify.contents import SPOKEN, Contents, find_contents, wrong_table
from reduction.readers.identify.dimensions import dimensions_of
from reduction.readers.options import AUTOMATIC, ReadOptions
from reduction.readers.source import LoggedSpecimen
from reduction.readers.tables import Channel, Table, open_table
from reduction.readers.vocabulary import says

_ROLES = {"force": "Load", "stress": "Stress", "strain": "Strain", None: "Signal"}


def _check_cycles(table: Table, contents: Contents) -> None:
    """Without its column of cycles, a table could pass for far fewer than it stands for."""
    column = contents.unsound
    if column is None:
        return
    cause = f"{Channel(column)} is named as cycles, but has no numbers, or some that are negative"
    if contents.kind != "history":
        if column.numeric:
            table.read([Channel(column)])  # names the line of a damaged cell
        raise table.refusal(
            f"{cause}. Fix it; or to take each row as one cycle, add "
            f"{named('holds', contents.kind)}."
        )
    if column.numeric and says(column.name, "cycles"):
        table.warnings.add(f"Skipped cycles cannot be seen: {cause} or damaged.")


def history_of(table: Table, selection: ReadOptions) -> History:
    contents, warnings = find_contents(table, selection.holds), table.warnings
    if contents.kind in ("tests", "crack", "matrix"):
        cycles, peaks, history = (named("holds", kind) for kind in ("cycles", "peaks", "history"))
        advice = (
            f"If its rows are counted cycles, add {cycles}; if one test's peaks and valleys, "
            f"{peaks}; if readings, {history}."
        )
        raise wrong_table(table, contents, "a load history", advice)
    by_cycle = contents.kind in ("peaks", "cycles")
    if not (contents.numbers or contents.counts or selection.holds):
        _check_cycles(table, contents)
    channels = find_signal(table, contents, selection)
    lead, role, alone = channels[0], _ROLES[channels[0].kind], len(channels) == 1
    of_a_cycle = measure_in(lead.column) or selection.holds or lead.column in (contents.ends or ())
    if alone and (contents.kind == "cycles" or (by_cycle and of_a_cycle)):
        levels = cycle_levels(table, contents, lead)
        notes = [f"{role}: {levels}."]
        if contents.kind == "cycles":
            signal = read_counted(table, contents, levels)
        else:
            signal = read_peaks(table, contents, levels, fill=not selection.logged_only)
    else:
        notes = [f"{role}: {lead}." if alone else "Signal: every number, line by line."]
        signal = read_time_history(table, contents, channels, selection)
    if table.source.specimen is None:
        notes.insert(0, f"The table holds {SPOKEN[contents.kind]}.")
    if selection.scale is not None:
        notes.append(f"Multiplied by {selection.scale}.")
    elif lead.kind is None and lead.unit:
        notes.append(f"Read as plain numbers, as they stand in {lead.unit}.")
    geometry = dimensions_of(table, selection)
    if lead.kind == "force":
        notes += geometry.area_notes
        warnings += geometry.area_warnings
    logged = table.source.specimen or LoggedSpecimen()
    said = len(table.notes)

    def chunks() -> Iterator[FloatArray]:
        yield from signal.chunks()
        warnings.add(*table.notes[said:])  # a history's notes are fixed before it is read

    return History(
        chunks,
        cast(HistoryKind, lead.kind or "number"),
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
        planned=logged.planned if lead.kind == "force" and not selection.scale else None,
        counted=signal.counted,
        filled=signal.filled,
    )


def open_whole(path: Path | str, selection: ReadOptions = AUTOMATIC) -> Table:
    """A table with every cycle: of a flight log, `applied`, since `samples` may skip some."""
    table = open_table(path, selection)
    if table.source.specimen and table.source.specimen.test == "flight" and not selection.sheet:
        return open_table(path, replace(selection, sheet="applied"))
    return table


@checked
def read_history(path: Path | str, selection: ReadOptions = AUTOMATIC) -> History:
    """The loads (N), stresses (MPa), strains or plain numbers in a file, or a log's applied loads.

    The file at `path` may hold readings in time, peaks and valleys, or counted cycles. `selection`
    names what it does not make plain. The values are read in chunks, each time they are used.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "a.txt").write_text("0.5\\n-0.25\\n1\\n")
    ...     history = read_history(Path(folder, "a.txt"), ReadOptions(scale="200 MPa"))
    ...     history.kind, history.read().tolist()
    ('stress', [100.0, -50.0, 200.0])
    """
    return history_of(open_whole(path, selection), selection)
