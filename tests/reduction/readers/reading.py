from reduction.readers.options import ReadOptions
from reduction.readers.tables import Channel, open_table


def read_all(path, **options):
    """The table, and its columns of numbers as they are written."""
    table = open_table(path, ReadOptions(**options))
    return table, table.read([Channel(column) for column in table.columns if column.numeric])


def titles(table):
    return [column.title for column in table.columns if column.numeric]
