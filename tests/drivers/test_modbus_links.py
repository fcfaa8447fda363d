"""Modbus over links that are late, cut, shared or slow."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from surgewatch_drivers.clock import SystemClock
from tests.drivers.modbus_device import Device, words
from tests.drivers.rig import Cable, free_port, good, qualities, until

BRIEF = {"timeout": "0.1 s"}


@asynccontextmanager
async def running(*scanners):
    tasks = [asyncio.create_task(scanner.run()) for scanner in scanners]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


@pytest.mark.parametrize("late_scans", [1, 3])
async def test_case_05_a_late_reply_is_never_taken_for_the_next(rig, any_device, late_scans):
    # Two reads whose replies have the same unit, function and length.
    scanner = rig.scanner(any_device.url(), words(10, 500), **BRIEF)
    await rig.scan_until(scanner, lambda: scanner.health.up)
    any_device.holding_back = True
    await rig.scan(scanner, times=late_scans)
    assert qualities(scanner) == {"stale"}

    any_device.holding_back = False
    any_device.values["holding", 10] = 11
    await rig.scan_until(scanner, lambda: good(scanner))
    assert good(scanner) == {"r10": 11, "r500": 500}


async def test_case_06_a_pulled_cable_is_stale_in_three_scans_and_back_in_five_s(rig, device):
    cable = rig.keep(await Cable(device.port).start())
    scanner = rig.scanner(f"modbus://127.0.0.1:{cable.port}/1", words(1), **BRIEF)
    await rig.scan_until(scanner, lambda: scanner.health.up)
    cable.pulled = True
    waiting = asyncio.create_task(scanner.scan())
    rig.clock.time += 3.01 * scanner.period
    assert qualities(scanner) == {"stale"} and not scanner.health.up  # before any timeout
    assert scanner.readings["r1"].value == 1
    await waiting

    await rig.scan(scanner, times=40)
    tried = scanner.health.scans
    await rig.scan_until(scanner, lambda: scanner.health.scans > tried)
    cable.pulled = False  # at the worst moment, just after an attempt
    tried, mended = scanner.health.scans, rig.clock.time
    await rig.scan_until(scanner, lambda: scanner.health.scans > tried)
    assert rig.clock.time - mended <= 3.25
    await rig.scan_until(scanner, lambda: scanner.health.up)
    assert good(scanner) == {"r1": 1} and scanner.health.reconnects >= 1


async def test_case_07_a_dead_unit_does_not_hold_up_its_neighbours(rig, any_device):
    units = [rig.scanner(any_device.url(unit), words(unit), timeout="10 min") for unit in (1, 2, 3)]
    await rig.scan(*units)
    any_device.dead_units = {2}
    async with running(units[1]), asyncio.timeout(60):
        await until(lambda: len(any_device.requests) == 4)
        await rig.scan(units[0], units[2], times=10)  # all while unit 2's request is still out
        assert [good(unit) for unit in units] == [{"r1": 1}, {}, {"r3": 3}]
        assert [unit.health.scans for unit in units] == [11, 1, 11]
    assert any_device.connections <= 1


async def test_case_07_a_dead_unit_is_retried_less_often_and_comes_back(rig, any_device):
    any_device.dead_units = {2}
    alive = rig.scanner(any_device.url(1), words(1))
    dead = rig.scanner(any_device.url(2), words(2), **BRIEF)
    await rig.scan(alive, dead, times=40)
    assert (alive.health.scans, alive.health.failed_scans) == (40, 0)
    assert sum(request[0] == 2 for request in any_device.requests) <= 8
    any_device.dead_units.clear()
    await rig.scan_until(dead, lambda: dead.health.up)
    assert good(dead) == {"r2": 2}


async def test_a_gateway_that_cannot_reach_its_unit_is_a_lost_link(rig, device):
    scanner = rig.scanner(device.url(), words(1))
    await rig.scan(scanner)
    device.edit = lambda request, pdu: bytes([0x83, 11])
    await rig.scan(scanner)
    assert qualities(scanner) == {"stale"}
    assert "does not answer the gateway" in scanner.health.reason


async def test_case_16_a_plc_that_is_down_at_the_start_is_reported_and_found_later(rig):
    port = free_port()
    scanner = rig.scanner(f"modbus://127.0.0.1:{port}/1", words(1))
    await rig.scan(scanner, times=100)
    assert qualities(scanner) == {"bad"} and not scanner.health.up
    assert scanner.health.reason == f"cannot reach 127.0.0.1:{port}: connection refused"
    rig.keep(await Device().start(port))
    await rig.scan(scanner, times=5)
    assert good(scanner) == {"r1": 1}


async def test_an_idle_connection_that_the_device_closed_costs_no_scan(rig, device):
    scanner = rig.scanner(device.url(), words(1))
    await rig.scan(scanner)
    await device.hang_up()
    await rig.scan(scanner)
    assert good(scanner) == {"r1": 1} and scanner.health.failed_scans == 0


async def test_a_serial_adapter_that_is_unplugged_is_reported(rig):
    device = rig.keep(await Device("modbus+serial").start())
    scanner = rig.scanner(device.url(), words(1))
    await rig.scan(scanner)
    await device.close()
    await rig.scan(scanner)
    assert qualities(scanner) == {"stale"} and "/dev/" in scanner.health.reason


async def test_an_adapter_that_echoes_requests_is_understood(rig):
    device = rig.keep(await Device("modbus+serial").start())
    device.spoil = lambda frame: bytes.fromhex("0103 0001 0001 D5CA 00") + frame
    scanner = rig.scanner(device.url(), words(1))
    await rig.scan(scanner)
    assert good(scanner) == {"r1": 1}


async def test_case_19_a_satellite_link_stays_up_and_its_delay_counts_as_age(rig, device):
    cable, clock = rig.keep(await Cable(device.port).start()), SystemClock()
    cable.delay = 1.5
    scanner = rig.scanner(f"modbus://127.0.0.1:{cable.port}/1", words(1), clock)
    await scanner.scan()
    assert clock.now() - scanner.readings["r1"].time > 0.74
    assert scanner.health.round_trip > 1.49
    async with running(scanner):
        await until(lambda: scanner.health.scans == 2 or not scanner.health.up)
    assert good(scanner) == {"r1": 1} and cable.connections == 1


async def test_a_silent_source_delays_no_other(rig, device):
    silent = rig.keep(await Device().start())
    silent.dead_units = {1}
    slow = rig.scanner(silent.url(), words(1), timeout="10 min")
    quick = rig.scanner(device.url(), words(1), scan="10 ms")
    async with running(slow, quick):
        await until(lambda: quick.health.scans >= 10)
    assert (slow.health.scans, slow.health.reason) == (0, "not read yet")
