"""The liquid plant's state, as the records that its kernels work on.

Oil is stored at nodes and moves along the links between them. A station is a link of no length
between its suction node and its discharge node. Node 0 is the tank and the last node the terminal.
Flows are volumes of oil as it enters the line; `swell` turns them into volumes where they are.
"""

from typing import Any

import numpy as np

Records = np.ndarray[Any, Any]
Record = Any

HIGH_DISCHARGE, STATION_DISCHARGE, LOW_SUCTION = 1, 2, 3
CAUSES = {
    HIGH_DISCHARGE: "high discharge",
    STATION_DISCHARGE: "very high discharge",
    LOW_SUCTION: "low suction",
}


def _record(reals: str, integers: str = "") -> np.dtype[np.void]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


# charge: the pressure if oil could not boil; what it lacks of `floor` is an empty volume, `void`.
# stiffness: Pa for each m3 stored, zero where the pressure is held. draw: a leak, m3/s.
# felt: the pressure that drives the links, with a trace of damping.
NODE = _record("charge pressure felt void floor stiffness draw highest lowest")

# weight: Pa needed to lift the oil. mobility: 1 / inertia. reynolds: Re for each m3/s.
# drag: friction loss is drag x f Re x flow. angle: wetted, if slack. passed: m3 since the start.
LINK = _record(
    "flow weight mobility reynolds drag passed volume angle swell density", "friction_table"
)

# The `_for` fields time each protection. Pumps are rows first_pump to last_pump - 1.
STATION = _record(
    "throttle casing trend setpoint suction_setpoint regulator_rate loss "
    "pump_trip station_trip suction_trip delay high_for very_high_for low_for",
    "link first_pump last_pump",
)

# speed: a share of rated. spin: efficiency x inertia x rated speed squared.
PUMP = _record("head droop speed spin start_time powered tripped_at", "main cause")

# While `shut` the valve sets the outflow; otherwise the pressure moves to `setpoint` at `slew`.
TERMINAL = _record("setpoint slew outflow closing opening travel", "shut")
