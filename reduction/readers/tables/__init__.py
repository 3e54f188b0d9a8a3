"""Any readable file as a table."""

from pathlib import Path

from reduction.arguments import checked
from reduction.errors import InputError
from reduction.files.text import require_file
from reduction.readers.formats.detect import open_source
from reduction.readers.options import AUTOMATIC, ReadOptions
from reduction.readers.source import Column, check_width, naming_file
from reduction.readers.tables.row_filter import keep_rows
from reduction.readers.tables.table import HEAD, Channel, Table, first_readings, head, readings_in
from reduction.readers.text.added_columns import with_class_levels

__all__ = [
    "HEAD",
    "Channel",
    "Column",
    "Table",
    "first_readings",
    "head",
    "open_table",
    "readings_in",
]


@checked
def open_table(path: Path | str, selection: ReadOptions = AUTOMATIC) -> Table:
    """Open a file of any format that is read here, which is known by its contents.

    Of `selection`, it takes `sheet`, `decimal`, `encoding` and `where`. The table's `columns` are
    known at once, and its rows are read when they are asked for.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "a.csv").write_text("Zeit;Kraft\\ns;kN\\n0;1,5\\n1;2\\n")
    ...     table = open_table(Path(folder, "a.csv"))
    ...     table.columns[1].title, table.read([table.pick("Kraft", "force")]).tolist()
    ('Kraft (kN)', [[1500.0], [2000.0]])
    """
    path = Path(path)
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is no file's name.")
    require_file(path)
    with naming_file(path):
        source = with_class_levels(open_source(path, selection))
        check_width(len(source.columns))
    table = Table(path, source)
    return Table(path, keep_rows(table, selection.where)) if selection.where else table
