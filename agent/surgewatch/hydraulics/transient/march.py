"""The time loop: the one compiled function that Python calls."""

import inspect
import zlib
from collections.abc import Callable

import numpy as np
from numba import njit
from numpy.typing import NDArray

from surgewatch.hydraulics.transient import joints, pipes, pockets, records, stations
from surgewatch.hydraulics.transient.joints import join
from surgewatch.hydraulics.transient.pipes import sweep, undo_friction
from surgewatch.hydraulics.transient.pockets import settle_pockets
from surgewatch.hydraulics.transient.records import FULL, Floats, Records, State

_SLIDE = 512  # steps between moves of the invariants back to the start of their buffers


@njit(inline="always")
def _move(source: Floats, start: int, target: Floats, to: int, count: int) -> None:
    """Copy a run of values, which may overlap its new place."""
    for index in range(count):
        offset = index if to <= start else count - 1 - index
        target[to + offset] = source[start + offset]


def _compile(sources: int) -> Callable[..., int]:
    def march(
        pipes: Records,
        nodes: Records,
        floor: Floats,
        state: State,
        step: float,
        time: float,
        watched: NDArray[np.int64],
        series: Floats,
        highest: Floats,
        lowest: Floats,
    ) -> int:
        """Take one step for each row of `series`, and fill the row with the watched pressures."""
        count = len(floor)
        slide = min(len(series), _SLIDE)
        forward, backward = np.empty(count + slide), np.empty(count + slide)
        ahead, behind = slide, 0
        _move(state.forward, 0, forward, ahead, count)
        _move(state.backward, 0, backward, behind, count)
        parted = False
        for node in range(count):
            parted |= state.pockets[node].role != FULL

        def window(ahead: int, behind: int) -> State:
            down, up = forward[ahead : ahead + count], backward[behind : behind + count]
            return State(down, up, state.parting, state.pockets, state.joints, state.pumps)

        for row in range(len(series)):
            if ahead == 0:
                _move(forward, ahead, forward, slide, count)
                _move(backward, behind, backward, 0, count)
                ahead, behind = slide, 0
            if (
                sweep(pipes, forward, ahead, backward, behind, floor, highest, lowest)
                and not parted
            ):
                now = window(ahead, behind)
                undo_friction(pipes, now.forward, now.backward)
                parted = settle_pockets(pipes, nodes, floor, now, step)
                sweep(pipes, forward, ahead, backward, behind, floor, highest, lowest)
            if parted:
                for node in range(count):
                    forward[ahead + node] += state.parting[node]
            ahead, behind, time = ahead - 1, behind + 1, time + step
            # fmt: off
            join(pipes, state.joints, state.pumps, state.pockets,
                 forward, ahead, backward, behind, step, time)
            # fmt: on
            if parted:
                parted = settle_pockets(pipes, nodes, floor, window(ahead, behind), step)
            for column in range(len(watched)):
                node = watched[column]
                pressure = 0.5 * (forward[ahead + node] + backward[behind + node])
                series[row, column] = max(pressure, floor[node])

        _move(forward, ahead, state.forward, 0, count)
        _move(backward, behind, state.backward, 0, count)
        return sources

    try:
        return njit(nogil=True, cache=True)(march)
    except RuntimeError:  # no folder to cache in: compile at each start
        return njit(nogil=True)(march)


# Numba's cache notices changes to this file and to what `march` closes over, not to its callees.
_CALLEES = (joints, pipes, pockets, records, stations)
march = _compile(zlib.crc32("".join(map(inspect.getsource, _CALLEES)).encode()))
