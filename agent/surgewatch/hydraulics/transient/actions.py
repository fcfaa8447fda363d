"""What can be done to a line during a run. `at` is in seconds from the start of the run."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Trip:
    """Cut the power to these main pumps."""

    station: str
    pumps: Collection[str]
    at: float = 0.0


@dataclass(frozen=True)
class Start:
    """Drive these main pumps to `speed`, a share of rated."""

    station: str
    pumps: Collection[str]
    at: float = 0.0
    speed: float = 1.0


@dataclass(frozen=True)
class Setpoint:
    """Change a station's discharge setpoint."""

    station: str
    pressure: float
    at: float = 0.0


@dataclass(frozen=True)
class ShutValve:
    """Bring the flow at the terminal evenly to zero in `over` seconds."""

    at: float = 0.0
    over: float = 0.0


Action = Trip | Start | Setpoint | ShutValve
