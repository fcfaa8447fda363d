"""What the kernels work on.

The line is a row of pipes, each with its own nodes, and a joint at every end: the tank, a change
of bore or oil, a station, the terminal. Pressures here are piezometric: gauge pressure plus the
weight of the oil between that point and the level of the line's start. A node holds two Riemann
invariants, `forward` = P + B Q, which travels downstream, and `backward` = P - B Q, with impedance
B = rho c / A.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Records = np.ndarray[Any, Any]
Record = Any
_Kernel = TypeVar("_Kernel", bound=Callable[..., object])

FULL, POCKET_TOP, POCKET_BODY = 0, 1, 2
HIGH_DISCHARGE, VERY_HIGH_DISCHARGE, LOW_SUCTION = 1, 2, 3


def _record(reals: str, integers: str) -> np.dtype[np.void]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


# With d = forward - backward and u = min(|d|, fitted_to), one reach loses
# d (square |d| + c0 + c1 u + c2 u^2 + c3 u^3 + c4 u^4) to friction.
PIPE = _record("impedance square c0 c1 c2 c3 c4 fitted_to", "first last")

# Joint k lies between pipes k - 1 and k. `outside` is the tank's or the terminal's pressure, and
# `weight` turns head into pressure. A station's piping adds gain - loss Q^2 of head.
# The `_for` fields time each protection. Once the end valve is
# `shut`, the flow falls by `closing` every second. Pumps are rows first_pump to end_pump - 1.
JOINT = _record(
    "flow throttle outside weight gain loss setpoint suction_setpoint regulator_rate "
    "pump_trip station_trip suction_trip delay high_for very_high_for low_for closing",
    "is_station shut first_pump end_pump",
)

# `speed` and `drive` (the speed it is driven to, 0 without power) are shares of rated speed.
# `spin` is efficiency x inertia x rated speed squared. `cause` is set by a protection trip.
PUMP = _record("head droop speed drive spin start_time tripped_at", "is_main cause")

# `volume` is that of the reach above the node, and `fill` its share under oil when it runs
# part-full at `fill_flow`.
NODE = _record("impedance volume fill fill_flow", "pipe")

# `void` is the empty volume kept at the node, `pressure` what the pocket holds it at, and `film`
# the flow down the pocket's floor.
POCKET = _record("void pressure film", "role")


class State(NamedTuple):
    """All that changes as the line runs."""

    forward: Floats
    backward: Floats
    parting: Floats
    """Where a cavity parts the column: B x (flow out - flow in)."""
    pockets: Records
    joints: Records
    pumps: Records

    def copy(self) -> "State":
        return State(*(_copy(array) for array in self))


def _copy(array: Records) -> Records:
    """Copying records as bytes is many times faster than field by field."""
    return array.view(np.uint8).copy().view(array.dtype)


def aligned(values: Floats) -> Floats:
    """A copy that starts on a cache line, which speeds the sweep of the line's first pipe."""
    room = np.empty(len(values) + 7)
    copy = room[-room.ctypes.data // 8 % 8 :][: len(values)]
    copy[:] = values
    return copy


def uncounted(kernel: _Kernel) -> _Kernel:
    """Compile a kernel that allocates nothing. Counting references would take most of its time."""
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(_Kernel, njit(**options)(kernel))
