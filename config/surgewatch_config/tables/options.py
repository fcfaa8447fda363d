"""What a user may say about a table that does not speak for itself."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from surgewatch_config.errors import InputError
from surgewatch_config.numerals import Mark

DateOrder = Literal["dmy", "mdy", "ymd"]
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+−])([01]?\d):?([0-5]\d)?", re.IGNORECASE)


@dataclass(frozen=True)
class TableOptions:
    """Each is found from the file when not given."""

    encoding: str | None = None
    separator: str | None = None
    """A key of SEPARATORS."""
    decimal: Mark | None = None
    date_order: DateOrder | None = None
    timezone: tzinfo | None = None
    sheet: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """By column name, for headings that have none."""
    in_site_file: bool = False
    """Whether these are set by keys beside the file's name, rather than by flags."""

    def setting(self, option: str, *values: str) -> str:
        """How the user sets an option: "--decimal point or --decimal comma"."""
        if self.in_site_file:
            choices = " or ".join(f'"{value}"' for value in values)
            return f'{{ file = "...", {option} = {choices} }} in the site file'
        return " or ".join(f"--{option.replace('_', '-')} {value}" for value in values)

    def unit_setting(self, column: str, unit: str) -> str:
        if self.in_site_file:
            return self.setting(f"units.{column}", unit)
        return f'--unit "{column}={unit}"'


def text_encoding(name: str) -> str:
    """The name, if it is that of a text encoding."""
    try:
        io.TextIOWrapper(io.BytesIO(), encoding=name)
    except (LookupError, ValueError):
        raise InputError("not an encoding; use one such as utf-8, cp1251 or cp1252") from None
    return name


def find_zone(name: str) -> tzinfo | None:
    """The zone called UTC, +03:00, UTC+3 or Europe/Kyiv. Abbreviations are not unique."""
    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    for spelling in (name, name.title()) if "/" in name else ():
        try:
            return ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
    return None
