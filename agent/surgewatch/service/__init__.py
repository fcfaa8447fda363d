"""The running agent: scans in, findings out to the database, the console and the outputs."""

from surgewatch.service.service import Service

__all__ = ["Service"]
