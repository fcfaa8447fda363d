"""From a site's sources to scanners. A new protocol is a Link and a branch in `_link`."""

from collections.abc import Sequence

from surgewatch_config import Site
from surgewatch_config.schema.sources import Source, Tag
from surgewatch_config.schema.urls import Endpoint
from surgewatch_drivers.channel import Channel, site_channels
from surgewatch_drivers.clock import Clock
from surgewatch_drivers.link import Link
from surgewatch_drivers.liveness import HEARTBEAT, Liveness
from surgewatch_drivers.modbus.bus import Buses
from surgewatch_drivers.modbus.link import ModbusLink
from surgewatch_drivers.route import Route
from surgewatch_drivers.scanner import Scanner


def open_sources(site: Site, clock: Clock) -> dict[str, Scanner]:
    """A scanner for each source that has tags. Nothing connects until its first scan."""
    buses: Buses = {}
    return {
        name: open_source(site.sources[name], channels, clock, buses)
        for name, channels in site_channels(site).items()
        if channels
    }


def open_source(source: Source, channels: Sequence[Channel], clock: Clock, buses: Buses) -> Scanner:
    """Modbus sources that are given the same `buses` share a connection to the same port."""
    read = list(channels)
    if source.heartbeat is not None:
        read.append(Channel(HEARTBEAT, Tag(source="", address=source.heartbeat)))
    routes = [
        Route(
            str(endpoint),
            _link(source, endpoint, read, clock, buses),
            Liveness(source, channels),
            source.scan,
            clock,
        )
        for endpoint in source.endpoints
    ]
    return Scanner((channel.name for channel in channels), routes, source.scan, clock)


def _link(
    source: Source, endpoint: Endpoint, channels: Sequence[Channel], clock: Clock, buses: Buses
) -> Link:
    if endpoint.is_modbus:
        return ModbusLink(source, endpoint, channels, clock, buses)
    # Imported here: asyncua takes a second to load, and a Modbus site has no use for it.
    from surgewatch_drivers.opcua.link import OpcUaLink

    return OpcUaLink(source, endpoint, channels, clock)
