"""The plant's transient scheme: staggered finite volumes, leapfrog in time.

Flows are advanced half a step out of phase with the oil stored at the nodes, so oil is conserved
to rounding, cavities and slack stretches included. It shares no numerics with the agent's method
of characteristics.

Numba's cache does not notice a change to a kernel in another file: after editing equipment.py or
pipe.py, touch this file and rest.py.
"""

from numba import njit

from surgewatch_sim.plant.equipment import pass_oil, protect, turn_rotors, work_terminal
from surgewatch_sim.plant.pipe import resistance, slack_drive
from surgewatch_sim.plant.records import Records

DAMPING = 0.004
"""Bulk viscosity, in steps. It takes out ripples at the scale of the grid."""
COURANT = 0.995
"""The most of a link that a wave may cross in a step: under 1 / sqrt(1 + 2 x DAMPING)."""


@njit(cache=True, nogil=True)
def _accelerate(nodes: Records, links: Records, tables: Records, step: float) -> None:
    for index in range(len(links)):
        link, behind, ahead = links[index], nodes[index], nodes[index + 1]
        brake = resistance(link, tables)
        push = behind.felt - ahead.felt - link.weight - brake * link.flow
        gain = step * link.mobility
        if behind.void > 0 or ahead.void > 0:
            share, lost, growth = slack_drive(nodes, links, tables, index)
            push -= lost
            brake += growth
            if behind.void > 0 and ahead.void > 0:  # only the full part has a column to move
                gain /= max(1 - share, 0.02)
        link.flow += gain * push / (1 + gain * brake)


@njit(cache=True, nogil=True)
def _store(nodes: Records, links: Records, outflow: float, step: float) -> None:
    inflow = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        leaving = outflow
        if index < len(links):
            leaving = links[index].flow
            links[index].passed += step * leaving
        leak = node.draw if node.pressure > 0 else 0.0
        node.charge += step * node.stiffness * (inflow - leaving - leak)
        pressure = max(node.charge, node.floor)
        node.void = (pressure - node.charge) / node.stiffness if pressure > node.charge else 0.0
        node.felt = pressure + DAMPING * (pressure - node.pressure)
        node.pressure = pressure
        node.highest = max(node.highest, pressure)
        node.lowest = min(node.lowest, pressure)
        inflow = leaving


@njit(cache=True, nogil=True, error_model="numpy")
def run_steps(
    nodes: Records,
    links: Records,
    stations: Records,
    pumps: Records,
    terminal: Records,
    tables: Records,
    time: float,
    step: float,
    count: int,
) -> int:
    """Take `count` steps from `time`. Returns how many pumps the protection tripped."""
    tripped = 0
    for done in range(1, count + 1):
        _accelerate(nodes, links, tables, step)
        for index in range(len(stations)):
            turn_rotors(stations[index], pumps, links[stations[index].link], step)
            pass_oil(stations[index], pumps, nodes, links, step)
        _store(nodes, links, work_terminal(terminal[0], nodes[-1], step), step)
        for index in range(len(stations)):
            tripped += protect(stations[index], pumps, nodes, step, time + done * step)
    return tripped
