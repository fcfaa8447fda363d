"""Reading a historian's export, wide or long, into a spool."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate

from surgewatch.replay.cells import Qualities, read_value
from surgewatch.replay.names import Names, bare
from surgewatch.replay.spool import Spool
from surgewatch_config import InputError, Site
from surgewatch_config.schema.site import Point
from surgewatch_config.tables import Column, Row, Table, fold
from surgewatch_config.units import Dimension
from surgewatch_drivers.reading import Quality

QUALITIES = (*Quality, None)
"""The spool holds a quality as its place here. None is the code 0, whose meaning comes last."""

_PLACES = {quality: place for place, quality in enumerate(QUALITIES)}
_MOMENT = ("timestamp", "date time", "date/time", "date and time", "utc", "дата и время", "ts")
_TIME = ("time", "время", "час")
_DATE = ("date", "дата")
_TAG = ("tag", "tag name", "name", "point", "item", "signal", "variable", "тег", "параметр")
_VALUE = ("value", "val", "значение", "значення")
_QUALITY = ("quality", "status", "status code", "качество", "якість")
_SWITCHES = ("running", "pig")
_MOST_IGNORED = 1000
_MOST_KNOWN = 20_000
_IMPLAUSIBLE = 4.0  # times the line's limit


@dataclass
class Channel:
    """One of the site's tags, as the file has it."""

    number: int
    point: Point
    name: str
    unit_assumed: bool = False
    count: int = 0
    good: int = 0
    too_high: int = 0
    last: float = math.nan
    known: dict[str, float | None] = field(default_factory=dict)
    """Cells already read. An instrument's few steps come again and again."""
    spacings: Counter[int] = field(default_factory=Counter)
    """How many were under each power of two seconds."""

    def spacing(self, share: float) -> float:
        """Seconds that this share of the spacings stay under, within a factor of two."""
        powers = sorted(self.spacings)
        totals = accumulate(self.spacings[power] for power in powers)
        enough = share * self.spacings.total()
        return next((2.0**p for p, n in zip(powers, totals, strict=True) if n >= enough), math.inf)


