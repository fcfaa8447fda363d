"""Backup endpoints, and PLCs that answer without running."""

import pytest

from tests.drivers.modbus_device import Device, words
from tests.drivers.rig import good, qualities

SUCTION = {"suction": {"address": "holding:1", "type": "uint16", "unit": "kPa"}}


@pytest.fixture
async def backup(rig):
    backup = rig.keep(await Device().start())
    backup.values["holding", 1] = 2
    return backup


async def change(rig, scanner, offset, *devices, scans):
    for count in range(scans):
        for device in devices:
            device.values["holding", offset] = 100 + count
        await rig.scan(scanner)


async def test_the_backup_takes_over_in_the_same_scan_and_hands_back(rig, device, backup):
    scanner = rig.scanner(device.url(), words(1), backup=backup.url())
    await rig.scan(scanner)
    assert good(scanner) == {"r1": 1} and not scanner.health.on_backup

    await device.close()
    await rig.scan(scanner)
    health = scanner.health
    assert good(scanner) == {"r1": 2}
    assert (health.on_backup, health.endpoint, health.failed_scans) == (True, backup.url(), 0)
    assert health.warnings[0].startswith(f"the main endpoint {device.url()} is down")

    await device.start(device.port)
    await rig.scan(scanner, times=40)
    assert scanner.health.on_backup  # until the main one has kept answering for a while
    await rig.scan_until(scanner, lambda: not scanner.health.on_backup)
    assert good(scanner) == {"r1": 1} and not scanner.health.warnings


async def test_a_dead_backup_is_announced_before_it_is_needed(rig, device, backup):
    await backup.close()
    scanner = rig.scanner(device.url(), words(1), backup=backup.url())
    await rig.scan_until(scanner, lambda: scanner.health.warnings)
    assert scanner.health.up and "the backup endpoint" in scanner.health.warnings[0]
    await device.close()
    await rig.scan(scanner)
    assert qualities(scanner) == {"stale"} and not scanner.health.up


async def test_case_18_a_heartbeat_that_stops_marks_the_source_stale(rig, device):
    scanner = rig.scanner(device.url(), words(1), heartbeat="holding:9")
    await rig.scan(scanner)
    assert qualities(scanner) == {"uncertain"}
    await change(rig, scanner, 9, device, scans=40)
    assert good(scanner) == {"r1": 1} and list(scanner.readings) == ["r1"]
    await rig.scan(scanner, times=21)
    assert qualities(scanner) == {"stale"} and "heartbeat" in scanner.health.reason
    await change(rig, scanner, 9, device, scans=1)
    assert scanner.health.up


async def test_case_18_a_plc_that_was_stopped_all_along_is_never_good(rig, device):
    scanner = rig.scanner(device.url(), words(1), heartbeat="holding:9")
    for _ in range(30):
        await rig.scan(scanner)
        assert not good(scanner)
    assert qualities(scanner) == {"stale"}


async def test_a_heartbeat_that_cannot_be_read_vouches_for_nothing(rig, device):
    device.illegal = {9}
    scanner = rig.scanner(device.url(), words(1), heartbeat="holding:9")
    await rig.scan(scanner)
    assert not good(scanner) and "heartbeat cannot be read" in scanner.health.reason


async def test_case_18_a_restless_pressure_that_freezes_marks_the_source_stale(rig, device):
    scanner = rig.scanner(device.url(), SUCTION)
    await change(rig, scanner, 1, device, scans=25)
    await rig.scan(scanner, times=41)
    assert qualities(scanner) == {"stale"} and "stood still" in scanner.health.reason


@pytest.mark.parametrize(
    ("keys", "quality"), [({}, "good"), ({"frozen_after": "20 s"}, "stale")], ids=["unset", "set"]
)
async def test_a_value_that_never_moved_is_frozen_only_by_the_sites_rule(
    rig, device, keys, quality
):
    scanner = rig.scanner(device.url(), SUCTION, **keys)
    await rig.scan(scanner, times=100)
    assert qualities(scanner) == {quality}


async def test_a_stopped_main_plc_hands_over_and_is_not_returned_to(rig, device, backup):
    scanner = rig.scanner(device.url(), words(1), backup=backup.url(), heartbeat="holding:9")
    await change(rig, scanner, 9, device, backup, scans=5)
    await change(rig, scanner, 9, backup, scans=100)
    assert good(scanner) == {"r1": 2} and scanner.health.on_backup


async def test_a_toggling_heartbeat_is_not_missed_by_checks_in_step_with_it(rig, device, backup):
    scanner = rig.scanner(device.url(), words(1), backup=backup.url(), heartbeat="holding:9")
    await change(rig, scanner, 9, backup, scans=40)
    assert scanner.health.on_backup
    for count in range(100):  # once a second, so every fifth second finds it the same
        device.values["holding", 9] = backup.values["holding", 9] = count // 2 % 2
        await rig.scan(scanner)
        assert count < 4 or not scanner.health.warnings
    assert good(scanner) == {"r1": 1}
