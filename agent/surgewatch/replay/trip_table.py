"""The trips that a replay measured, as the table that `calibrate` reads."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

from surgewatch.store.export import inert, iso
from surgewatch_config.units import Dimension, from_si, key_ending

_WORDS = ("station", "stopped", "running")
_QUANTITIES = (
    ("flow", "m3/h", Dimension.FLOW),
    ("viscosity", "cSt", Dimension.VISCOSITY),
    ("density", "kg/m3", Dimension.DENSITY),
    ("stopped pressure", "MPa", Dimension.PRESSURE),
    ("suction jump", "MPa", Dimension.PRESSURE),
    ("upstream jump", "MPa", Dimension.PRESSURE),
)


def write_trips(trips: Iterable[Mapping[str, Any]], file: TextIO) -> None:
    """Each trip is what the learning monitor measured of it."""
    writer = csv.writer(file)
    writer.writerow(["date", *_WORDS, *(f"{name} [{unit}]" for name, unit, _ in _QUANTITIES)])
    for trip in trips:
        cells = [iso(trip["utc_s"])[:10], *(inert(str(trip[word])) for word in _WORDS)]
        for name, unit, dimension in _QUANTITIES:
            value = trip.get(name.replace(" ", "_") + key_ending(dimension))
            cells.append("" if value is None else f"{from_si(value, unit, dimension):.4f}")
        writer.writerow(cells)
