"""Pressure waves on a whole line, by the method of characteristics."""

from surgewatch.hydraulics.transient.actions import Action, Setpoint, ShutValve, Start, Trip
from surgewatch.hydraulics.transient.run import ProtectionTrip, Run
from surgewatch.hydraulics.transient.solver import Transient

__all__ = ["Action", "ProtectionTrip", "Run", "Setpoint", "ShutValve", "Start", "Transient", "Trip"]
