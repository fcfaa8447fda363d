"""Interfaces to the control room."""
