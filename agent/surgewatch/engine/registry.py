"""Every monitor, in the order they run: each may use what those before it have shared."""

from importlib import import_module
from importlib.util import find_spec

from surgewatch.engine.monitor import Monitor

_NAMES = (
    "health batches pumps model surge learning trips wax slack balance restart gathering regimes"
)
MONITORS: tuple[type[Monitor], ...] = tuple(
    getattr(import_module(f"surgewatch.engine.monitors.{name}"), f"{name.title()}Monitor")
    for name in _NAMES.split()
    if find_spec(f"surgewatch.engine.monitors.{name}")
)
