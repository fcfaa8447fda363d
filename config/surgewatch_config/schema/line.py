"""[line]: the pipe and the ground it lies in."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from surgewatch_config.schema.base import (
    NOT_NEGATIVE,
    POSITIVE,
    AbsolutePressure,
    Bore,
    Distance,
    Fraction,
    Height,
    Pressure,
    Table,
    Temperature,
    Velocity,
    quantity,
)
from surgewatch_config.tables import read_table
from surgewatch_config.units import Dimension

Roughness = Annotated[float, quantity(Dimension.BORE), NOT_NEGATIVE]


class Section(Table):
    """A stretch of pipe that differs from [line]. Keys left out are the line's."""

    start: Distance
    end: Distance
    bore: Bore | None = None
    wall: Bore | None = None
    roughness: Roughness | None = None
    wave_speed: Velocity | None = None
    max_pressure: Pressure | None = None


class Line(Table):
    profile: tuple[tuple[Distance, Height], ...] = Field(min_length=2)
    """(distance, elevation) from 0 to the terminal: a table's file name, or pairs in place."""
    bore: Bore
    max_pressure: Annotated[Pressure, POSITIVE]
    wave_speed: Velocity | None = None
    """Measured. Without it, it is worked out from `wall` and the oil."""
    wall: Bore | None = None
    roughness: Roughness = 0.2e-3
    friction: Literal["colebrook", "zones", "constant"] = "colebrook"
    friction_factor: Annotated[float, POSITIVE] | None = None
    local_losses: Fraction = 0.02
    atmosphere: AbsolutePressure = 101325.0
    inlet_pressure: Pressure = 0.0
    """At the tank that feeds the line."""
    ground_temperature: Temperature | None = None
    sections: tuple[Section, ...] = ()

    @field_validator("profile", mode="before")
    @classmethod
    def _read_profile(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, str):
            return given
        path = Path((info.context or {}).get("folder", ".")) / given
        return [
            (
                f"{row.quantity('distance', Dimension.DISTANCE)} m",
                f"{row.quantity('elevation', Dimension.HEAD)} m",
            )
            for row in read_table(path, ["distance", "elevation"])
        ]

    @property
    def length(self) -> float:
        return self.profile[-1][0]
