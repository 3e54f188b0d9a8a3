"""A listing drawn for a terminal of some width. A number is never broken across lines."""

import textwrap
from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from reduction.files.text import printable
from rig.render.summary import Listing

_GAP = 2
_LEAST_WORDS = 12  # the width that a column of words may be squeezed to


def _is_words(cells: Sequence[str]) -> bool:
    return any(cell[:1].isalpha() for cell in cells)


def listing_tables(
    listing: Listing, width: int, heading: str = "bold", rule: str = ""
) -> list[Table]:
    """Where it is too wide, headings and words wrap first. Then it goes on in further tables, each
    of which repeats the first column."""
    names = [printable(name) for name in listing.columns]
    cells = [[printable(row[n]) for row in listing.rows] for n in range(len(names))]
    widest = [max(map(len, ("", *own))) for own in cells]
    tight = (
        sum(max(len(name), most) + _GAP for name, most in zip(names, widest, strict=True)) > width
    )
    least = [
        max(min(most, _LEAST_WORDS) if _is_words(own) else most, *map(len, name.split()), 1)
        for name, own, most in zip(names, cells, widest, strict=True)
    ]
    groups = [[0]]
    for n in range(1, len(names)):
        if len(groups[-1]) > 1 and sum(least[k] + _GAP for k in (*groups[-1], n)) > width:
            groups.append([0])
        groups[-1].append(n)
    tables = []
    for group in groups:
        table = Table(
            box=box.SIMPLE_HEAD,
            show_edge=False,
            pad_edge=False,
            padding=(0, 0, 0, 1),
            header_style=heading,
            border_style=rule,
        )
        for n in group:
            if _is_words(cells[n]):
                table.add_column(Text(names[n]), overflow="fold")
            else:
                name = textwrap.fill(names[n], least[n]) if tight else names[n]
                table.add_column(Text(name), justify="right", no_wrap=True)
        for row in zip(*(cells[n] for n in group), strict=True):
            table.add_row(*map(Text, row))
        tables.append(table)
    return tables
