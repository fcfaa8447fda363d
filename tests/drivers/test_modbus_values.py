"""What a Modbus device holds is what is read, or the reading says why not."""

import math
from itertools import pairwise

import pytest

from surgewatch_drivers import Quality
from tests.drivers.modbus_device import words
from tests.drivers.rig import good, qualities

COUNTS = {"type": "int16", "signal": "4-20 mA", "raw": [0, 27648], "range": [0, 10]}
MILLIAMPS = {"type": "float32", "signal": "4-20 mA", "range": [0, 10]}


@pytest.mark.parametrize(
    ("kind", "order", "wire", "value"),
    [
        ("float32", "ABCD", "47F1 2000", 123456.0),
        ("float32", "CDAB", "2000 47F1", 123456.0),
        ("float32", "BADC", "F147 0020", 123456.0),
        ("float32", "DCBA", "0020 F147", 123456.0),
        ("float64", "ABCD", "4009 21FB 5444 2D18", math.pi),
        ("float64", "CDAB", "2D18 5444 21FB 4009", math.pi),
        ("float64", "BADC", "0940 FB21 4454 182D", math.pi),
        ("float64", "DCBA", "182D 4454 FB21 0940", math.pi),
        ("int32", "CDAB", "FFFE FFFF", -2),
        ("uint64", "ABCD", "0000 0001 0000 0002", 2**32 + 2),
        ("int16", "ABCD", "FF38", -200),
        ("int16", "DCBA", "38FF", -200),
        ("uint16", "ABCD", "8000", 32768),
        ("bool", "ABCD", "0100", 1),
    ],
)
async def test_case_01_every_byte_order_is_read(rig, device, kind, order, wire, value):
    device.put("input", 7, wire)
    scanner = rig.scanner(device.url(), {"x": {"address": "input:7", "type": kind, "order": order}})
    await rig.scan(scanner)
    assert good(scanner) == {"x": value}


async def test_all_four_tables_and_bits_are_read_with_read_functions_only(rig, any_device):
    any_device.values |= {("coil", 9): 1, ("discrete", 3): 1, ("input", 3): 77, ("holding", 3): 4}
    tags = {f"c{n}": f"coil:{n}" for n in (3, 9)} | {"d": "discrete:3", "b2": "holding:3.2"}
    tags |= {"b1": "holding:3.1", "not_b1": {"address": "holding:3.1", "invert": True}}
    scanner = rig.scanner(any_device.url(), tags | words(3, table="input"))
    await rig.scan(scanner)
    assert good(scanner) == {"c3": 0, "c9": 1, "d": 1, "b2": 1, "b1": 0, "not_b1": 1, "r3": 77}
    assert sorted(request[1] for request in any_device.requests) == [1, 2, 3, 4]


async def test_case_02_each_form_of_40069_reads_its_own_register(rig, device):
    forms = ("holding:68", "holding:0x44", "modicon:40069", "modicon:400069", "holding:40069")
    scanner = rig.scanner(device.url(), {f: {"address": f, "type": "uint16"} for f in forms})
    await rig.scan(scanner)
    assert [good(scanner)[form] for form in forms] == [68, 68, 68, 68, 40069]


async def test_case_03_an_illegal_register_spoils_one_tag_and_the_split_is_kept(rig, any_device):
    any_device.illegal = {5}
    scanner = rig.scanner(any_device.url(), words(*range(16)))
    await rig.scan(scanner)
    assert good(scanner) == {f"r{n}": n for n in range(16) if n != 5}
    assert scanner.readings["r5"].reason == "Modbus exception 2: illegal data address"
    assert (scanner.health.up, scanner.health.bad_tags) == (True, 1)

    any_device.requests.clear()
    await rig.scan(scanner)
    assert len(good(scanner)) == 15
    assert not any(start <= 5 < start + count for _, _, start, count in any_device.requests)

    any_device.illegal.clear()
    await rig.scan(scanner, times=20)
    assert len(good(scanner)) == 16
    assert any_device.requests[-1][2:] == (0, 16)


async def test_case_03_a_hole_between_tags_spoils_none(rig, device):
    device.illegal = {3}
    scanner = rig.scanner(device.url(), words(0, 1, 2, 6))
    await rig.scan(scanner, times=2)
    assert len(good(scanner)) == 4
    assert [request[2:] for request in device.requests] == [(0, 7), *[(0, 3), (6, 1)] * 2]


