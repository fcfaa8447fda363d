"""From a site and its measured temperatures to the line that would be left cooling by a stop."""

import math
from dataclasses import replace

from surgewatch.engine.temperatures import Leg
from surgewatch.hydraulics import cooling
from surgewatch.hydraulics.gel import Gel
from surgewatch.hydraulics.line import Line
from surgewatch.hydraulics.oil import conductivity
from surgewatch.hydraulics.restart import HeatedSection, StoppedLine
from surgewatch_config import Site

_LEAST_EXCESS = 0.1  # K over the ground; colder oil is taken to be at the ground's temperature


def heated_sections(site: Site, line: Line, legs: list[Leg]) -> tuple[HeatedSection, ...]:
    """One for each leg and bore. Each leg must know its ground temperature."""
    sections = []
    for leg in legs:
        assert leg.ground is not None
        for start, end, bore in _even_bores(line, leg):
            warm, cool = (max(leg.at(x) - leg.ground, _LEAST_EXCESS) for x in (start, end))
            hot, shukhov = leg.ground + warm, max(math.log(warm / cool), 0.0)
            biot = _biot(site, bore, hot, leg.ground)
            sections.append(HeatedSection(end - start, bore, hot, leg.ground, shukhov, biot))
    return tuple(sections)


def stopped_line(site: Site, sections: tuple[HeatedSection, ...]) -> StoppedLine:
    given = site.restart
    assert given is not None
    gel = Gel(given.pour_point, given.gel_slope, given.gel_rate)
    return StoppedLine(sections, gel, given.profile_exponent, given.diffusivity)


def in_colder_ground(section: HeatedSection, ground: float) -> HeatedSection:
    """The section as if the ground had been this cold since the stop, which errs short."""
    return replace(section, ground_temperature=min(section.ground_temperature, ground))


def _even_bores(line: Line, leg: Leg) -> list[tuple[float, float, float]]:
    runs: list[tuple[float, float, float]] = []
    for section in line.sections:
        start, end = max(section.start, leg.start), min(section.end, leg.end)
        if start < end:
            start = runs.pop()[0] if runs and runs[-1][2] == section.bore else start
            runs.append((start, end, section.bore))
    return runs


def _biot(site: Site, bore: float, hot: float, ground: float) -> float:
    """Held at its value for the moment of the stop, so that the countdown errs short."""
    given = site.restart
    assert given is not None
    if given.biot is not None:
        return given.biot
    oil = given.oil_conductivity or conductivity(site.oil.density, hot)
    outer = bore + 2 * (site.line.wall or 0.0)
    if given.laying != "buried":
        outside = cooling.free_convection(
            "air" if given.laying == "exposed" else "water", outer, hot, ground
        )
        return cooling.surface_biot(bore, outside, oil)
    assert given.depth is not None and given.soil_conductivity is not None
    return cooling.buried_biot(
        bore=bore,
        outer_diameter=outer,
        depth=given.depth,
        soil_conductivity=given.soil_conductivity,
        oil_conductivity=oil,
    )
