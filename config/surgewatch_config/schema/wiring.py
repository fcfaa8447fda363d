"""Whether a site's tags can be read from its sources, and in what unit."""

from collections.abc import Iterator
from dataclasses import replace

from surgewatch_config.errors import InputError
from surgewatch_config.schema.site import Point, Site
from surgewatch_config.schema.urls import Endpoint
from surgewatch_config.units import Dimension, unit_scale


def tag_unit_scale(point: Point, atmosphere: float) -> tuple[float, float]:
    """(factor, zero) from a tag's unit to SI. Absolute pressure becomes gauge.

    The unit of a tag with no role is only a label.
    """
    if not point.role:
        return 1.0, 0.0
    try:
        return unit_scale(point.tag.unit, point.dimension)
    except InputError as error:
        if point.dimension is not Dimension.PRESSURE:
            raise
        try:
            return unit_scale(point.tag.unit, Dimension.ABSOLUTE_PRESSURE)[0], -atmosphere
        except InputError:
            raise error from None


def wiring_problems(site: Site) -> Iterator[str]:
    """Every bad address, type and unit, and every link that is described in two ways."""
    for point in site.points.values():
        if source := site.sources.get(point.tag.source):
            yield from (f"{point.name}: {problem}" for problem in point.tag.problems(source))
        try:
            tag_unit_scale(point, 0.0)
        except InputError as error:
            pure = point.dimension is Dimension.NUMBER
            yield f"{point.name}: unit = {point.tag.unit!r}: {'leave it out' if pure else error}"
    links: dict[str, tuple[str, Endpoint]] = {}
    for name, source in site.sources.items():
        for endpoint in source.endpoints:
            if endpoint.is_serial:
                first, line = links.setdefault(endpoint.link, (name, endpoint))
                if replace(endpoint, unit=line.unit) != line:
                    yield (
                        f"sources.{name}: {endpoint.link} is shared with sources.{first}; "
                        "give both the same baud, parity and stop_bits"
                    )
