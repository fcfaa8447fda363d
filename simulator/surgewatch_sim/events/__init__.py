"""What a scenario can make happen. A new kind is an `Event` class and a member of `AnyEvent`."""

from typing import Annotated

from pydantic import Field

from surgewatch_sim.events.batches import NewBatch
from surgewatch_sim.events.faults import Drift, Link, MeterFactor, Offset, TagFault
from surgewatch_sim.events.heating import Heating
from surgewatch_sim.events.operating import Leak, PigRun, Setpoint, Start, Trip, Valve, WaxGrowth

AnyEvent = Annotated[
    Trip
    | Start
    | Setpoint
    | Valve
    | Leak
    | WaxGrowth
    | PigRun
    | NewBatch
    | Heating
    | Offset
    | Drift
    | MeterFactor
    | TagFault
    | Link,
    Field(discriminator="kind"),
]
