"""CPU cost of scanning, against a bare library loop that makes the same merged reads.

Servers run in another process. The bare loop keeps raw replies; ours also decodes and scales them,
gives each a quality and a time, and hands over readings and health. Scans are paced, and the two
take turns, so that both meet the same cold caches and the same load on the machine.
"""

import asyncio
import gc
import logging
import multiprocessing
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from multiprocessing.connection import Connection

from asyncua import Client, Server, ua
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from surgewatch_config.schema.site import Point
from surgewatch_config.schema.sources import Source, Tag
from surgewatch_config.units import Dimension
from surgewatch_drivers.channel import channel
from surgewatch_drivers.clock import SystemClock
from surgewatch_drivers.sources import open_source

SIZES, SCANS = (1_000, 10_000), 25
REGISTERS_A_READ, NODES_A_READ = 124, 1024
Scan = Callable[[], Awaitable[object]]


def serve(pipe: Connection) -> None:
    async def run() -> None:
        values = [1 + number / 1000 for number in range(max(SIZES))]
        device = SimDevice(1, [SimData(0, values=values, datatype=DataType.FLOAT32)])
        modbus = ModbusTcpServer(device, address=("127.0.0.1", 0))
        await modbus.serve_forever(background=True)
        opcua = Server()
        await opcua.init()
        opcua.set_endpoint("opc.tcp://127.0.0.1:0")
        opcua.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        index = await opcua.register_namespace("urn:plant")
        for number, value in enumerate(values):
            if number % 100 == 0:
                folder = await opcua.nodes.objects.add_folder(index, str(number))
            await folder.add_variable(ua.NodeId(f"tag{number}", index), f"tag{number}", value)
        await opcua.start()
        pipe.send((modbus.transport.sockets[0].getsockname()[1], opcua.bserver.port))
        await asyncio.Event().wait()

    logging.disable(logging.WARNING)
    asyncio.run(run())


async def bare_modbus(port: int, tags: int, stack: AsyncExitStack) -> Scan:
    client = await stack.enter_async_context(
        AsyncModbusTcpClient("127.0.0.1", port=port, timeout=30)
    )

    async def scan() -> object:
        return [
            await client.read_holding_registers(at, count=min(REGISTERS_A_READ, 2 * tags - at))
            for at in range(0, 2 * tags, REGISTERS_A_READ)
        ]

    return scan


async def bare_opcua(port: int, tags: int, stack: AsyncExitStack) -> Scan:
    client = Client(f"opc.tcp://127.0.0.1:{port}", timeout=30, watchdog_intervall=3600)
    await stack.enter_async_context(client)
    nodes = [ua.NodeId(f"tag{number}", 2) for number in range(tags)]

    async def scan() -> object:
        return [
            await client.uaclient.read_attributes(
                nodes[at : at + NODES_A_READ], ua.AttributeIds.Value
            )
            for at in range(0, tags, NODES_A_READ)
        ]

    return scan


def ours(source: Source, tags: int, stack: AsyncExitStack) -> Scan:
    channels = []
    for number in range(tags):
        address = f"holding:{2 * number}" if source.is_modbus else f"nsu=urn:plant;s=tag{number}"
        tag = Tag(source="plc", address=address, type="float32", unit="MPa")
        channels.append(channel(Point(str(number), tag, Dimension.PRESSURE, role="pressure"), 1e5))
    scanner = open_source(source, channels, SystemClock(), {})
    stack.push_async_callback(scanner.close)

    async def scan() -> object:
        await scanner.scan()
        assert scanner.health.bad_tags == 0, scanner.health
        return scanner.readings

    return scan


async def cpu_a_scan(scans: list[Scan]) -> list[float]:
    totals = [0.0] * len(scans)
    kept = [await scan() for scan in scans]
    gc.collect()
    gc.freeze()  # or a sweep of the whole interpreter lands on whichever scan is unlucky
    for _ in range(SCANS):
        for number, scan in enumerate(scans):
            await asyncio.sleep(0.05)
            began = time.process_time()
            kept[number] = await scan()
            totals[number] += time.process_time() - began
    gc.unfreeze()
    return [total / SCANS for total in totals]


async def compare(modbus_port: int, opcua_port: int) -> None:
    for name, url, port, bare in (
        ("Modbus", f"modbus://127.0.0.1:{modbus_port}/1", modbus_port, bare_modbus),
        ("OPC UA", f"opc.tcp://127.0.0.1:{opcua_port}", opcua_port, bare_opcua),
    ):
        source = Source.model_validate({"url": url, "scan": "1 s", "timeout": "30 s"})
        async with AsyncExitStack() as stack:
            scans = []
            for tags in SIZES:
                scans += [ours(source, tags, stack), await bare(port, tags, stack)]
            costs = await cpu_a_scan(scans)
        for tags, cost, library in zip(SIZES, costs[::2], costs[1::2], strict=True):
            print(
                f"{name}, {tags:,} tags at 1 Hz: {100 * cost:.1f} % of a core, "
                f"{cost / library:.2f} times the bare loop's {100 * library:.1f} %"
            )
        print(
            f"{name}, ten times the tags: {costs[2] / costs[0]:.1f} times the cost "
            f"(the bare loop: {costs[3] / costs[1]:.1f})"
        )


def main() -> None:
    context = multiprocessing.get_context("spawn")
    ports, theirs = context.Pipe()
    servers = context.Process(target=serve, args=(theirs,), daemon=True)
    servers.start()
    theirs.close()
    try:
        asyncio.run(compare(*ports.recv()))
    finally:
        servers.terminate()
        servers.join()


if __name__ == "__main__":
    main()
