"""Checks that span several keys of a site file."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from itertools import combinations, pairwise

from surgewatch_config import limits
from surgewatch_config.errors import InputError
from surgewatch_config.problems import Key, Problem
from surgewatch_config.schema.line import Line, Section
from surgewatch_config.schema.places import Station
from surgewatch_config.schema.site import TERMINAL, Point, Site
from surgewatch_config.schema.wiring import tag_unit_scale, wiring_problems
from surgewatch_config.units import Dimension

_PROFILE = ("line", "profile")
_RISING = ("suction_trip", "suction_setpoint", "setpoint", "pump_trip", "station_trip")


def inconsistencies(site: Site) -> Iterator[Problem]:
    """Every way in which the site contradicts itself."""
    yield from _pipe(site)
    yield from _names(site)
    yield from _positions(site)
    for name, station in site.stations.items():
        yield from _pumps(name, station)
        yield from _thresholds(site, name, station)
    yield from _heaters(site)
    yield from _tags(site)
    yield from (Problem((), text) for text in wiring_problems(site))


def _pipe(site: Site) -> Iterator[Problem]:
    line = site.line
    if line.wave_speed is None and line.wall is None:
        fix = 'missing; add the measured wave_speed = "... m/s", or else wall = "... mm"'
        yield Problem(("line", "wave_speed"), fix, (("line", "wall"),))
    factor = ("line", "friction_factor")
    if line.friction == "constant" and line.friction_factor is None:
        yield Problem(factor, 'missing; friction = "constant" needs it, such as 0.018')
    if line.friction != "constant" and line.friction_factor is not None:
        fix = 'has no effect; set friction = "constant", or remove it'
        yield Problem(factor, fix, (("line", "friction"),))
    pipes = [(("line", "sections", i), section) for i, section in enumerate(line.sections)]
    every: list[tuple[Key, Line | Section]] = [(("line",), line), *pipes]
    for key, pipe in every:
        for name, size in (("roughness", pipe.roughness), ("wall", pipe.wall)):
            if size and size > (pipe.bore or line.bore) / 2:
                fix = "over half of the bore; check the units of both"
                yield Problem((*key, name), fix, (("line", "bore"),))
    for key, section in pipes:
        if section.end <= section.start:
            yield Problem((*key, "end"), "must be further along than start")
        elif section.end > line.length:
            yield Problem((*key, "end"), _past_the_end(site), (_PROFILE,))
    for (_, before), (key, after) in pairwise(sorted(pipes, key=lambda pair: pair[1].start)):
        if after.start < before.end:
            end = site.units.show(before.end, Dimension.DISTANCE)
            yield Problem((*key, "start"), f"overlaps another section; start at {end} or beyond")


def _names(site: Site) -> Iterator[Problem]:
    if site.station is not None and site.station not in site.stations:
        fix = _no_such("station", site.station, site.stations)
        yield Problem(("station",), fix, (("stations", site.station),))
    for name in site.calibration.stations.keys() - site.stations.keys():
        fix = _no_such("station", name, site.stations)
        yield Problem(("calibration", "stations", name), fix, (("stations", name),))
    for name in site.gauges.keys() & site.stations.keys():
        yield Problem(("gauges", name), "a station has this name too; rename one")
    named: list[Key] = [("stations", name) for name in site.stations]
    named += [("gauges", name) for name in site.gauges]
    for key in named:
        if key[-1] == TERMINAL:
            yield Problem(key, "this name is kept for [terminal]; choose another")
    named += [("stations", name, "pumps", p) for name, s in site.stations.items() for p in s.pumps]
    for key in named:
        name = str(key[-1])
        banned = ":,; " if "pumps" in key[2:] else ":,;"
        if not name or name != name.strip() or not name.isprintable() or set(name) & set(banned):
            marks = ", ".join(map(repr, banned))
            yield Problem(key, f"choose a printable name with no {marks}, or space at its ends")


def _positions(site: Site) -> Iterator[Problem]:
    for name, gauge in site.gauges.items():
        if gauge.at > site.line.length:
            yield Problem(("gauges", name, "at"), _past_the_end(site), (_PROFILE,))
    taken: dict[float, str] = {}
    for name, station in site.stations.items():
        if station.at >= site.line.length:
            yield Problem(("stations", name, "at"), _past_the_end(site), (_PROFILE,))
        if (other := taken.setdefault(station.at, name)) != name:
            fix = f"{other} is here too; move one, or put all the pumps in one station"
            yield Problem(("stations", name, "at"), fix)


def _pumps(name: str, station: Station) -> Iterator[Problem]:
    key, pumps = ("stations", name, "running"), ("stations", name, "pumps")
    if len(station.pumps) > limits.PUMPS_PER_STATION:
        yield Problem(pumps, f"over the limit of {limits.PUMPS_PER_STATION} pumps at a station")
    for pump in station.running:
        if pump not in station.pumps:
            yield Problem(key, _no_such("pump", pump, station.pumps), ((*pumps, pump),))
    if len(set(station.running)) < len(station.running):
        yield Problem(key, "a pump is named twice; remove one")
    elif station.max_running and len(station.running) > station.max_running:
        yield Problem(key, f"more than max_running; name at most {station.max_running}")


def _thresholds(site: Site, name: str, station: Station) -> Iterator[Problem]:
    given = [(key, value) for key in _RISING if (value := getattr(station, key)) is not None]
    blamed: set[str] = set()
    for (low_key, low), (high_key, high) in combinations(given, 2):
        if low > high and not blamed & {low_key, high_key}:
            blamed |= {low_key, high_key}
            limit = site.units.show(high, Dimension.PRESSURE)
            fix = f"above {high_key}, {limit}; lower this or raise that"
            yield Problem(("stations", name, low_key), fix)


def _heaters(site: Site) -> Iterator[Problem]:
    places = [*site.stations, *site.gauges]
    for name in site.restart.heaters if site.restart else ():
        if name not in places:
            fix = _no_such("station or gauge", name, places)
            yield Problem(("restart", "heaters", name), fix, (("stations", name), ("gauges", name)))


def _tags(site: Site) -> Iterator[Problem]:
    if len(site.points) > limits.TAGS:
        yield Problem(("tags",), f"{len(site.points)} tags are over the limit of {limits.TAGS}")
        return
    for name in site.tags.keys() & site.replace(tags={}).points.keys():
        yield Problem(("tags", name), "a station's or gauge's tag has this name; choose another")
    for point in site.points.values():
        key, tag = tag_key(site, point), point.tag
        if tag.source not in site.sources:
            fix = _no_such("source", tag.source, site.sources)
            yield Problem((*key, "source"), fix, (("sources", tag.source),))
        else:
            for cause in tag.problems(site.sources[tag.source]):
                yield Problem(key, cause, ((*key, "type"), (*key, "order")))
        try:
            tag_unit_scale(point, site.line.atmosphere)
        except InputError as error:
            yield Problem((*key, "unit"), str(error))


def tag_key(site: Site, point: Point) -> Key:
    """Where a tag stands in the site file."""
    if not point.role:
        return ("tags", point.name)
    if point.pump is not None:
        return ("stations", point.place, "pumps", point.pump, "tags", point.role)
    if point.place in site.stations:
        return ("stations", point.place, "tags", point.role)
    return (*(("gauges",) if point.place in site.gauges else ()), point.place, "tags", point.role)


def _no_such(kind: str, name: str, known: Collection[str]) -> str:
    spellings = {other.casefold(): other for other in known}
    names = list(known) if len(known) <= 12 else get_close_matches(name, known, 3, 0)
    if name.casefold() in spellings:
        names = [spellings[name.casefold()]]
    others = f", or use {'one of ' * (len(names) > 1)}{', '.join(names)}" if names else ""
    return f"there is no {kind} {name}; add it{others}"


def _past_the_end(site: Site) -> str:
    end = site.units.show(site.line.length, Dimension.DISTANCE)
    return (
        f"not before the terminal, where the profile ends at {end}; move it or extend the profile"
    )
