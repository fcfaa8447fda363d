"""What a protocol must provide. There is no way to write."""

import os
import socket
from typing import NamedTuple, Protocol

from surgewatch_drivers.reading import Reading


class LinkError(Exception):
    """The device could not be read. The message tells a person why."""

    waits = (0.0, 1.0)
    """The shortest and the longest time from one attempt to the next, s."""


class Dropped(LinkError):
    """An open connection was closed. A new one may well work at once."""


class Silent(LinkError):
    """Nothing came back in time."""

    waits = (0.0, 3.0)


class Refused(LinkError):
    """A certificate or a log-in was not accepted. Trying often could lock the account."""

    waits = (5.0, 15.0)


class Sweep(NamedTuple):
    """One pass over a device's tags."""

    readings: dict[str, Reading]
    round_trip: float | None
    """Of the slowest request."""
    clock_skew: float | None = None


class Link(Protocol):
    """One endpoint of one source."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    async def read(self) -> Sweep:
        """Every channel, connecting first if need be. Raises LinkError, in bounded time."""

    async def close(self) -> None: ...


def explain(error: OSError) -> str:
    """A system error in plain words."""
    if error.errno and not isinstance(error, socket.gaierror):
        return os.strerror(error.errno).lower()
    return (error.strerror or str(error) or type(error).__name__).lower()
