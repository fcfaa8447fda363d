"""The whole site file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from surgewatch_config import limits
from surgewatch_config.schema.advice import Advice
from surgewatch_config.schema.base import Table
from surgewatch_config.schema.batches import Batches
from surgewatch_config.schema.calibration import Calibration
from surgewatch_config.schema.console import Alarms, Console, Operator, OperatorName
from surgewatch_config.schema.display import Units
from surgewatch_config.schema.gathering import Gathering
from surgewatch_config.schema.line import Line
from surgewatch_config.schema.oil import Oil
from surgewatch_config.schema.outputs import Outputs
from surgewatch_config.schema.places import ROLES, Gauge, Station, Terminal
from surgewatch_config.schema.restart import Restart
from surgewatch_config.schema.sources import Source, Tag
from surgewatch_config.schema.storage import Storage
from surgewatch_config.schema.tracking import Balance, Slack, Wax
from surgewatch_config.units import Dimension

TERMINAL = "terminal"


@dataclass(frozen=True)
class Point:
    """A tag and what it means.

    Names are `PLACE.ROLE` (`PS3.suction`, `terminal.flow`) and `STATION.pumpN.ROLE`. A tag from
    the top-level [tags] table keeps its own name, and has no place or role.
    """

    name: str
    tag: Tag
    dimension: Dimension
    place: str = ""
    role: str = ""
    at: float = 0.0
    pump: str | None = None


def tag_name(place: str, role: str, pump: str | None = None) -> str:
    return f"{place}.{role}" if pump is None else f"{place}.pump{pump}.{role}"


class Site(Table):
    """A line, its equipment and its tags, in SI. Read one with `load_site`."""

    format: Literal[1]
    name: str = Field(min_length=1, max_length=200)
    station: str | None = None
    """Where this agent runs."""
    units: Units = Units()
    oil: Oil
    line: Line
    terminal: Terminal
    stations: dict[str, Station] = Field(default_factory=dict, max_length=limits.STATIONS)
    gauges: dict[str, Gauge] = Field(default_factory=dict)
    sources: dict[str, Source] = Field(default_factory=dict)
    tags: dict[str, Tag] = Field(default_factory=dict)
    """Further tags, read and logged but not interpreted."""
    advice: Advice = Advice()
    calibration: Calibration = Calibration()
    wax: Wax = Wax()
    slack: Slack = Slack()
    balance: Balance = Balance()
    restart: Restart | None = None
    batches: Batches | None = None
    gathering: Gathering | None = None
    storage: Storage = Storage()
    alarms: Alarms = Alarms()
    console: Console = Console()
    operators: dict[OperatorName, Operator] = Field(default_factory=dict)
    outputs: Outputs = Outputs()

    @cached_property
    def points(self) -> dict[str, Point]:
        """Every tag by name, in order along the line."""
        found = sorted(self._placed_points(), key=lambda point: point.at)
        found += [Point(name, tag, Dimension.NUMBER) for name, tag in self.tags.items()]
        return {point.name: point for point in found}

    def replace(self, **changes: Any) -> "Site":
        """A copy with some top-level tables replaced."""
        return Site.model_construct(**{k: getattr(self, k) for k in Site.model_fields} | changes)

    def _placed_points(self) -> Iterator[Point]:
        for name, station in self.stations.items():
            yield from _points(name, station.at, station.tags)
            for number, pump in station.pumps.items():
                yield from _points(name, station.at, pump.tags, number)
        for name, gauge in self.gauges.items():
            yield from _points(name, gauge.at, gauge.tags)
        yield from _points(TERMINAL, self.line.length, self.terminal.tags)


def _points(
    place: str, at: float, tags: Mapping[Any, Tag], pump: str | None = None
) -> Iterator[Point]:
    for role, tag in tags.items():
        yield Point(tag_name(place, role, pump), tag, ROLES[role], place, role, at, pump)
