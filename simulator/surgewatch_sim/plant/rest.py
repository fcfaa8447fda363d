"""The state in which the plant's own scheme sits still."""

import math

from numba import njit

from surgewatch_sim.plant.equipment import boost
from surgewatch_sim.plant.pipe import resistance, running_fill
from surgewatch_sim.plant.records import Records


@njit(cache=True, nogil=True)
def _push(
    nodes: Records,
    links: Records,
    stations: Records,
    pumps: Records,
    tables: Records,
    inflow: float,
) -> tuple[float, int]:
    """Charge each node with the most that the tank can give it at this flow.

    Returns the least pressure to spare, and the node that has it.
    """
    flow, pressure, upcoming = inflow, nodes[0].charge, 0
    least, tightest = math.inf, 0
    for index in range(len(links)):
        link = links[index]
        flow -= nodes[index].draw
        link.flow = flow
        if upcoming < len(stations) and stations[upcoming].link == index:
            station = stations[upcoming]
            upcoming += 1
            if index and pressure - station.suction_setpoint < least:
                least, tightest = pressure - station.suction_setpoint, index
            pressure = min(pressure + boost(station, pumps, link, flow), station.setpoint)
        else:
            pressure -= link.weight + resistance(link, tables) * flow
        node = nodes[index + 1]
        needed = node.floor
        if index + 1 < len(links):
            node.charge = pressure
        else:
            needed = node.charge
        if pressure - needed < least:
            least, tightest = pressure - needed, index + 1
    return least, tightest


@njit(cache=True, nogil=True, error_model="numpy")
def settle(
    nodes: Records, links: Records, stations: Records, pumps: Records, tables: Records
) -> float:
    """Put the line in its steady state between the two held pressures, and return the inflow.

    Above the place that limits the flow, pressures are what the tank and pumps give. Below it they
    are what the terminal needs, with the excess lost in slack stretches and suction regulators.
    """
    low, high = 0.0, 0.0
    if _push(nodes, links, stations, pumps, tables, 0.0)[0] > 0:
        high = 1.0
        while high < 1e4 and _push(nodes, links, stations, pumps, tables, high)[0] > 0:
            high *= 2
        for _ in range(48):
            middle = (low + high) / 2
            if _push(nodes, links, stations, pumps, tables, middle)[0] > 0:
                low = middle
            else:
                high = middle
    tightest = _push(nodes, links, stations, pumps, tables, low)[1]
    nodes[-1].pressure = nodes[-1].felt = nodes[-1].charge
    upcoming = len(stations) - 1
    for index in range(len(links) - 1, -1, -1):
        link, node, ahead = links[index], nodes[index], nodes[index + 1].pressure
        given = index == 0 or (low > 0 and index <= tightest - 1)
        node.void = 0.0
        if upcoming >= 0 and stations[upcoming].link == index:
            station = stations[upcoming]
            upcoming -= 1
            added = boost(station, pumps, link, link.flow)
            needed = max(ahead - added, station.suction_setpoint)
            node.pressure = max(node.charge if given or low == 0 else needed, node.floor)
            station.casing = node.pressure + added
            station.throttle, station.trend = max(station.casing - ahead, 0.0), 0.0
        else:
            drop = link.weight + resistance(link, tables) * link.flow
            node.pressure = max(node.charge if given else ahead + drop, node.floor)
            if not given and ahead + drop < node.floor and drop < 0:
                share = min((ahead + drop - node.floor) / drop, 1.0)
                node.void = share * link.volume * (1 - running_fill(link, tables, link.flow))
        node.charge = node.pressure - node.void * node.stiffness
        node.felt = node.pressure
    return low
