"""A simulated pipeline with its PLCs. The names exported here are the stable interface."""

from surgewatch_sim.scenario import (
    Scenario,
    bundled_scenarios,
    load_scenario,
    make_event,
    make_scenario,
)
from surgewatch_sim.simulation import Simulation

__all__ = [
    "Scenario",
    "Simulation",
    "bundled_scenarios",
    "load_scenario",
    "make_event",
    "make_scenario",
]
