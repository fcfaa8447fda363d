"""Kernels for a pump station: rotors, regulator, flow and protection."""

import math

from numba import njit

from surgewatch.hydraulics.transient.records import (
    HIGH_DISCHARGE,
    LOW_SUCTION,
    VERY_HIGH_DISCHARGE,
    Record,
    Records,
)

_IDLE_DRAG = 0.0314  # 1/s; the measured decay of a rotor that no longer lifts any oil
_TINY = 1e-9


@njit(inline="always")
def _lift(pump: Record, flow: float) -> float:
    return float(max(pump.head * pump.speed**2 - pump.droop * flow**2, 0.0))


@njit(inline="always")
def turn_rotors(joint: Record, pumps: Records, step: float) -> None:
    """A driven rotor ramps to its speed. One without power obeys I dw/dt = -rho g Q H / (eta w)."""
    for index in range(joint.first_pump, joint.end_pump):
        pump = pumps[index]
        if pump.speed == pump.drive:
            continue
        if pump.drive > 0:
            most = step / pump.start_time
            pump.speed += min(max(pump.drive - pump.speed, -most), most)
        elif pump.speed < 0.01:
            pump.speed = 0.0
        else:
            power = joint.weight * joint.flow * _lift(pump, joint.flow)
            decay = max(power / (pump.spin * pump.speed**2), _IDLE_DRAG)
            pump.speed /= 1 + decay * step


@njit(inline="always")
def regulate(
    joint: Record, pumps: Records, most_flow: float, drive: float, impedance: float, step: float
) -> None:
    """Move the throttle towards the least that holds the flow to `most_flow`."""
    wanted = 0.0
    if most_flow < math.inf:
        flow = max(most_flow, 0.0)
        head = joint.gain - joint.loss * flow**2
        for index in range(joint.first_pump, joint.end_pump):
            head += _lift(pumps[index], flow)
        wanted = max(drive + joint.weight * head - impedance * flow, 0.0)
    most = joint.regulator_rate * step
    joint.throttle += min(max(wanted - joint.throttle, -most), most)


@njit(inline="always")
def pumped_flow(joint: Record, pumps: Records, drive: float, impedance: float) -> float:
    """Solve drive + pumps - losses = impedance x flow. Pumps with no head left are bypassed."""
    flow = joint.flow
    for _ in range(joint.end_pump - joint.first_pump + 1):
        head, droop = joint.gain, joint.loss
        for index in range(joint.first_pump, joint.end_pump):
            pump = pumps[index]
            if _lift(pump, flow) > 0:
                head += pump.head * pump.speed**2
                droop += pump.droop
        push = max(drive - joint.throttle + joint.weight * head, 0.0)
        tried = flow
        root = math.sqrt(max(impedance**2 + 4 * joint.weight * droop * push, 0.0))
        flow = 2 * push / (impedance + root)
        settled = True
        for index in range(joint.first_pump, joint.end_pump):
            settled &= (_lift(pumps[index], flow) > 0) == (_lift(pumps[index], tried) > 0)
        if settled:
            break
    return float(flow)


@njit(inline="always")
def protect(
    joint: Record, pumps: Records, suction: float, discharge: float, step: float, time: float
) -> None:
    """A limit passed for the whole delay trips the first running pump, or the whole station."""
    joint.very_high_for = joint.very_high_for + step if discharge > joint.station_trip else 0.0
    joint.high_for = joint.high_for + step if discharge > joint.pump_trip else 0.0
    joint.low_for = joint.low_for + step if suction < joint.suction_trip else 0.0
    due = max(joint.delay - _TINY, _TINY)
    if joint.very_high_for >= due:
        cause = VERY_HIGH_DISCHARGE
    elif joint.high_for >= due:
        cause, joint.high_for = HIGH_DISCHARGE, 0.0
    elif joint.low_for >= due:
        cause, joint.low_for = LOW_SUCTION, 0.0
    else:
        return
    for index in range(joint.first_pump, joint.end_pump):
        pump = pumps[index]
        if pump.is_main and pump.drive > 0:
            pump.drive, pump.tripped_at, pump.cause = 0.0, time, cause
            if cause != VERY_HIGH_DISCHARGE:
                break
