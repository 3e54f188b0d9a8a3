"""The columns that give each row's cycle, and the checks that they make sense together."""

import numpy as np

from reduction.options import named
from reduction.readers.identify.columns import measure_in
from reduction.readers.identify.contents import SPOKEN, Contents
from reduction.readers.identify.paired_columns import Levels, beside, levels_of
from reduction.readers.tables import HEAD, Channel, Table, head
from reduction.readers.vocabulary import Measure, says


def check_cycles(table: Table, contents: Contents) -> None:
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
        table.warn(f"Skipped cycles cannot be seen: {cause} or damaged.")


def cycle_levels(table: Table, contents: Contents, channel: Channel) -> Levels:
    measure = measure_in(channel.column)
    if contents.kind == "peaks" and contents.ends and channel.column in contents.ends:
        table.note("Two columns keep far apart, so they are taken as peaks and valleys.")
        high, low = (beside(channel, column) for column in contents.ends)
        return Levels({"maximum": high, "minimum": low})
    if measure is None:
        guess: Measure = "amplitude" if contents.kind == "cycles" else "maximum"
        levels = levels_of(table, channel, guess)
        table.warn(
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


def check_mean(table: Table, levels: Levels) -> None:
    """Where the columns say more than is needed, they must agree."""
    if not levels.whole:
        table.warn("The file gives no mean, so each cycle is taken as fully reversed.")
    values = next(table.chunks(list(levels.channels.values())), np.empty((0, 2)))[:HEAD]
    peak, valley = levels.extremes(values)
    if low := levels.channels.get("minimum"):
        if (peak - valley < 0.05 * valley).sum() > len(peak) / 2:
            table.warn("The peaks and valleys are nearly equal. Check the valleys' sign.")
        elif says(low.column.name, "compression") and (valley > 0).sum() > len(peak) / 2:
            table.warn(f"Compression is positive in {low}. Check the valleys' sign.")
    ratios = [column for column in table.columns if measure_in(column) == "ratio"]
    if "mean" in levels.channels and len(ratios) == 1:
        stated = head(table, ratios[0])
        if (
            len(stated) == len(peak)
            and (np.abs(valley - stated * peak) > 0.1 * (peak - valley)).sum() > len(stated) / 2
        ):
            table.warn(
                f"By {levels}, R is not that of {Channel(ratios[0])}. Check that a range is not "
                "named as an amplitude, or an amplitude as a range."
            )
