"""True values of tags on a liquid line, gathered a kind at a time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from surgewatch_config.schema.site import TERMINAL, Point
from surgewatch_sim.plant.base import Probe, Process
from surgewatch_sim.plant.grid import Floats
from surgewatch_sim.plant.records import Records

if TYPE_CHECKING:
    from surgewatch_sim.plant.liquid import LiquidPlant

_MILD_GROUND, _ROOM = 283.15, 293.15
_Term = tuple[str, str, int, float]
"""(table, field, row, weight). A tag's value is the sum of its terms."""


class Taps(Probe):
    def __init__(self, plant: "LiquidPlant", points: Sequence[Point]) -> None:
        self._piping = plant.piping
        self._tables: dict[str, Records] = {
            "nodes": plant.piping.nodes,
            "links": plant.piping.links,
            "stations": plant.stations,
            "pumps": plant.pumps,
            "terminal": plant.terminal,
        }
        self._fixed = np.zeros(len(points))
        self._asked: list[tuple[int, Process, Point]] = []
        self._sound: list[tuple[int, int]] = []
        rows: dict[tuple[str, str], list[tuple[int, int, float]]] = defaultdict(list)
        for slot, point in enumerate(points):
            if process := next((p for p in plant.processes if point.role in p.roles), None):
                self._asked.append((slot, process, point))
            elif point.role == "sound_speed":
                self._sound.append((slot, plant.piping.link_at(point.at)))
            elif terms := _terms(plant, point):
                for table, field, row, weight in terms:
                    rows[table, field].append((slot, row, weight))
            else:
                self._fixed[slot] = _constant(plant, point)
        self._gathers = [(*key, np.array([t[1] for t in found])) for key, found in rows.items()]
        every = [term for found in rows.values() for term in found]
        self._slots = np.array([term[0] for term in every], dtype=np.intp)
        self._weights = np.array([term[2] for term in every])

    def read(self) -> Floats:
        values = self._fixed.copy()
        if self._gathers:
            parts = [self._gather(table, field, rows) for table, field, rows in self._gathers]
            values += np.bincount(self._slots, np.concatenate(parts) * self._weights, len(values))
        for slot, process, point in self._asked:
            values[slot] = process.value(point)
        for slot, link in self._sound:
            values[slot] = self._piping.wave_speed[link]
        return values

    def _gather(self, table: str, field: str, rows: Records) -> Floats:
        found: Floats = self._tables[table][field][rows]
        return found * self._piping.swell[rows] if field == "flow" else found


def _terms(plant: "LiquidPlant", point: Point) -> list[_Term]:
    role, link = point.role, plant.piping.link_at(point.at)
    if point.pump is not None:
        row = plant.pump_rows[point.place, point.pump]
        rated = plant.site.stations[point.place].pumps[point.pump].speed
        return [
            ("pumps", "powered", row, 1.0) if role == "running" else ("pumps", role, row, rated)
        ]
    if point.place == TERMINAL and role in ("setpoint", "valve"):
        return [("terminal", "opening" if role == "valve" else role, 0, 1.0)]
    if (station := plant.station_rows.get(point.place)) is not None:
        link = int(plant.stations["link"][station])
        if role in ("suction", "discharge"):
            return [("nodes", "pressure", link + (role == "discharge"), 1.0)]
        if role in ("casing", "setpoint"):
            return [("stations", role, station, 1.0)]
    if role == "pressure":
        share = (point.at - plant.distance[link]) / plant.piping.lengths[link]
        return [("nodes", "pressure", link, 1 - share), ("nodes", "pressure", link + 1, share)]
    return [("links", role, link, 1.0)] if role in ("flow", "density") else []


def _constant(plant: "LiquidPlant", point: Point) -> float:
    """What a tag shows when nothing in this plant moves it."""
    site = plant.site
    if point.role == "ground_temperature":
        return site.line.ground_temperature or _MILD_GROUND
    if point.role in ("temperature", "arrival_temperature"):
        return site.oil.temperature or _ROOM
    return math.nan if point.role == "gas_oil_ratio" else 0.0
