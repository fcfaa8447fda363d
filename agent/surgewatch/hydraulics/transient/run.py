"""The record of one run of the transient solver. Pressures are gauge."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from surgewatch.hydraulics.transient.records import Floats


class ProtectionTrip(NamedTuple):
    time: float
    station: str
    pump: str
    cause: str


@dataclass(frozen=True)
class Run:
    seconds: Floats
    """From 0, the state before the run, one a step."""
    suction: Mapping[str, Floats]
    discharge: Mapping[str, Floats]
    """By station name, against `seconds`."""
    probes: tuple[Floats, ...]
    """At the node nearest each distance asked for."""
    distance: Floats
    highest: Floats
    lowest: Floats
    """The envelope, against `distance`."""
    protection_trips: tuple[ProtectionTrip, ...]
