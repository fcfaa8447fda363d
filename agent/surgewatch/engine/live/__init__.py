"""The transient solver, kept in step with the plant."""

from surgewatch.engine.live.model import LiveModel

__all__ = ["LiveModel"]
