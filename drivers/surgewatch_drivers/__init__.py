"""Read-only OPC UA and Modbus drivers. The names exported here are the stable interface."""

from surgewatch_drivers.reading import Quality, Reading, SourceHealth
from surgewatch_drivers.scanner import Scanner
from surgewatch_drivers.sources import open_sources

__all__ = ["Quality", "Reading", "Scanner", "SourceHealth", "open_sources"]
