"""A best guess at the pumps of stations that do not report them."""

import math
from collections.abc import Mapping

from surgewatch.hydraulics.line import Line, Running
from surgewatch.hydraulics.steady import solve_steady


def guess_running(
    line: Line, known: Running, usual: Running, values: Mapping[str, float]
) -> dict[str, tuple[str, ...]]:
    """Try each number of pumps at each unknown station, and keep what best matches `values`."""
    running = {s.name: tuple(known.get(s.name, usual.get(s.name, ()))) for s in line.stations}
    unknown = [station for station in line.stations if station.name not in known]
    for station in unknown * 2:
        names = sorted((p.name for p in station.pumps), key=lambda n: n not in usual[station.name])
        counts = sorted(
            range(min(len(names), station.max_running or len(names)) + 1),
            key=lambda count: count != len(running[station.name]),
        )
        trials = [running | {station.name: tuple(names[:count])} for count in counts]
        running = min(trials, key=lambda trial: round(_misfit(line, trial, values), 1))
    return running


def _misfit(line: Line, running: Running, values: Mapping[str, float]) -> float:
    """MPa, with a flow that is 10 % off counting as 1."""
    state, errors = solve_steady(line, running), [0.0]
    for station in state.stations:
        for role, modelled in (("suction", station.suction), ("discharge", station.discharge)):
            errors.append((values.get(f"{station.name}.{role}", modelled) - modelled) / 1e6)
    flows = [value for tag, value in values.items() if tag.endswith(".flow")]
    errors += [10 * (flow - state.flow) / max(flow, state.flow, 1e-6) for flow in flows]
    return math.hypot(*errors)
