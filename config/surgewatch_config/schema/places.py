"""[stations.NAME], [gauges.NAME] and [terminal]: the equipment along the line."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from surgewatch_config.schema.base import (
    NOT_NEGATIVE,
    POSITIVE,
    Distance,
    Duration,
    Fraction,
    Height,
    Pressure,
    Table,
    quantity,
)
from surgewatch_config.schema.sources import Tag
from surgewatch_config.units import Dimension

ROLES: dict[str, Dimension] = {
    "pressure": Dimension.PRESSURE,
    "suction": Dimension.PRESSURE,
    "discharge": Dimension.PRESSURE,
    "casing": Dimension.PRESSURE,  # after the pumps, before the regulator
    "setpoint": Dimension.PRESSURE,
    "flow": Dimension.FLOW,
    "temperature": Dimension.TEMPERATURE,  # of the oil leaving the place
    "arrival_temperature": Dimension.TEMPERATURE,  # before the place's heater
    "ground_temperature": Dimension.TEMPERATURE,
    "density": Dimension.DENSITY,
    "sound_speed": Dimension.VELOCITY,
    "gas_oil_ratio": Dimension.GAS_OIL_RATIO,
    "water_cut": Dimension.FRACTION,
    "pig": Dimension.NUMBER,  # 1 while a pig passes
    "valve": Dimension.FRACTION,  # the end valve's opening
    "running": Dimension.NUMBER,
    "speed": Dimension.ROTATION,
}
_Anywhere = Literal[
    "flow",
    "temperature",
    "arrival_temperature",
    "ground_temperature",
    "density",
    "sound_speed",
    "gas_oil_ratio",
    "water_cut",
    "pig",
]
Droop = Annotated[float, quantity(Dimension.DROOP), NOT_NEGATIVE]
PumpName = Annotated[str, BeforeValidator(str)]


class Curve(Table):
    """head - droop x flow^2, at rated speed."""

    head: Annotated[Height, POSITIVE]
    droop: Droop
    efficiency: Annotated[Fraction, POSITIVE] = 0.8


class Pump(Curve):
    speed: Annotated[float, quantity(Dimension.ROTATION), POSITIVE] = 100 * math.pi
    inertia: Annotated[float, quantity(Dimension.INERTIA), POSITIVE]
    start_time: Annotated[Duration, POSITIVE] = 10.0
    tags: dict[Literal["running", "speed"], Tag] = Field(default_factory=dict)


class Station(Table):
    at: Distance
    pumps: dict[str, Pump] = Field(default_factory=dict)
    booster: Curve | None = None
    """Always on, ahead of the main pumps. The suction gauge is ahead of the booster."""
    running: tuple[PumpName, ...] = ()
    """The default regime."""
    max_running: Annotated[int, POSITIVE] | None = None
    setpoint: Pressure | None = None
    suction_setpoint: Pressure | None = None
    regulator_rate: Annotated[float, quantity(Dimension.PRESSURE_RATE), NOT_NEGATIVE] = 9e3
    pump_trip: Pressure | None = None
    station_trip: Pressure | None = None
    suction_trip: Pressure | None = None
    protection_delay: Duration = 2.0
    loss: Droop = 0.0
    """Head lost in the station's own piping, over flow squared."""
    tags: dict[Literal["suction", "discharge", "casing", "setpoint", _Anywhere], Tag] = Field(
        default_factory=dict
    )


class Gauge(Table):
    at: Distance
    tags: dict[Literal["pressure", _Anywhere], Tag] = Field(default_factory=dict)


class Terminal(Table):
    pressure: Pressure
    tags: dict[Literal["pressure", "setpoint", "valve", _Anywhere], Tag] = Field(
        default_factory=dict
    )
