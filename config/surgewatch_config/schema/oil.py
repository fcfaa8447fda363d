"""[oil]: what the line carries."""

from typing import Annotated, Any

from pydantic import ValidationInfo, field_validator

from surgewatch_config.schema.base import POSITIVE, AbsolutePressure, Density, Table, Temperature
from surgewatch_config.units import Dimension, parse_quantity, parse_viscosity

Viscosity = Annotated[float, POSITIVE]


class Oil(Table):
    """With `temperature`, `density` is at 20 degC and is corrected; without, it is used as is."""

    density: Density
    viscosity: Viscosity | tuple[tuple[Temperature, Viscosity], ...]
    """One value, or (temperature, viscosity) points."""
    temperature: Temperature | None = None
    vapour_pressure: AbsolutePressure = 30e3

    @field_validator("viscosity", mode="plain")
    @classmethod
    def _value_or_points(cls, given: Any, info: ValidationInfo) -> Any:
        def viscosity(text: object) -> float:
            value = parse_viscosity(str(text), info.data.get("density", 1000.0))
            if value <= 0:
                raise ValueError("must be above zero")
            return value

        if not isinstance(given, list):
            return viscosity(given)
        if len(given) < 2 or any(not isinstance(p, list) or len(p) != 2 for p in given):
            raise ValueError(
                'give two or more points: [["0 degC", "11 cSt"], ["20 degC", "6 cSt"]]'
            )
        return tuple(
            sorted((parse_quantity(str(t), Dimension.TEMPERATURE), viscosity(v)) for t, v in given)
        )
