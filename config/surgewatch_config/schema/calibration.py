"""[calibration]: what past trips have taught."""

from typing import Annotated

from pydantic import Field

from surgewatch_config.schema.base import Fraction, Table
from surgewatch_config.schema.places import Droop


class StationCalibration(Table):
    inertia: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """Times the inertia that the site file gives each of its pumps."""
    loss: Droop = 0.0
    """Added to the station's own."""


class Calibration(Table):
    trips: Annotated[int, Field(ge=0)] = 0
    """How many trips and starts the values rest on."""
    wave_speed: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    """Times the site file's."""
    attenuation: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    """Times the rate at which friction alone wears a front down."""
    margin: Fraction = 0.15
    """The share by which a predicted jump is raised to give its upper bound."""
    stations: dict[str, StationCalibration] = Field(default_factory=dict)
