"""[calibration]: what past trips have taught."""

from typing import Annotated, Any

from pydantic import Field

from surgewatch_config.schema.base import Fraction, Table, quantity
from surgewatch_config.units import Dimension

_Factor = Annotated[float, Field(ge=0.5, le=2)]


class StationCalibration(Table):
    inertia: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """Times the inertia that the site file gives each of its pumps."""
    loss: Annotated[float, quantity(Dimension.DROOP)] = 0.0
    """A further loss in the station, which acts only on a change of flow."""
    attenuation: _Factor = 1.0
    """Times the rate at which friction wears a front down, in the span above the station."""
    jump_share: _Factor = 0.97
    """The closed form's kp."""
    fade: _Factor = 1.0
    """Times the closed form's K, in the span above the station."""


class Calibration(Table):
    trips: Annotated[int, Field(ge=0)] = 0
    """How many trips and starts the values rest on."""
    wave_speed: _Factor = 1.0
    """Times the site file's."""
    margin: Fraction = 0.15
    """The share by which a predicted jump is raised to give its upper bound."""
    stations: dict[str, StationCalibration] = Field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """The keys and values as a file gives them."""
        document = self.model_dump()
        for station in document["stations"].values():
            station["loss"] = f"{station['loss']!r} m/(m3/s)2"
        return document

    def at(self, station: str) -> StationCalibration:
        return self.stations.get(station) or StationCalibration()
