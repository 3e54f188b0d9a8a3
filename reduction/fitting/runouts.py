"""Which tests in a table ran out: by its marks, checked against the lives, or by the lives."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from reduction.arrays import BoolArray, FloatArray
from reduction.errors import InputError, named
from reduction.readers.tables import Channel, Column, Table
from reduction.readers.vocabulary import fold, prefer, saying, says

_RAN_OUT = {"r", "ro", "r/o", "r o", "dl"}
_STOPS = np.outer(10.0 ** np.arange(5, 11), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8]).ravel()
_LONG = 1e6  # cycles: few labs stop a test sooner


def _cells(table: Table, column: Column) -> list[str]:
    return [fold(re.sub(r"[.,]0+$", "", cell.strip())) for cell in table.text(column)]


def _is_coded(cell: str) -> bool:
    return says(cell, "yes", "no")


def _ran_out(cell: str) -> bool:
    return says(cell, "runout") or cell in _RAN_OUT


def _marks_runouts(table: Table, column: Column) -> bool:
    cells = set(_cells(table, column)) - {""}
    if any(map(_ran_out, cells - {"r"})):
        return True
    if not cells or (column.numeric and not cells <= {"0", "1"}):
        return False
    if says(column.name, "failure"):
        return any(map(_is_coded, cells))
    return says(column.name, "runout", "status") or ("r" in cells and cells <= {"r", "f"})


def _outlive(longer: FloatArray, shorter: FloatArray) -> bool:
    """Whether one group is plainly the tests that were stopped for lasting too long."""
    return len(shorter) > 1 and bool((longer > np.quantile(shorter, 0.75)).all())


def _longer_lived(cells: Sequence[str], cycles: FloatArray) -> str | None:
    """Of just two marks, the one whose tests plainly outlive the other's."""
    known = np.isfinite(cycles)
    marks, lives = np.array(cells)[known], cycles[known]
    both = np.unique(marks).tolist()
    longer = [m for m in both if len(both) == 2 and _outlive(lives[marks == m], lives[marks != m])]
    return str(longer[0]) if longer and not says(longer[0], "failure") else None


def _unnamed_marks(
    table: Table, columns: Sequence[Column], cycles: FloatArray, taken: BoolArray
) -> Iterator[str]:
    """Warn of a column that sets the longest tests apart, though its words are not known."""
    for column in columns:
        cells = _cells(table, column)
        coded = not column.numeric or set(cells) <= {"0", "1", ""}
        mark = _longer_lived(cells, cycles) if coded else None
        if mark and not says(column.name, "condition") and not taken[np.array(cells) == mark].all():
            yield (
                f'The longest tests are all marked "{mark}" in {Channel(column)}. If they are '
                f"run-outs, add {named('runout', str(column.number))}."
            )


def _read_marks(table: Table, column: Column, cycles: FloatArray, chosen: bool) -> BoolArray:
    """Words say what they mean. Yes and no go by the column's name, unless the lives deny it."""
    for_failures = says(column.name, "failure") and not says(column.name, "runout")
    plain = chosen or says(column.name, "failure", "runout")
    free_text = not plain and not says(column.name, "status")
    cells = _cells(table, column)
    if not column.numeric and says(column.name, "failure") and not any(map(_is_coded, cells)):
        free_text = any(map(_ran_out, cells))  # and the others say where it broke
    ticks_only = all(says(cell, "yes") for cell in cells if cell)
    by_lives = None if free_text else _longer_lived(cells, cycles)
    flags, coded = np.zeros((2, len(cells)), bool)
    for row, cell in enumerate(cells):
        if _ran_out(cell):
            flags[row] = True
        elif not free_text and _is_coded(cell):
            flags[row], coded[row] = says(cell, "yes") != for_failures, True
        elif not cell:
            flags[row], coded[row] = for_failures and ticks_only, ticks_only
        elif not (says(cell, "failure") or cell == "f" or free_text or np.isnan(cycles[row])):
            if by_lives is None:
                raise _unclear(table, column, f'test {row + 1}: "{cell}"')
            table.warnings.append(
                f'By their lives, the tests marked "{by_lives}" in {Channel(column)} are the '
                'run-outs. If that is wrong, mark the tests "failure" and "runout".'
            )
            return np.asarray(np.array(cells) == by_lives)
    known = np.isfinite(cycles)
    if not coded[known].all():
        return np.asarray(flags)
    stopped, failed = cycles[known & flags], cycles[known & ~flags]
    if _outlive(failed, stopped):
        flags = ~flags
        mark = cells[int((known & ~flags).argmax())]
        table.warnings.append(
            f'By their lives, the tests marked "{mark}" in {Channel(column)} are the failures, '
            'and they are taken so. If that is wrong, mark the tests "failure" and "runout".'
        )
    elif not plain and len(stopped) and not _outlive(stopped, failed):
        raise _unclear(table, column, f'"{cells[int(flags.argmax())]}"')
    elif len(stopped) > 1 and len(failed) and np.median(stopped) < np.median(failed):
        table.warnings.append(
            f"The run-outs in {Channel(column)} are mostly shorter than the failures. Check which "
            "way round that column is meant."
        )
    return np.asarray(flags)


