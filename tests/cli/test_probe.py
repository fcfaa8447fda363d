"""`probe` against a Modbus device. Browsing is tested with the OPC UA driver."""

import asyncio
import json

import pytest
from click.testing import CliRunner

from surgewatch.cli import main
from tests.drivers.modbus_device import Device
from tests.drivers.rig import free_port


@pytest.fixture
async def device():
    device = await Device().start()
    yield device
    await device.close()


async def probe(*arguments):
    command = ["probe", "--timeout", "20 s", "--scan", "10 ms", *arguments]
    return await asyncio.to_thread(CliRunner().invoke, main, command)


async def test_json_is_a_line_a_scan(device):
    device.put("holding", 68, "0000 4020 0000 7FC0")
    device.values["coil", 5] = 1
    addresses = ["modicon:40069", "holding:70", "coil:5"]
    flags = ["--type", "float32", "--order", "cdab", "--count", "3", "--json"]
    result = await probe(device.url(), *addresses, *flags)
    scans = [json.loads(line)["values"] for line in result.stdout.splitlines()]
    assert result.exit_code == 0 and len(scans) == 3
    for scan in scans:
        assert [value["address"] for value in scan] == addresses
        pairs = [(value["value"], value["quality"]) for value in scan]
        assert pairs == [(2.5, "good"), (None, "bad"), (1, "good")]


async def test_people_get_a_table_and_a_long_integer_stays_exact(device):
    device.put("input", 0, "FFFF FFFF FFFF FFFE")
    result = await probe(device.url(), "input:0", "--type", "uint64")
    assert ["input:0", str(2**64 - 2), "good"] in map(str.split, result.stdout.splitlines())


async def test_a_device_that_never_answers_exits_1():
    result = await probe(f"modbus://127.0.0.1:{free_port()}/1", "holding:0", "--json")
    assert result.exit_code == 1 and "connection refused" in result.stderr
    assert json.loads(result.stdout)["values"][0]["quality"] == "bad"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["modbus://127.0.0.1:1/1", "40069"], '"modicon:40069" for holding offset 68'),
        (["modbus://127.0.0.1:1/1", "holding:65535", "--type", "float32"], "past the last"),
        (["modbus://127.0.0.1:1/1"], "cannot be browsed"),
        (["modbus://127.0.0.1:1/300", "coil:0"], "the unit must be"),
        (["http://127.0.0.1:1", "coil:0"], "expected opc.tcp://"),
        (["opc.tcp://127.0.0.1:1", "holding:0"], "expected a node id"),
        (["opc.tcp://me:hunter2@127.0.0.1:1", "i=85"], "keep credentials out"),
        (["opc.tcp://127.0.0.1:1", "--security", "Basic256Sha256"], "needs certificate"),
    ],
)
async def test_bad_input_exits_2_and_names_the_cause(arguments, message):
    result = await probe(*arguments)
    assert result.exit_code == 2 and message in result.stderr
    assert "hunter2" not in result.output
