"""The Modbus driver against libmodbus: TCP, serial RTU, and RTU through a serial server."""

import asyncio
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.drivers.modbus_device import words
from tests.drivers.rig import Rig, free_port, good, until

pytestmark = pytest.mark.interop


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    built = tmp_path_factory.mktemp("libmodbus") / "server"
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "libmodbus"], text=True)
    source = Path(__file__).with_name("libmodbus_server.c")
    subprocess.run(["gcc", source, "-o", built, *flags.split()], check=True)
    return built


@pytest.fixture
def start():
    with ExitStack() as started:

        def start(*command):
            process = started.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            started.callback(process.terminate)
            return process

        yield start


@pytest.fixture(params=["tcp", "serial", "serial server"])
async def url(request, program, start, tmp_path):
    port, device, ours = free_port(), tmp_path / "device", tmp_path / "agent"
    if request.param == "tcp":
        server, url = start(program, "tcp", str(port)), f"modbus://127.0.0.1:{port}/7"
    else:
        far, url = f"pty,raw,echo=0,link={ours}", f"modbus+serial://{ours}?unit=7&parity=N"
        if request.param == "serial server":
            far, url = f"tcp-listen:{port},bind=127.0.0.1", f"modbus+rtu://127.0.0.1:{port}/7"
        start("socat", f"pty,raw,echo=0,link={device}", far)
        await until(device.exists)
        server = start(program, "rtu", device)
    assert await asyncio.to_thread(server.stdout.readline) == b"ready\n"
    return url


async def test_every_table_is_read_and_a_missing_register_spoils_only_its_tag(url):
    tags = {
        "suction": {"address": "input:0", "type": "float32", "order": "CDAB", "unit": "MPa"},
        "int32": {"address": "input:2", "type": "int32"},
        "int64": {"address": "modicon:30005", "type": "int64"},
        "failed": {"address": "input:8", "type": "int16"},
        "on": "coil:9",
        "off": "coil:8",
        "contact": "discrete:3",
    }
    rig = Rig()
    scanner = rig.scanner(url, tags | words(*range(301)))
    try:
        await rig.scan_until(scanner, lambda: scanner.health.up)
        await rig.scan(scanner, times=3)
    finally:
        await rig.close()
    expected = {"suction": 4.75e6, "int32": -123456, "int64": 1234567890123}
    expected |= {"on": 1, "off": 0, "contact": 1} | {f"r{n}": 1000 + n for n in range(300)}
    assert good(scanner) == expected
    assert "0x8000" in scanner.readings["failed"].reason
    assert "illegal data address" in scanner.readings["r300"].reason