def _unclear(table: Table, column: Column, what: str) -> InputError:
    return InputError(
        f"{table.path}: {what} in {Channel(column)} says neither failure nor run-out. "
        'Write "failure" or "runout" in that column.'
    )


def _stopped_together(cycles: FloatArray) -> BoolArray:
    """The tests that end at one count, or just past a round one, since a stop takes a moment."""
    longest = float(np.nanmax(cycles))
    flags: BoolArray = cycles >= longest * (1 - 1e-4)
    flags &= flags.sum() > 1 and longest >= _LONG
    for stop in _STOPS[longest >= _STOPS]:
        past = (cycles - stop) / stop
        last = longest <= 1.05 * stop
        for overshoot, fewest in ((0.05, 3), (0.02, 2)) if last else ((0.005, 3),):
            near = (past >= 0) & (past <= overshoot)
            if near.sum() >= fewest and (stop >= _LONG or (last and fewest > 2)):
                flags |= near
    return flags


def _unmarked_runouts(cycles: FloatArray, warnings: list[str]) -> BoolArray:
    flags, longest = _stopped_together(cycles), float(np.nanmax(cycles))
    remedy = f"Set {named('runout_cycles')} to say where the tests were stopped."
    if flags.any():
        ends = dict.fromkeys(f"{end:,.0f}" for end in (cycles[flags].min(), cycles[flags].max()))
        warnings.append(
            f"{flags.sum()} tests end at {' to '.join(ends)} cycles, and were taken as run-outs. "
            + remedy
        )
    just_past = longest >= _LONG and longest <= 1.01 * float(f"{longest:.0e}") <= 1.01 * longest
    if not flags[np.nanargmax(cycles)] and (just_past or flags.any()):
        warnings.append(
            f"One test ends at {longest:,.0f} cycles, and was taken as a failure. {remedy}"
        )
    return flags


def find_runouts(
    table: Table,
    free: Sequence[Column],
    cycles: FloatArray,
    flags: BoolArray,
    spec: str | None,
    stop_given: bool,
) -> BoolArray:
    """`flags`, and the run-outs that `spec` or a `free` column marks, or else that lives show."""
    columns = [table.find(spec)[0]] if spec else [c for c in free if _marks_runouts(table, c)]
    columns = prefer(columns, saying("runout", "failure"))
    if len(columns) > 1:
        raise table.refusal(
            f"several columns could mark run-outs. Add {named('runout', 'COLUMN')}, as in "
            f"{named('runout', str(columns[0].number))}."
        )
    if columns:
        flags = flags | _read_marks(table, columns[0], cycles, chosen=spec is not None)
        table.notes.append(f"Run-outs: {flags.sum()}, by {Channel(columns[0])}.")
    if stop_given or not np.isfinite(cycles).any():
        return flags
    if not columns and not flags.any():
        flags = _unmarked_runouts(cycles, table.warnings)
        table.warnings.extend(_unnamed_marks(table, free, cycles, flags))
        return flags
    if (unmarked := int((_stopped_together(cycles) & ~flags).sum())) > 1:
        table.warnings.append(
            f"{unmarked} tests that are not marked as run-outs end at one count. If they were "
            f"stopped there, add {named('runout_cycles')}."
        )
    return flags
