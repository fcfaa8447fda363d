"""How fast each regulator really closes, seen while it is called on to close."""

from surgewatch.hydraulics.line import Station

_CALLED_ON = 0.03e6  # Pa over the setpoint
_TIMED_OVER = 6.0  # s
_TOLERANCE = 0.3
_MOVING = 0.05e6  # Pa


class RegulatorWatch:
    def __init__(self, station: Station) -> None:
        self._rate = station.regulator_rate
        self._since: tuple[float, float] | None = None
        self._stuck_at: float | None = None

    def update(self, time: float, excess: float, throttle: float, scale: float) -> float:
        """The regulator's rate over the site file's, given `scale`, what it was thought to be."""
        if scale == 0:
            self._stuck_at = throttle if self._stuck_at is None else self._stuck_at
            if abs(throttle - self._stuck_at) > _MOVING:
                scale, self._stuck_at, self._since = 1.0, None, None
        if excess < _CALLED_ON or self._rate <= 0:
            self._since = None
        elif self._since is None:
            self._since = (time, throttle)
        elif _TIMED_OVER <= (seconds := time - self._since[0]):
            seen = (throttle - self._since[1]) / (seconds * self._rate)
            self._since = (time, throttle)
            # Across a long gap it may have been idle for most of the time.
            if abs(seen - scale) > _TOLERANCE and seconds < 3 * _TIMED_OVER:
                return 0.0 if seen < _TOLERANCE / 2 else min(seen, 1.0)
        return scale
