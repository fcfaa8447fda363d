"""[wax], [slack] and [balance]: what changes slowly."""

from typing import Annotated

from pydantic import Field

from surgewatch_config.schema.base import NOT_NEGATIVE, POSITIVE, Bore, Fraction, Pressure, Table


class Wax(Table):
    """Each error is the most that the value is expected to be off by."""

    limit: Bore | None = None
    """The deposit at which a section is due for a pig. Without it, 2.5 % of the bore."""
    gauge_error: Annotated[Pressure, NOT_NEGATIVE] = 0.02e6
    flow_error: Fraction = 0.01
    viscosity_error: Fraction = 0.1
    friction_error: Fraction = 0.1
    """Of the clean pipe's friction."""


class Slack(Table):
    margin: Annotated[Pressure, NOT_NEGATIVE] = 0.05e6
    """The warning comes when a crest has less than this over the oil's vapour pressure."""


class Balance(Table):
    smallest_loss: Annotated[Fraction, POSITIVE] = 0.007
    """No loss under this share of the flow raises the alarm, however quiet the line is."""
    meter_error: Annotated[Fraction, Field(le=0.1)] = 0.01
    """The most that two flow meters may disagree by: the bound on the bias that is learned."""
