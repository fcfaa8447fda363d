"""How often each client may ask."""

import time
from collections.abc import Callable

_CLIENTS = 4096


class Allowance:
    """A token bucket for each client. The longest silent are forgotten first."""

    def __init__(self, rate: float, burst: int, now: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._burst, self._now = rate, burst, now
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, client: str) -> bool:
        """Spend one token, if the client has one."""
        now = self._now()
        tokens, then = self._buckets.pop(client, (self._burst, now))
        tokens = min(tokens + (now - then) * self._rate, self._burst)
        self._buckets[client] = (tokens - 1 if tokens >= 1 else tokens, now)
        if len(self._buckets) > _CLIENTS:
            del self._buckets[next(iter(self._buckets))]
        return tokens >= 1

    def refund(self, client: str) -> None:
        if client in self._buckets:
            tokens, then = self._buckets[client]
            self._buckets[client] = (tokens + 1, then)
