"""The operator's web console, and the agent's HTTP interface."""

from surgewatch.console.server import WebConsole

__all__ = ["WebConsole"]
