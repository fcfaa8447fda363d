"""Recorded data through the engine: a historian's export, or our own database."""