class Export:
    """A table that has been read. A long one has a row for each value; a wide one, each moment."""

    def __init__(self, site: Site, table: Table, names: Names, good: tuple[str, ...]) -> None:
        self.channels: dict[str, Channel] = {}
        self.ignored: list[str] = []
        """Names in the file that are no tag of the site."""
        self.qualities = Qualities(good)
        self._table, self._names = table, names
        self._highest = _IMPLAUSIBLE * site.line.max_pressure
        self._most_known = _MOST_KNOWN // (len(site.points) + 1)
        self._moment = _time_columns(table)
        self._scales: dict[tuple[str, str], tuple[Channel, float, float] | None] = {}

    def read(self, spool: Spool, progress: Callable[[float], None]) -> None:
        table = self._table
        tag, value = table.find(*_TAG), table.find(*_VALUE)
        take = self._long(tag, value, spool) if tag and value else self._wide(spool)
        first, clock = self._moment
        stamp, time = None, 0.0
        for row in table:
            texts = row.cells[first.index], clock and row.cells[clock.index]
            if texts != stamp:
                stamp, time = texts, row.time(first, clock)
                progress(table.progress)
            take(row, time)
        spool.finish()
        self._check()

    def _wide(self, spool: Spool) -> Callable[[Row, float], None]:
        by_name = {bare(column.name): column for column in self._table.columns}
        plan, other = [], [column for column in self._moment if column]
        for column in self._table.columns:
            if column not in other and self._names.find(column.name):
                endings = (by_name.get(bare(column.name + ending)) for ending in _QUALITY)
                plan.append((column, next(filter(None, endings), None)))
        used = {column.index for pair in (*plan, other) for column in pair if column}
        self.ignored = [c.name for c in self._table.columns if c.index not in used and c.name]
        scaled = [(c, q, self._scaled(c.name, c.unit, again=False)) for c, q in plan]
        if not plan:
            self._check()

        def take(row: Row, time: float) -> None:
            for column, quality, scale in scaled:
                if scale:
                    self._add(spool, time, row, column, quality, *scale)

        return take

    def _long(self, tag: Column, value: Column, spool: Spool) -> Callable[[Row, float], None]:
        quality, unit = self._table.find(*_QUALITY), self._table.find("unit", "units", "uom")

        def take(row: Row, time: float) -> None:
            key = row.cells[tag.index], row.cells[unit.index] if unit else ""
            scale = self._scales.get(key) or self._scaled(*key, again=True, common=value.unit)
            if scale:
                self._add(spool, time, row, value, quality, *scale)

        return take

    def _scaled(
        self, name: str, unit: str, *, again: bool, common: str = ""
    ) -> tuple[Channel, float, float] | None:
        """The tag that a name stands for, and what turns its values into SI."""
        if (name, unit) in self._scales and again:
            return self._scales[name, unit]
        point = self._names.find(name)
        if point is None:
            if len(self.ignored) < _MOST_IGNORED:
                self.ignored.append(name)
                self._scales[name, unit] = None
            return None
        channel = self.channels.get(point.name)
        if channel and not (again and bare(channel.name) == bare(name)):
            raise InputError(
                f"{self._table.path}: {channel.name!r} and {name!r} both stand for the tag "
                f"{point.name}; keep one"
            )
        channel = channel or Channel(len(self.channels), point, name)
        self.channels[point.name] = channel
        factor, zero = 1.0, 0.0
        if point.dimension is not Dimension.NUMBER:
            column = Column(0, name, fold(name), unit or common)
            try:
                factor, zero = self._table.scale(column, point.dimension)
            except InputError:
                factor, zero = self._table.scale(column, point.dimension, point.tag.unit)
                channel.unit_assumed = True
        self._scales[name, unit] = channel, factor, zero
        return channel, factor, zero

    def _add(
        self,
        spool: Spool,
        time: float,
        row: Row,
        column: Column,
        quality_column: Column | None,
        channel: Channel,
        factor: float,
        zero: float,
    ) -> None:
        text, known = row.cells[column.index], channel.known
        if (value := known.get(text)) is None:
            if len(known) > self._most_known:
                known.clear()
            value = known[text] = read_value(row, column, switch=channel.point.role in _SWITCHES)
        quality = self.qualities.read(row, quality_column) if quality_column else Quality.GOOD
        if value is None and quality in (Quality.GOOD, None):
            return
        value = math.nan if value is None else value * factor + zero
        if not math.isfinite(value):
            quality = Quality.BAD
        elif channel.point.dimension is Dimension.PRESSURE and abs(value) > self._highest:
            quality = Quality.BAD
            channel.too_high += 1
        if time != channel.last and channel.count:
            channel.spacings[math.frexp(time - channel.last)[1]] += 1
        channel.last = time
        channel.count += 1
        channel.good += quality is Quality.GOOD or quality is None
        spool.add(time, (channel.number, value, _PLACES[quality]))

    def _check(self) -> None:
        path = self._table.path
        if not self.channels and self.ignored:
            some = ", ".join(repr(name[:40]) for name in self.ignored[:4])
            raise InputError(
                f"{path}: none of its names ({some}) is a tag of the site; say which is which "
                'with --tag "PS3.suction=NAME", or with a table given to --names'
            )
        if not any(channel.count for channel in self.channels.values()):
            raise InputError(f"{path}: there are no values under the header")
        problems = [
            f"{path}: {c.name!r} is over {_IMPLAUSIBLE:g} times the line's limit, so its unit is "
            f'wrong; head it "{c.name} [UNIT]", or give --unit "{c.name}=UNIT", such as kPa'
            for c in self.channels.values()
            if c.too_high > c.count / 2
        ]
        if problems:
            raise InputError(*problems)


def _time_columns(table: Table) -> tuple[Column, Column | None]:
    """The column of moments, or those of the date and of the time of day."""
    date, time = table.find(*_DATE), table.find(*_TIME)
    if moment := table.find(*_MOMENT):
        return moment, None
    if date and time:
        return date, time
    return time or date or table.columns[0], None
