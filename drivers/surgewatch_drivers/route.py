"""One way to a source, main or backup: whether it delivers, and when to try it again."""

import math

import structlog

from surgewatch_drivers.clock import Clock
from surgewatch_drivers.link import Dropped, Link, LinkError, Sweep
from surgewatch_drivers.liveness import HEARTBEAT, Liveness
from surgewatch_drivers.reading import Quality

_log = structlog.get_logger()


class Route:
    def __init__(
        self, name: str, link: Link, liveness: Liveness, scan: float, clock: Clock
    ) -> None:
        self.name = name
        self.link = link
        self.liveness = liveness
        self.sweep: Sweep | None = None
        """The latest attempt's result, unless that failed or the PLC has stopped."""
        self.problem = ""
        """Why the latest attempt gave no live value."""
        self.tried = -math.inf
        self.duration = 0.0
        """How long the latest answered attempt took."""
        self.reconnects = 0
        self.streak = 0
        """Attempts in a row that gave live values."""
        self._scan, self._clock = scan, clock
        self._wait = 0.0
        self._failed = self._ever_answered = False

    @property
    def due(self) -> bool:
        """False while it is being left alone after repeated failures."""
        return self._clock.now() >= self.tried + self._wait

    @property
    def awaits_beat(self) -> bool:
        return self.liveness.unproven and not self._failed

    @property
    def stopped(self) -> bool:
        """Whether it answers, but its PLC's program stands still."""
        return bool(self.problem) and self.sweep is None and not self._failed

    async def attempt(self) -> None:
        self.tried = self._clock.now()
        try:
            sweep = await self._read()
        except LinkError as error:
            again = max(2 * self._wait, self._scan) if self._failed else 0.0
            self._wait = min(max(again, error.waits[0]), error.waits[1])
            self.sweep, self.problem, self._failed = None, str(error), True
            self.streak = 0
            return
        now = self._clock.now()
        self.reconnects += self._failed and self._ever_answered
        self._failed, self._ever_answered, self._wait = False, True, 0.0
        self.duration = now - self.tried
        self.problem = self.liveness.stopped(sweep.readings, now)
        sweep.readings.pop(HEARTBEAT, None)
        self.sweep = None if self.problem else sweep
        readings = sweep.readings.values()
        if self.sweep and readings and all(r.quality is Quality.BAD for r in readings):
            self.problem = f"every tag is bad: {next(iter(readings)).reason}"
        self.streak = 0 if self.problem else self.streak + (not self.liveness.unproven)

    async def _read(self) -> Sweep:
        try:
            try:
                return await self.link.read()
            except Dropped:
                if self._failed:
                    raise
                self._failed = True
                return await self.link.read()
        except LinkError:
            raise
        except Exception as error:
            # Whatever a device sends, and whatever a library makes of it, scanning goes on.
            if not self._failed:
                _log.exception("driver fault", endpoint=self.name)
            await self.link.close()
            raise LinkError(f"driver fault: {type(error).__name__}") from error
