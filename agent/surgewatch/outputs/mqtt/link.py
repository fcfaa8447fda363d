"""One connection to the broker, which can be dropped at any moment and leave nothing behind."""

import asyncio
import hashlib
from collections.abc import Iterable
from ssl import SSLContext
from typing import Any

import aiomqtt

from surgewatch_config.schema.outputs import MqttBroker

KEEPALIVE = 10  # s; a broker sends the will after one and a half of these in silence
_TIMEOUT = 20.0  # s for the broker to answer

Message = tuple[str, bytes, bool]
"""Topic, payload, and whether the broker retains it."""


class Link(aiomqtt.Client):
    """Not for `async with`: that cancels the will on any exit, and leaks a half-open socket."""

    def __init__(
        self, settings: MqttBroker, password: str | None, tls: SSLContext | None, will: Message
    ) -> None:
        topic, payload, retain = will
        super().__init__(
            *settings.address,
            username=settings.username,
            password=password,
            # The same after a restart, so the broker drops the old connection and its will first.
            identifier=f"surgewatch{hashlib.sha256(topic.encode()).hexdigest()[:13]}",
            will=aiomqtt.Will(topic, payload, qos=1, retain=retain),
            tls_context=tls,
            timeout=_TIMEOUT,
            keepalive=KEEPALIVE,
        )
        self._dialling = self._dropped = False

    async def connect(self) -> None:
        self._dialling = True
        await self.__aenter__()

    def check(self) -> None:
        """Raises MqttError if the connection is lost."""
        if self._disconnected.done():
            raise aiomqtt.MqttError("the connection was lost")

    async def send(self, messages: Iterable[Message]) -> None:
        """Send them in order without waiting between, and return when all are confirmed."""
        confirmed = asyncio.gather(
            *(self.publish(topic, data, qos=1, retain=retain) for topic, data, retain in messages),
            return_exceptions=True,
        )
        try:
            either = [confirmed, self._disconnected]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)  # type: ignore[type-var]
            if not confirmed.done():
                self.check()
            if error := next(filter(None, confirmed.result()), None):
                raise error
        finally:
            confirmed.cancel()

    async def say_goodbye(self) -> None:
        await self.__aexit__(None, None, None)

    def drop(self) -> None:
        """Close the socket. Unless goodbye was said, the broker then publishes the will."""
        self._dropped = True
        if not self._dialling:
            self._loop.call_soon(self._close)  # after the library's own pending callbacks

    def _close(self) -> None:
        self._client._sock_close()
        if self._disconnected.done():
            self._disconnected.exception()  # seen, so that asyncio does not log it

    def _on_disconnect(self, *details: Any, **named: Any) -> None:
        if not self._connected.cancelled():  # the library trips over a connection that timed out
            super()._on_disconnect(*details, **named)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """The library would watch the socket's number even if it has been closed meanwhile."""

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch)

    def _client_connect(self) -> None:
        """Runs in a thread, which carries on even if the connection is no longer wanted."""
        try:
            super()._client_connect()
        finally:
            self._loop.call_soon_threadsafe(self._dialled)

    def _dialled(self) -> None:
        self._dialling = False
        if self._dropped:
            self._close()