async def test_case_04_block_size_gap_and_pause_are_the_sources_own(rig, device):
    device.edit = lambda request, pdu: pdu if request[3] <= 4 else pdu[:2] + bytes(pdu[1])
    keys = {"max_block": 4, "max_gap": 1, "pause": "30 ms"}
    scanner = rig.scanner(device.url(), words(1, 2, 4, 5, 6, 9), **keys)
    await rig.scan(scanner)
    assert good(scanner) == {f"r{n}": n for n in (1, 2, 4, 5, 6, 9)}
    assert [request[2:] for request in device.requests] == [(1, 4), (5, 2), (9, 1)]
    assert min(after - before for before, after in pairwise(device.times)) > 0.029


@pytest.mark.parametrize(
    ("keys", "wire", "reason"),
    [
        ({"type": "int16"}, "8000", "0x8000"),
        ({"type": "int32"}, "8000 0000", "0x80000000"),
        ({"type": "uint16", "invalid": [0xFFFF]}, "FFFF", "0xFFFF"),
        ({"type": "int16", "invalid": [0x7FFF, 0x8000]}, "8000", "0x8000"),
        ({"type": "float32"}, "7FC0 0000", "NaN"),
        ({"type": "float32"}, "FF80 0000", "infinity"),
        ({"type": "float64"}, "7FEF FFFF FFFF FFFF", "too large"),
        (MILLIAMPS, "4060 0000", "3.5 mA, under 3.6 mA"),
        (MILLIAMPS, "41AC 0000", "21.5 mA, over 21 mA"),
        (MILLIAMPS, "0000 0000", "0 mA, under 3.6 mA"),
        (COUNTS, "F940", "3 mA, under 3.6 mA"),
        (COUNTS, "7980", "22 mA, over 21 mA"),
    ],
)
async def test_case_08_no_value_is_bad_with_the_reason_never_zero(rig, device, keys, wire, reason):
    device.put("input", 0, wire)
    scanner = rig.scanner(device.url(), {"suction": {"address": "input:0", "unit": "bar", **keys}})
    await rig.scan(scanner)
    reading = scanner.readings["suction"]
    assert reading.quality is Quality.BAD and math.isnan(reading.value)
    assert reason in reading.reason


@pytest.mark.parametrize(
    ("keys", "wire", "pascals"),
    [
        (COUNTS | {"unit": "MPa"}, "3600", 5e6),
        (MILLIAMPS | {"unit": "bar"}, "4140 0000", 5e5),
        (MILLIAMPS | {"unit": "bar"}, "4066 6666", -0.25e5),  # 3.6 mA is still a reading
        (MILLIAMPS | {"unit": "bar"}, "41A8 0000", 10.625e5),
        ({"type": "uint16", "raw": [0, 4000], "range": [-1, 9], "unit": "bar"}, "03E8", 1.5e5),
        ({"type": "int16", "scale": 0.1, "offset": 2, "unit": "kgf/cm2"}, "0050", 980665),
        ({"type": "uint16", "unit": "kPa abs"}, "00C8", 98675),
    ],
)
async def test_raw_values_are_scaled_to_gauge_pascals(rig, device, keys, wire, pascals):
    device.put("input", 0, wire)
    scanner = rig.scanner(device.url(), {"suction": {"address": "input:0", **keys}})
    await rig.scan(scanner)
    assert good(scanner) == {"suction": pytest.approx(pascals, rel=1e-6)}


@pytest.mark.parametrize("change", [-2, 2])
async def test_case_17_a_reply_of_the_wrong_length_is_bad(rig, any_device, change):
    scanner = rig.scanner(any_device.url(), words(1, 2, 3))
    await rig.scan(scanner)
    any_device.edit = lambda _, pdu: bytes([pdu[0], 6 + change]) + (pdu[2:] * 2)[: 6 + change]
    await rig.scan(scanner)
    assert qualities(scanner) == {"bad"} and not scanner.health.up
    assert f"holds {6 + change} bytes where 6" in scanner.readings["r1"].reason
    any_device.edit = lambda _, pdu: pdu
    await rig.scan(scanner)
    assert good(scanner) == {"r1": 1, "r2": 2, "r3": 3}
