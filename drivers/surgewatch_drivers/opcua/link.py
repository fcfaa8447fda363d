"""Read one OPC UA server's tags."""

import asyncio
from collections.abc import Mapping, Sequence

from asyncua import ua

from surgewatch_config.schema.addresses import parse_node
from surgewatch_config.schema.sources import Source
from surgewatch_config.schema.urls import Endpoint
from surgewatch_drivers.channel import Channel
from surgewatch_drivers.clock import Clock
from surgewatch_drivers.link import Dropped, LinkError, Sweep
from surgewatch_drivers.opcua.reader import Reader, node_id, value_of
from surgewatch_drivers.opcua.session import Session
from surgewatch_drivers.opcua.subscription import Subscription
from surgewatch_drivers.opcua.values import plain, seconds, to_reading
from surgewatch_drivers.reading import Reading

_RUNNING = ua.ServerState.Running


class OpcUaLink:
    """Every scan also reads the server's clock, state and namespaces, which proves the link."""

    def __init__(
        self, source: Source, endpoint: Endpoint, channels: Sequence[Channel], clock: Clock
    ) -> None:
        self._clock, self._channels = clock, channels
        self._session = Session(source, endpoint, clock)
        self._reader = Reader(self._session, clock)
        self._subscription = Subscription(self._session, source, clock)
        self._subscribe = source.subscribe
        self._nodes = [parse_node(channel.tag.address) for channel in channels]
        self._namespaces: list[object] = []
        self._resolved: dict[int, ua.ReadValueId] = {}
        """By the channel's position."""
        self._status = [
            value_of(node_id(ua.ObjectIds.Server_ServerStatus_CurrentTime)),
            value_of(node_id(ua.ObjectIds.Server_ServerStatus_State)),
            value_of(node_id(ua.ObjectIds.Server_NamespaceArray)),
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._session.security.warnings + self._subscription.warnings

    async def read(self) -> Sweep:
        try:
            if not self._session.connected:
                await self._session.connect()
                self._resolve(await self._reader.begin())
            return await self._sweep()
        except (LinkError, asyncio.CancelledError):
            self._session.drop()
            await self._subscription.stop()
            raise

    async def close(self) -> None:
        await self._subscription.stop()
        await self._session.close()

    async def _sweep(self) -> Sweep:
        if self._subscribe:
            await self._subscription.maintain(self._resolved)
        published = self._subscription.values(self._reader.round_trip)
        polled = [slot for slot in self._resolved if slot not in published]
        channels, readings, status = self._channels, {}, []
        nodes = [self._resolved[slot] for slot in polled] + self._status
        async for first, values, time in self._reader.parts(nodes):
            slots = polled[first : first + len(values)]
            for slot, value in zip(slots, values, strict=False):
                readings[channels[slot].name] = to_reading(channels[slot], value, time)
            status += [(value, time) for value in values[len(slots) :]]
        (server_time, asked), (state, _), (namespaces, _) = status
        if isinstance(number := plain(state), int) and number != _RUNNING:
            known = {member.value: member.name for member in ua.ServerState}
            raise LinkError(f"the server's state is {known.get(number, number)}, not Running")
        if isinstance(table := plain(namespaces), list) and table != self._namespaces:
            raise Dropped("the server's namespaces have changed")

        now = self._clock.now()
        if len(readings) < len(channels):
            self._add_unpolled(readings, published, now)
        theirs = seconds(plain(server_time))
        skew = None if theirs is None else theirs - (self._clock.utc() - (now - asked))
        return Sweep(readings, self._reader.round_trip, skew)

    def _add_unpolled(
        self, readings: dict[str, Reading], published: Mapping[int, ua.DataValue], now: float
    ) -> None:
        time = self._subscription.heard - self._reader.round_trip / 2
        for slot, channel in enumerate(self._channels):
            if channel.name in readings:
                continue
            if slot in published:
                readings[channel.name] = to_reading(channel, published[slot], time)
            else:
                why = f"the server has no namespace {self._nodes[slot].namespace}"
                readings[channel.name] = Reading.bad(now, why)

    def _resolve(self, namespaces: list[object]) -> None:
        """Find each tag's namespace by URI. An index means the URI that it first stood for."""
        self._namespaces, self._resolved = namespaces, {}
        for slot, node in enumerate(self._nodes):
            uri: object = node.namespace
            if isinstance(uri, int) and 0 < uri < len(namespaces):
                uri = str(namespaces[uri])
                self._nodes[slot] = node._replace(namespace=uri)
            if uri == 0 or uri in namespaces:
                index = namespaces.index(uri) if uri else 0
                self._resolved[slot] = value_of(node_id(node.identifier, index))
