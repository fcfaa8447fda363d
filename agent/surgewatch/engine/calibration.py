"""Put what past trips have taught into the line that the solvers see."""

from dataclasses import replace

from surgewatch.hydraulics.line import Line, Section, Station
from surgewatch_config.schema.calibration import Calibration


def calibrated(line: Line, calibration: Calibration) -> Line:
    """The line with what was learned. Give it the uncalibrated line: corrections compound."""

    def section(given: Section) -> Section:
        return replace(given, wave_speed=given.wave_speed * calibration.wave_speed)

    def station(given: Station) -> Station:
        if (learned := calibration.stations.get(given.name)) is None:
            return given
        pumps = tuple(replace(p, inertia=p.inertia * learned.inertia) for p in given.pumps)
        return replace(given, pumps=pumps, loss=given.loss + learned.loss)

    return line.with_sections(section).with_stations(station)


def bound_margin(calibration: Calibration) -> float:
    """The share by which a predicted jump is raised to give its upper bound."""
    return calibration.margin
