"""A key that names a table, and the options for reading it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from surgewatch_config.numerals import Mark
from surgewatch_config.schema.base import SitePath, Table
from surgewatch_config.tables import TableOptions
from surgewatch_config.tables.options import text_encoding


class TableFile(Table):
    """`{ file = "route.csv", decimal = "comma" }`"""

    file: SitePath
    encoding: Annotated[str, AfterValidator(text_encoding)] | None = None
    separator: Literal["comma", "semicolon", "tab", "bar"] | None = None
    decimal: Mark | None = None
    sheet: str | None = None
    units: dict[str, str] = Field(default_factory=dict)

    @property
    def options(self) -> TableOptions:
        return TableOptions(in_site_file=True, **self.model_dump(exclude={"file"}))
