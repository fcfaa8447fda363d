"""Time for drivers and the service. The simulator supplies a clock that runs on plant time."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds on a clock that never steps. It starts at UTC, so it carries across restarts."""

    def utc(self) -> float:
        """The calendar time, in seconds since 1970. It may be stepped; never time waves by it."""


class SystemClock:
    def __init__(self) -> None:
        self._origin = time.time() - time.monotonic()

    def now(self) -> float:
        return self._origin + time.monotonic()

    def utc(self) -> float:
        return time.time()
