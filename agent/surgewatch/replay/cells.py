"""Values and qualities as historians write them."""

import math

from surgewatch_config import InputError
from surgewatch_config.tables import Column, NotANumber, Row
from surgewatch_drivers.reading import Quality

_ON = "true|on|yes|run|running|started|open|active|истина|вкл|работа|да|увімк|так"
_OFF = "false|off|no|stop|stopped|tripped|closed|inactive|ложь|выкл|останов|нет|вимк|ні"
_SWITCH = dict.fromkeys(_ON.split("|"), 1.0) | dict.fromkeys(_OFF.split("|"), 0.0)
_QUALITIES = {
    Quality.GOOD: ("good", "ok", "valid", "true", "хорош", "достоверн", "норм"),
    Quality.UNCERTAIN: ("uncertain", "questionable", "doubtful", "suspect", "сомнительн"),
    Quality.STALE: ("stale",),
    Quality.BAD: ("bad", "invalid", "false", "error", "fail", "плох", "недостоверн"),
}


def read_value(row: Row, column: Column, *, switch: bool) -> float | None:
    """None for an empty cell, and NaN for text such as "Bad Input" or "#N/A"."""
    text = row.cells[column.index]
    if not text:
        return None
    try:
        value = row.number(column)
    except NotANumber:
        return _SWITCH.get(text.casefold(), math.nan) if switch else math.nan
    return math.nan if value is None else value


class Qualities:
    """Words, or OPC's codes. What 0 and 1 mean differs between historians, so it must be said."""

    def __init__(self, good: tuple[str, ...]) -> None:
        self._given = bool(good)
        self._known = {"": Quality.GOOD} | {text.strip().casefold(): Quality.GOOD for text in good}
        self._opc_classic = False
        self._zero: str | None = None

    def read(self, row: Row, column: Column) -> Quality | None:
        """None for the code 0, which `zero` settles once the whole file has been read."""
        text = row.cells[column.index].casefold()
        if text in self._known:
            return self._known[text]
        if self._given:
            return Quality.BAD
        if text in ("0", "0.0"):
            self._zero = self._zero or row.problem(column, _SAY_WHICH)
            return None
        if (quality := self._meaning(text)) is None:
            raise InputError(row.problem(column, _SAY_WHICH))
        if len(self._known) < 1000:
            self._known[text] = quality
        return quality

    def zero(self) -> Quality:
        """Bad beside OPC Classic's 192, and good beside OPC UA's status codes."""
        if self._zero and not self._opc_classic and not any(map(_is_status, self._known)):
            raise InputError(self._zero)
        return Quality.BAD if self._opc_classic else Quality.GOOD

    def _meaning(self, text: str) -> Quality | None:
        for quality, words in _QUALITIES.items():
            if text.startswith(words):
                return quality
        code = _code(text)
        if code is None or 0 <= code < 4:
            return None
        if _is_status(text):
            return Quality.BAD if code & 2**31 else Quality.UNCERTAIN
        if not 0 < code < 256 or code == 100:  # 100 is a percentage to some historians
            return None
        self._opc_classic |= code >= 192
        return Quality.GOOD if code >= 192 else Quality.UNCERTAIN if code >= 64 else Quality.BAD


_SAY_WHICH = "this could be good or bad; give --good QUALITY for each quality that is good"


def _code(text: str) -> int | None:
    try:
        return int(text.removesuffix(".0"), 0)
    except ValueError:
        return None


def _is_status(text: str) -> bool:
    return abs(_code(text) or 0) >= 2**30
