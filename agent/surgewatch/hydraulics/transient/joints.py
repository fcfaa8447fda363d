"""The kernel that joins the pipes: it turns the waves arriving at each joint into those leaving."""

import math

from surgewatch.hydraulics.transient.records import FULL, Floats, Records, uncounted
from surgewatch.hydraulics.transient.stations import protect, pumped_flow, regulate, turn_rotors

_POCKET_GIVE = 0.02  # a pocket's impedance, as a share of the pipe's: small, but solvable


@uncounted
def join(
    pipes: Records,
    joints: Records,
    pumps: Records,
    pockets: Records,
    forward: Floats,
    ahead: int,
    backward: Floats,
    behind: int,
    step: float,
    time: float,
) -> None:
    """Each side of a joint obeys a straight line: P = supply - above x Q = back + below x Q."""
    last = len(pipes)
    for index in range(last + 1):
        joint = joints[index]
        supply, above, back, below = joint.outside, 0.0, joint.outside, 0.0
        # Beside the tank or the terminal, only the pocket's impedance limits the flow.
        alone = not joint.is_station and (index == 0 or index == last)
        if index > 0:
            pipe = pipes[index - 1]
            supply, above = forward[ahead + pipe.last], pipe.impedance
            pocket = pockets[pipe.last]
            if pocket.role != FULL:
                above *= 1.0 if alone else _POCKET_GIVE
                supply = pocket.pressure + above * (pocket.film if alone else joint.flow)
        if index < last:
            pipe = pipes[index]
            back, below = backward[behind + pipe.first], pipe.impedance
            pocket = pockets[pipe.first]
            if pocket.role != FULL:
                below *= 1.0 if alone else _POCKET_GIVE
                back = pocket.pressure - below * joint.flow

        if joint.is_station:
            most_flow = (joint.setpoint - back) / below
            if index > 0:
                most_flow = min(most_flow, (supply - joint.suction_setpoint) / above)
            turn_rotors(joint, pumps, step)
            regulate(joint, pumps, most_flow, supply - back, above + below, step)
            flow = pumped_flow(joint, pumps, supply - back, above + below)
            protect(joint, pumps, supply - above * flow, back + below * flow, step, time)
        elif joint.shut:
            flow = math.copysign(max(abs(joint.flow) - joint.closing * step, 0.0), joint.flow)
        else:
            flow = (supply - back) / (above + below)

        joint.flow = flow
        if index > 0:
            pipe = pipes[index - 1]
            backward[behind + pipe.last] = forward[ahead + pipe.last] - 2 * pipe.impedance * flow
        if index < last:
            pipe = pipes[index]
            forward[ahead + pipe.first] = backward[behind + pipe.first] + 2 * pipe.impedance * flow
