"""[advice]: how far ahead to look, and what may be asked of the operator."""

from typing import Annotated

from pydantic import Field

from surgewatch_config.schema.base import POSITIVE, Duration, Pressure, Table


class Advice(Table):
    reaction_time: Annotated[Duration, Field(le=600)] = 20.0
    """Options that must be taken sooner than this are not offered."""
    horizon: Annotated[Duration, Field(ge=10, le=3600)] = 600.0
    setpoint_step: Annotated[Pressure, POSITIVE] = 0.1e6
    """Advised setpoints are multiples of this."""
