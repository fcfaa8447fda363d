"""Kernels for vapour: a cavity where the column parts, and a slack stretch below a crest.

Both are a pocket: a run of nodes held at vapour pressure, whose empty volume grows by the flow
leaving its bottom less the flow entering its top. On level or rising ground a pocket is one node.
Where the pipe falls more steeply than friction, the volume spreads downhill over a film of oil, and
the free surface sets the pressure of the full pipe below. No wave crosses a pocket.
"""

from numba import njit

from surgewatch.hydraulics.transient.pipes import reach_loss
from surgewatch.hydraulics.transient.records import (
    FULL,
    POCKET_BODY,
    POCKET_TOP,
    Floats,
    Record,
    Records,
    State,
    uncounted,
)

FILL_EXPONENT = 0.68  # a part-full pipe's fill grows about as the flow to this power
FULLEST = 0.9


@uncounted
def settle_pockets(
    pipes: Records, nodes: Records, floor: Floats, state: State, step: float
) -> bool:
    """Open, move and close every pocket. Returns whether any is left."""
    forward, backward, pockets = state.forward, state.backward, state.pockets
    any_left, node = False, 0
    while node < len(floor):
        if pockets[node].role != FULL or forward[node] + backward[node] < 2 * floor[node]:
            top = node
            node = _settle(pipes, nodes, floor, state, top, step)
            any_left |= pockets[top].role != FULL
        node += 1
    return any_left


@njit(error_model="numpy", inline="always")
def _settle(
    pipes: Records, nodes: Records, floor: Floats, state: State, top: int, step: float
) -> int:
    """Carry the pocket that begins at `top` through one step. Returns the last node it touched."""
    pockets, joints = state.pockets, state.joints
    pipe = pipes[nodes[top].pipe]
    inflow = (state.forward[top] - floor[top]) / pipe.impedance
    if top == pipe.first:
        inflow = joints[nodes[top].pipe].flow
    film = max(inflow, 0.0) if pockets[top].role == FULL else pockets[top].film
    loss = reach_loss(pipe, 2 * pipe.impedance * film)

    bottom, void, held = top, pockets[top].void, 0.0
    while _spills(nodes, joints, floor, bottom + 1, loss) and (
        pockets[bottom + 1].role != FULL or nodes[bottom + 1].volume == 0
    ):
        bottom += 1
        void += pockets[bottom].void
        held += max(nodes[bottom].volume - pockets[bottom].void, 0.0)
    surface = floor[bottom] if pockets[bottom].role == FULL else pockets[bottom].pressure
    outflow = (surface - state.backward[bottom]) / nodes[bottom].impedance
    if bottom == pipes[nodes[bottom].pipe].last:
        outflow = joints[nodes[bottom].pipe + 1].flow
    void += (outflow - inflow) * step

    if void <= 0:
        drive = state.forward[top] - state.backward[bottom] - loss * (bottom - top)
        flow = drive / (pipe.impedance + nodes[bottom].impedance)
        _refill(nodes, state, top, bottom, state.forward[top] - pipe.impedance * flow, flow, loss)
        return bottom

    # The film is a reservoir that drains as it fills, so it follows the inflow with a lag.
    carried = max(film, inflow) * step
    film += (max(inflow, 0.0) - film) * carried / (carried + FILL_EXPONENT * held + 1e-30)
    end = _spread(nodes, floor, state, top, bottom, void, film, loss)
    for node in range(top, end + 1):
        flow = inflow if node == top else outflow if node == end else film
        _set(nodes[node], state, node, pockets[node].pressure, flow)
    if end == top:
        state.parting[top] = pipe.impedance * (outflow - inflow)
    _refill(nodes, state, end + 1, bottom, pockets[end].pressure - loss, outflow, loss)
    return max(end, bottom)


@njit(inline="always")
def _spills(nodes: Records, joints: Records, floor: Floats, node: int, loss: float) -> bool:
    """Whether vapour passes into this node from the one above."""
    if node >= len(floor):
        return False
    if nodes[node].volume == 0:
        return not joints[nodes[node].pipe].is_station
    return bool(floor[node - 1] - floor[node] > loss)


@njit(error_model="numpy", inline="always")
def _spread(
    nodes: Records,
    floor: Floats,
    state: State,
    top: int,
    bottom: int,
    void: float,
    film: float,
    loss: float,
) -> int:
    """Lay the empty volume along the pipe from the top down. Returns the node under the surface."""
    pockets = state.pockets
    depth = (film / nodes[top].fill_flow) ** FILL_EXPONENT
    node, surface = top, floor[top]
    _hold(pockets[top], POCKET_TOP, 0.0, surface, film)
    while _spills(nodes, state.joints, floor, node + 1, loss):
        room = nodes[node + 1].volume * (1 - min(nodes[node + 1].fill * depth, FULLEST))
        if (void <= 0 and room > 0) or (node >= bottom and pockets[node + 1].role != FULL):
            break
        node += 1
        taken = min(void, room)
        if room > 0:
            surface = floor[node] + (1 - taken / room) * (floor[node - 1] - floor[node] - loss)
        void -= taken
        _hold(pockets[node], POCKET_BODY, taken, surface, film)
    pockets[node].void += void
    return node


@njit(inline="always")
def _hold(pocket: Record, role: int, void: float, pressure: float, film: float) -> None:
    pocket.role, pocket.void, pocket.pressure, pocket.film = role, void, pressure, film


@njit(inline="always")
def _set(place: Record, state: State, node: int, pressure: float, flow: float) -> None:
    state.forward[node] = pressure + place.impedance * flow
    state.backward[node] = pressure - place.impedance * flow
    state.parting[node] = 0.0


@njit(inline="always")
def _refill(
    nodes: Records, state: State, first: int, last: int, pressure: float, flow: float, loss: float
) -> None:
    """Make these nodes full pipe again."""
    for node in range(first, last + 1):
        _hold(state.pockets[node], FULL, 0.0, 0.0, 0.0)
        _set(nodes[node], state, node, pressure - loss * (node - first), flow)
