"""Checks that span several keys of a site file."""

from collections.abc import Iterator

from surgewatch_config.schema.site import Site


def inconsistencies(site: Site) -> Iterator[str]:
    """Every way in which the site contradicts itself."""
    if site.station is not None and site.station not in site.stations:
        yield f"station = {site.station!r}: no such station; use one of {', '.join(site.stations)}"
    for point in site.points.values():
        if point.tag.source not in site.sources:
            yield f"{point.name}: source = {point.tag.source!r}: add [sources.{point.tag.source}]"
