"""[line]: the pipe and the ground it lies in."""

from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from surgewatch_config import limits
from surgewatch_config.schema.base import (
    NOT_NEGATIVE,
    POSITIVE,
    AbsolutePressure,
    Bore,
    Distance,
    Fraction,
    Pressure,
    Table,
    Temperature,
    quantity,
)
from surgewatch_config.schema.profile import Profile, read_profile
from surgewatch_config.units import Dimension

Roughness = Annotated[float, quantity(Dimension.BORE), NOT_NEGATIVE]
PipeBore = Annotated[float, quantity(Dimension.BORE), Field(ge=0.005, le=5)]
WaveSpeed = Annotated[float, quantity(Dimension.VELOCITY), Field(ge=10, le=2500)]


class Section(Table):
    """A stretch of pipe that differs from [line]. Keys left out are the line's."""

    start: Distance
    end: Distance
    bore: PipeBore | None = None
    wall: Bore | None = None
    roughness: Roughness | None = None
    wave_speed: WaveSpeed | None = None
    max_pressure: Annotated[Pressure, POSITIVE] | None = None


class Line(Table):
    profile: Annotated[Profile, PlainValidator(read_profile)]
    """(distance, elevation) from 0 to the terminal: a table's file name, or pairs in place."""
    bore: PipeBore
    max_pressure: Annotated[Pressure, POSITIVE]
    wave_speed: WaveSpeed | None = None
    """Measured. Without it, it is worked out from `wall` and the oil."""
    wall: Bore | None = None
    roughness: Roughness = 0.2e-3
    friction: Literal["colebrook", "zones", "constant"] = "colebrook"
    friction_factor: Annotated[float, Field(gt=0, le=1)] | None = None
    local_losses: Fraction = 0.02
    atmosphere: Annotated[AbsolutePressure, Field(ge=40e3, le=120e3)] = 101325.0
    inlet_pressure: Pressure = 0.0
    """At the tank that feeds the line."""
    ground_temperature: Temperature | None = None
    sections: tuple[Section, ...] = Field(default=(), max_length=limits.SECTIONS)

    @property
    def length(self) -> float:
        return self.profile[-1][0]
