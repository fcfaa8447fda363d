"""The one reader for every table that users save: profiles, trips, tag lists, historian exports."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from surgewatch_config.errors import InputError
from surgewatch_config.units import Dimension, parse_quantity

_HEADING = re.compile(r"\s*(.*?)\s*(?:\[(.*)\])?\s*")


@dataclass(frozen=True)
class Row:
    """One row. Columns are looked up by lower-case name, without the unit."""

    where: str
    cells: dict[str, str]
    units: dict[str, str]

    def text(self, column: str) -> str:
        """The cell's text; empty if the cell or the column is missing."""
        return self.cells.get(column, "")

    def quantity(self, column: str, dimension: Dimension) -> float:
        """The cell in SI, by the unit in its heading: `flow [m3/h]`."""
        try:
            return parse_quantity(f"{self.text(column)} {self.units.get(column, '')}", dimension)
        except InputError as error:
            raise InputError(f"{self.where}: {column} = {self.text(column)!r}: {error}") from None


def read_table(path: Path, required: Sequence[str]) -> Iterator[Row]:
    """The rows of a table that has at least the required columns, read as they are needed."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            lines = csv.reader(file)
            headings = [_HEADING.fullmatch(cell) for cell in next(lines, [])]
            units = {match[1].lower(): match[2] or "" for match in headings if match}
            if missing := [name for name in required if name not in units]:
                raise InputError(f"{path}: no column named {', '.join(missing)}")
            for cells in lines:
                texts = dict(zip(units, map(str.strip, cells), strict=False))
                yield Row(f"{path}, line {lines.line_num}", texts, units)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
