"""The one reader for every table that users save: profiles, trips, tag lists, historian exports."""

from surgewatch_config.tables.headings import Column, fold
from surgewatch_config.tables.options import TableOptions
from surgewatch_config.tables.reader import open_table, read_table
from surgewatch_config.tables.rows import NotANumber, Row, Table

__all__ = [
    "Column",
    "NotANumber",
    "Row",
    "Table",
    "TableOptions",
    "fold",
    "open_table",
    "read_table",
]
