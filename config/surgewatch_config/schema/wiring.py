"""The units that tags are read in, and the serial lines that sources share."""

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
    """Every serial line that is described in two ways."""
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
