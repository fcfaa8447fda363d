"""A serial port as an asyncio transport."""

import asyncio
import errno
import os
import termios

import serial

from surgewatch_config.schema.urls import Endpoint
from surgewatch_drivers.link import LinkError


class SerialLine(asyncio.Transport):
    def __init__(self, endpoint: Endpoint, protocol: asyncio.Protocol) -> None:
        super().__init__()
        try:
            self._port = serial.Serial(
                endpoint.path,
                endpoint.baud,
                parity=endpoint.parity,
                stopbits=endpoint.stop_bits,
                timeout=0,
                exclusive=True,  # two masters on one line would take each other's replies
            )
        except (ValueError, termios.error):
            raise LinkError(f"{endpoint.path} does not take this baud rate or parity") from None
        except OSError as error:
            if error.errno == errno.EAGAIN:
                raise LinkError(f"{endpoint.path} is in use by another program") from None
            raise
        self._protocol = protocol
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._port.fileno(), self._read)
        protocol.connection_made(self)

    def write(self, data: bytes | bytearray | memoryview) -> None:
        try:
            os.write(self._port.fileno(), data)
        except OSError as error:
            self._protocol.connection_lost(error)

    def abort(self) -> None:
        self._loop.remove_reader(self._port.fileno())
        self._port.close()

    def _read(self) -> None:
        try:
            self._protocol.data_received(self._port.read(4096))
        except OSError as error:
            self._protocol.connection_lost(error)
