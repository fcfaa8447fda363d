"""What must hold for any value, any tag list and any bytes on the wire."""

import math
import random
import struct
from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client.mixin import ModbusClientMixin

from surgewatch_config import InputError
from surgewatch_config.schema.addresses import ORDERS, WIDTHS, Node, parse_node, parse_register
from surgewatch_config.schema.urls import parse_url
from surgewatch_drivers.modbus.blocks import plan
from surgewatch_drivers.modbus.codec import decode, encode
from surgewatch_drivers.modbus.framing import Request, RtuFraming
from tests.drivers.modbus_device import crc, words
from tests.drivers.rig import good, make_channel

NUMBERS = [kind for kind in WIDTHS if kind != "bool"]


def values_of(kind):
    bits = 16 * WIDTHS[kind]
    if kind.startswith("float"):
        return st.floats(width=bits, allow_nan=False)
    if kind.startswith("uint"):
        return st.integers(0, 2**bits - 1)
    return st.integers(1 - 2 ** (bits - 1), 2 ** (bits - 1) - 1)


@pytest.mark.parametrize("kind", NUMBERS)
@given(data=st.data())
def test_every_type_round_trips_in_every_order(kind, data):
    value = data.draw(values_of(kind))
    for order in ORDERS:
        assert decode(encode(value, kind, order), kind, order) == value
    theirs = ModbusClientMixin.DATATYPE[kind.upper()]
    for order, words_first in (("ABCD", "big"), ("CDAB", "little")):
        expected = ModbusClientMixin.convert_to_registers(value, theirs, words_first)
        assert encode(value, kind, order) == expected


@given(st.floats(0, 10e6), st.sampled_from(ORDERS))
def test_a_pressure_survives_the_trip_through_a_current_loop(pressure, order):
    keys = {"type": "int16", "signal": "4-20 mA", "raw": [0, 27648], "range": [0, 100]}
    channel = make_channel("suction", {"address": "input:0", "unit": "bar", **keys})
    raw = decode(encode(channel.raw(pressure), "int16", order), "int16", order)
    assert channel.reading(raw, 0.0).value == pytest.approx(pressure, abs=10e6 / 27648 / 2 + 1e-6)


@given(
    st.lists(st.tuples(st.integers(0, 400), st.sampled_from(NUMBERS), st.sampled_from(ORDERS))),
    st.integers(4, 125),
    st.integers(0, 20),
)
def test_merged_reads_give_what_single_reads_would(tags, max_block, max_gap):
    memory = random.Random(1).choices(range(0x4000), k=404)
    channels = [
        make_channel(str(n), {"address": f"input:{at}", "type": kind, "order": order})
        for n, (at, kind, order) in enumerate(tags)
    ]
    readings = {}
    for block in plan(channels, max_block, max_gap):
        assert block.count <= max_block
        data = struct.pack(f">{block.count}H", *memory[block.start :][: block.count])
        block.decode(data, 0.0, readings)
    for n, (at, kind, order) in enumerate(tags):
        alone = channels[n].reading(decode(memory[at : at + WIDTHS[kind]], kind, order), 0.0)
        assert repr(readings[str(n)]) == repr(alone)


@given(st.lists(st.tuples(st.integers(1, 3), st.booleans(), st.integers(0, 3)), max_size=60))
def test_an_rtu_reply_is_only_ever_matched_with_its_own_request(turns):
    """The unit answers in order, but loses some requests and is late by any number of turns."""
    framing, on_the_way = RtuFraming(), deque()
    for number, (count, lost, delivered) in enumerate(turns):
        request = Request(1, 3, number, count)
        marker = framing.marker(request, 0.0)
        sent = marker or request
        sent.forget_at = math.inf
        framing.frame(sent)
        if not lost:
            on_the_way.append(bytes([1, 3, sent.size]) + bytes([number]) * sent.size)
        for _ in range(min(delivered, len(on_the_way))):
            reply = on_the_way.popleft()
            for answered, pdu in framing.replies(reply + crc(reply)):
                assert answered is not request or pdu[2] == number


def damages(frame, has_checksum):
    """Every cut, and a flipped bit in each byte that the protocol lets us check."""
    for length in range(1, len(frame)):
        yield frame[:length]
    for index in range(len(frame) if has_checksum else 9):
        yield frame[:index] + bytes([frame[index] ^ 0x04]) + frame[index + 1 :]
    for seed in range(3):
        yield random.Random(seed).randbytes(100 * seed + 5)


async def test_no_damaged_reply_gives_a_good_value_or_stops_the_scan(rig, any_device):
    scanner = rig.scanner(any_device.url(), words(1, 2), timeout="30 ms")
    has_checksum = any_device.scheme != "modbus"
    for index in range(len(list(damages(bytes(9 if has_checksum else 13), has_checksum)))):
        any_device.spoil = lambda frame: frame
        await rig.scan_until(scanner, lambda: scanner.health.up)
        assert good(scanner) == {"r1": 1, "r2": 2}
        any_device.spoil = lambda frame, n=index: list(damages(frame, has_checksum))[n]
        await rig.scan(scanner)
        assert not good(scanner) and "driver fault" not in scanner.health.reason


async def test_no_malformed_content_in_a_sound_frame_gives_a_good_value(rig, device):
    scanner, draw = rig.scanner(device.url(), words(1, 2)), random.Random(0)
    for _ in range(200):
        head = bytes([draw.choice([3, 4, 0x83, draw.randrange(256)]), draw.randrange(8)])
        pdu = head + draw.randbytes(draw.randrange(8))
        device.edit = lambda request, _, pdu=pdu: pdu
        await scanner.scan(insist=True)
        asked = 2 * device.requests[-1][3]
        assert not good(scanner) or (pdu[0], pdu[1], len(pdu) - 2) == (3, asked, asked)
        assert "driver fault" not in scanner.health.reason


@given(
    st.one_of(st.integers(0, 65535), st.from_regex(r"urn:[a-z%;=]+", fullmatch=True)),
    st.one_of(
        st.integers(0, 2**32 - 1),
        st.uuids(),
        st.binary(min_size=1),
        st.from_regex(r'[a-zА-Я;=". ]*[a-z]', fullmatch=True),
    ),
)
def test_a_node_id_reads_back_as_it_is_written(namespace, identifier):
    assert parse_node(str(Node(namespace, identifier))) == (namespace, identifier)


@pytest.mark.parametrize(
    ("parse", "starts"),
    [
        (parse_register, ["", "holding:", "modicon:4", "coil:1"]),
        (parse_node, ["", "ns=", "ns=2;i=", "nsu=a;g=", "b="]),
        (parse_url, ["", "modbus://", "opc.tcp://[", "modbus://a:1/", "modbus+serial:///a?baud="]),
    ],
)
@given(data=st.data())
def test_any_text_is_understood_or_refused_plainly(parse, starts, data):
    text = data.draw(st.sampled_from(starts)) + data.draw(st.text("0123456789.:/x²٣ @") | st.text())
    try:
        parsed = parse(text)
    except InputError as error:
        assert error.problems
    else:
        assert parse(str(parsed)) == parsed
