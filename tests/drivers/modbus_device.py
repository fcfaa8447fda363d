"""A Modbus device written from the specification, which can be made to misbehave."""

import asyncio
import os
import struct
import tty

from tests.drivers.rig import Listener

TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
SCHEMES = ("modbus", "modbus+rtu", "modbus+serial")


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return value.to_bytes(2, "little")


class Device(Listener):
    """Register N holds N until it is set. Like a serial server, it answers the newest client."""

    def __init__(self, scheme="modbus"):
        super().__init__()
        self.scheme = scheme
        self.values = {}
        self.illegal = set()
        self.dead_units = set()
        self.requests = []
        self.times = []
        self.edit = lambda request, pdu: pdu
        self.spoil = lambda frame: frame
        self.holding_back = False
        """Replies are kept, and go out ahead of the first reply after this is cleared."""
        self._held = []
        self._pty = None

    async def start(self, port=0):
        if self.scheme != "modbus+serial":
            return await super().start(port)
        self._pty = os.openpty()
        tty.setraw(self._pty[1])
        self._send = lambda data: os.write(self._pty[0], data)
        asyncio.get_running_loop().add_reader(self._pty[0], self._read_line)
        return self

    async def close(self):
        if self._pty:
            asyncio.get_running_loop().remove_reader(self._pty[0])
            for end in self._pty:
                os.close(end)
            self._pty = None
        await super().close()

    def url(self, unit=1):
        if self._pty:
            return f"modbus+serial://{os.ttyname(self._pty[1])}?unit={unit}&parity=N&baud=115200"
        return f"{self.scheme}://127.0.0.1:{self.port}/{unit}"

    def put(self, table, offset, hexadecimal):
        data = bytes.fromhex(hexadecimal)
        for index, (word,) in enumerate(struct.iter_unpack(">H", data)):
            self.values[table, offset + index] = word

    async def talk(self, reader, writer):
        self._send = writer.write
        while True:
            self._answer(await reader.readexactly(12 if self.scheme == "modbus" else 8))

    def _read_line(self):
        self._answer(os.read(self._pty[0], 8))

    def _answer(self, frame):
        body = frame[6:] if self.scheme == "modbus" else frame[:6]
        assert self.scheme == "modbus" or frame[6:] == crc(body)
        request = unit, function, start, count = struct.unpack(">BBHH", body)
        self.requests.append(request)
        self.times.append(asyncio.get_running_loop().time())
        if unit in self.dead_units:
            return
        reply = bytes([unit]) + self.edit(request, self._pdu(function, start, count))
        if self.scheme == "modbus":
            self._held.append(frame[:4] + len(reply).to_bytes(2) + reply)
        else:
            self._held.append(reply + crc(reply))
        while self._held and not self.holding_back:
            self._send(self.spoil(self._held.pop(0)))

    def _pdu(self, function, start, count):
        table, offsets = TABLES[function], range(start, start + count)
        if self.illegal & set(offsets):
            return bytes([function | 0x80, 2])
        if function <= 2:
            bits = sum(self.values.get((table, n), 0) << n - start for n in offsets)
            data = bits.to_bytes((count + 7) // 8, "little")
        else:
            data = b"".join(self.values.get((table, n), n).to_bytes(2) for n in offsets)
        return bytes([function, len(data)]) + data


def words(*offsets, table="holding"):
    """Tags that read these registers, named r0, r1..."""
    return {f"r{n}": {"address": f"{table}:{n}", "type": "uint16"} for n in offsets}
