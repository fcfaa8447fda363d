"""What the OPC UA and Modbus servers share: bounds on clients, and the error for a bad address."""

import asyncio
import os
import time

from surgewatch_config import InputError

MAX_CONNECTIONS = 32
_RATE, _BURST = 100.0, 200  # requests a second on one connection, and how many may come at once


class Throttle:
    """Slows a client that asks too often, so that it cannot delay a scan."""

    def __init__(self) -> None:
        self._due = 0.0

    async def wait(self) -> None:
        now = time.monotonic()
        self._due = max(self._due, now - _BURST / _RATE) + 1 / _RATE
        await asyncio.sleep(max(self._due - now, 0.0))


def cannot_listen(output: str, bind: str, port: int, error: OSError) -> InputError:
    cause = os.strerror(error.errno) if (error.errno or 0) > 0 else error.strerror or str(error)
    return InputError(
        f"outputs.{output}: cannot listen on {bind} port {port}: {cause}; change bind or port"
    )
