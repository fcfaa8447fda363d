"""OPC UA, against a server that restarts, stalls, lags and has limits."""

import asyncio
import json
import math
import random
from datetime import UTC, datetime

import pytest
import pytest_asyncio
from asyncua import ua
from click.testing import CliRunner

from surgewatch.cli import main
from surgewatch_drivers import Quality
from surgewatch_drivers.clock import SystemClock
from tests.drivers.opcua_plc import PLANT, Plc, address
from tests.drivers.rig import Cable, Rig, free_port, good, qualities

pytestmark = pytest.mark.asyncio(loop_scope="module")
BOTH_WAYS = pytest.mark.parametrize("subscribe", [False, True], ids=["polled", "subscribed"])
LEVEL = {"level": address("level")}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def server():
    plc = await (await Plc().build()).start()
    yield plc
    await plc.server.stop()


@pytest_asyncio.fixture(loop_scope="module")
async def plc(server):
    await server.reset()
    await server.put("level", 2.5)
    return server


@pytest_asyncio.fixture(loop_scope="module")
async def rig(plc):
    rig = Rig()
    yield rig
    await rig.close()
    ours = [
        t for t in asyncio.all_tasks() if "surgewatch_drivers" in t.get_coro().cr_code.co_filename
    ]
    assert not ours


@pytest_asyncio.fixture(loop_scope="module")
async def cable(plc, rig):
    cable = rig.keep(await Cable(plc.port).start())
    cable.url = f"opc.tcp://127.0.0.1:{cable.port}"
    return cable


async def until_published(rig, plc, scanner, name="level"):
    """Scan until a scan gives the tag without having polled it."""
    async with asyncio.timeout(60):
        while True:
            polls = plc.polls_of(name)
            await rig.scan(scanner)
            if plc.polls_of(name) == polls and scanner.health.up:
                return
            await asyncio.sleep(scanner.period)


async def test_status_codes_and_source_times_are_kept(rig, plc):
    stamp = datetime(2024, 3, 1, tzinfo=UTC)
    await plc.put("fine", 4.7, stamp=stamp)
    await plc.put("on", True)
    await plc.put("shaky", 3.0, status="UncertainSensorNotAccurate")
    await plc.put("broken", 0.0, status="BadSensorFailure")
    await plc.put("nan", math.nan)
    await plc.put("text", "4.7")
    await plc.put("array", [1.0])
    names = ("on", "shaky", "broken", "nan", "text", "array", "absent")
    tags = {name: address(name) for name in names}
    scanner = rig.scanner(plc.url, tags | {"suction": {"address": address("fine"), "unit": "MPa"}})
    await rig.scan(scanner)
    readings = scanner.readings
    assert good(scanner) == {"suction": 4.7e6, "on": 1}
    assert readings["suction"].source_time == stamp.timestamp()
    assert readings["shaky"][:2] == (3.0, Quality.UNCERTAIN)
    assert [readings[name].reason for name in names[1:]] == [
        "UncertainSensorNotAccurate",
        "BadSensorFailure",
        "the device gives NaN",
        "the node holds a String, not a number",
        "the node holds an array, not a number",
        "BadNodeIdUnknown",
    ]
    assert all(math.isnan(readings[name].value) for name in names[2:])


@BOTH_WAYS
async def test_case_09_tags_follow_their_namespace_when_indexes_swap(rig, plc, cable, subscribe):
    await plc.set_namespaces(PLANT, "urn:other")
    await plc.put("level", -1.0, index=3)
    scanner = rig.scanner(cable.url, LEVEL | {"indexed": "ns=2;s=level"}, subscribe=subscribe)
    await rig.scan(scanner)
    assert good(scanner) == {"level": 2.5, "indexed": 2.5}

    await cable.hang_up()
    await plc.reset()
    await plc.set_namespaces("urn:other", PLANT)
    await plc.put("level", -1.0, index=2)
    await plc.put("level", 2.6, index=3)
    await rig.scan(scanner)
    assert good(scanner) == {"level": 2.6, "indexed": 2.6}


@BOTH_WAYS
async def test_case_10_a_flapping_link_keeps_to_one_short_session(rig, plc, cable, subscribe):
    plc.most_sessions = 2
    scanner = rig.scanner(cable.url, LEVEL, timeout="0.5 s", subscribe=subscribe)
    for _ in range(4):
        cable.pulled = False
        await rig.scan_until(scanner, lambda: scanner.health.up)
        cable.pulled = True
        await rig.scan(scanner)
        assert qualities(scanner) == {"stale"}
    assert len(plc.sessions) <= 2 and plc.sessions[0].session_timeout == 10
    assert len(plc.server.iserver.subscription_service.subscriptions) <= len(plc.sessions)


async def test_closing_gives_the_session_back(rig, plc):
    scanner = rig.scanner(plc.url, LEVEL, subscribe=True)
    await rig.scan(scanner)
    assert plc.open_sessions == 1
    await scanner.close()
    assert plc.open_sessions == 0


@pytest.mark.parametrize("stamp", [None, datetime(1601, 1, 1, tzinfo=UTC)])
async def test_case_11_without_a_timestamp_the_receive_time_is_used(rig, plc, stamp):
    await plc.put("level", 2.5, stamp=stamp)
    scanner = rig.scanner(plc.url, LEVEL)
    await rig.scan(scanner)
    assert scanner.readings["level"] == (2.5, Quality.GOOD, rig.clock.now(), "", None)


async def test_case_12_a_steady_subscribed_value_is_good_while_the_link_lives(rig, plc, cable):
    scanner = rig.scanner(cable.url, LEVEL, subscribe=True, scan="50 ms", timeout="1 s")
    for _ in range(10):
        await until_published(rig, plc, scanner)
        assert good(scanner) == {"level": 2.5}
        assert rig.clock.now() - scanner.readings["level"].time < 0.15 + scanner.health.round_trip
    await plc.put("level", 3.5)
    await rig.scan_until(scanner, lambda: good(scanner) == {"level": 3.5})

    cable.pulled = True
    await rig.scan(scanner)
    assert qualities(scanner) == {"stale"}
    await plc.put("level", 4.5)
    cable.pulled = False
    await rig.scan_until(scanner, lambda: good(scanner))
    assert good(scanner) == {"level": 4.5}
    await until_published(rig, plc, scanner)
    assert good(scanner) == {"level": 4.5}


async def test_a_subscription_that_dies_on_a_live_link_gives_way_to_polling(rig, plc):
    scanner = rig.scanner(plc.url, LEVEL, subscribe=True, scan="50 ms")
    await until_published(rig, plc, scanner)
    service = plc.server.iserver.subscription_service
    await service.delete_subscriptions(list(service.subscriptions))
    await plc.put("level", 3.5)
    await rig.scan_until(scanner, lambda: good(scanner) == {"level": 3.5})
    assert scanner.health.failed_scans == 0


@pytest.mark.parametrize(("theirs", "ours"), [(3600, 0), (0, 3600), (-3600, 0)])
async def test_case_13_a_wrong_clock_is_reported_and_times_nothing(rig, plc, theirs, ours):
    scanner = rig.scanner(plc.url, LEVEL)
    await rig.scan(scanner)
    before = scanner.readings["level"].time
    stamp = datetime.fromtimestamp(rig.clock.now() + theirs, UTC)
    await plc.set_standard(ua.ObjectIds.Server_ServerStatus_CurrentTime, stamp)
    await plc.put("level", 2.5, stamp=stamp)
    rig.clock.step = ours
    await rig.scan(scanner)
    assert scanner.readings["level"].time - before == scanner.period
    assert good(scanner) and scanner.health.clock_skew == pytest.approx(theirs - ours, abs=0.3)


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "unstated"])
async def test_case_14_reads_are_split_to_the_servers_limit(rig, plc, stated):
    await plc.limit_reads(10, stated)
    for number in range(25):
        await plc.put(f"n{number}", float(number))
    scanner = rig.scanner(plc.url, {f"n{number}": address(f"n{number}") for number in range(25)})
    await rig.scan(scanner, times=2)
    assert good(scanner) == {f"n{number}": number for number in range(25)}
    assert sum(len(nodes) > 10 for nodes in plc.reads) == (0 if stated else 2)


@BOTH_WAYS
async def test_case_15_nodes_and_namespaces_that_appear_late_are_picked_up(rig, plc, subscribe):
    name = f"late-{subscribe}"
    tags = {"node": address(name), "namespace": address(name, "urn:late")}
    scanner = rig.scanner(plc.url, LEVEL | tags, subscribe=subscribe)
    await rig.scan(scanner, times=40)
    assert list(good(scanner)) == ["level"]
    assert scanner.readings["namespace"].reason == "the server has no namespace urn:late"
    await plc.put(name, 1.0)
    await rig.scan(scanner)
    assert good(scanner) == {"level": 2.5, "node": 1.0}
    await plc.set_namespaces(PLANT, "urn:late")
    await plc.put(name, 2.0, index=3)
    await rig.scan(scanner)
    assert good(scanner) == {"level": 2.5, "node": 1.0, "namespace": 2.0}


async def test_case_16_a_server_that_is_down_at_the_start_is_found_later(rig, plc):
    port = free_port()
    scanner = rig.scanner(f"opc.tcp://127.0.0.1:{port}", LEVEL)
    await rig.scan(scanner, times=10)
    assert qualities(scanner) == {"bad"} and "connection refused" in scanner.health.reason
    rig.keep(await Cable(plc.port).start(port))
    await rig.scan(scanner, times=5)
    assert good(scanner) == {"level": 2.5}


async def test_case_18_a_server_that_is_not_running_is_stale(rig, plc):
    scanner = rig.scanner(plc.url, LEVEL)
    await rig.scan(scanner)
    await plc.set_standard(ua.ObjectIds.Server_ServerStatus_State, 3, ua.VariantType.Int32)
    await rig.scan(scanner)
    assert qualities(scanner) == {"stale"} and "Suspended" in scanner.health.reason


async def test_case_19_a_satellite_link_stays_up_and_its_delay_counts_as_age(rig, cable):
    clock = SystemClock()
    scanner = rig.scanner(cable.url, LEVEL, clock)
    await scanner.scan()
    cable.delay = 1.5
    await scanner.scan()
    cable.delay = 0
    assert good(scanner) == {"level": 2.5} and cable.connections == 1
    assert clock.now() - scanner.readings["level"].time > 0.74


async def test_a_backup_server_takes_over(rig, plc, cable):
    scanner = rig.scanner(cable.url, LEVEL, backup=plc.url)
    await rig.scan(scanner)
    await cable.close()
    await rig.scan(scanner)
    assert good(scanner) == {"level": 2.5} and scanner.health.on_backup


async def test_no_cut_or_scrambled_reply_gives_a_good_value_or_stops_the_scan(rig, cable):
    scanner, draw = rig.scanner(cable.url, LEVEL, timeout="0.3 s"), random.Random(0)

    def cut(data):  # with its stated size mended, so that it reaches the decoder
        size = draw.randrange(8, max(len(data) - 4, 9))
        return data[:4] + size.to_bytes(4, "little") + data[8:size]

    def scramble(data):
        return data[:24] + draw.randbytes(len(data[24:]))

    for spoil in [cut] * 20 + [scramble] * 10 + [lambda data: data[:-3], lambda data: data[3:]]:
        cable.spoil = None
        await rig.scan_until(scanner, lambda: scanner.health.up)
        cable.spoil = spoil
        await rig.scan(scanner)
        assert not good(scanner) and "driver fault" not in scanner.health.reason


async def test_probe_lists_addresses_that_it_can_then_read(plc):
    async def probe(*arguments):
        command = ["probe", plc.url, "--timeout", "20 s", *arguments]
        result = await asyncio.to_thread(CliRunner().invoke, main, command)
        assert result.exit_code == 0, result.output
        return result.stdout

    await plc.put("head", 2.5)
    await plc.put("\x1b[2J[red]", 1.0)
    assert "s=?[2J[red]" in await probe()
    listed = {value["path"]: value for value in json.loads(await probe("--json"))["values"]}
    assert (listed["head"]["address"], listed["head"]["type"]) == (address("head"), "Double")
    read = json.loads(await probe(listed["head"]["address"], "--json"))["values"]
    assert (read[0]["value"], read[0]["quality"]) == (2.5, "good")
    assert not json.loads(await probe("--json", "--limit", "1"))["complete"]
    assert plc.open_sessions == 0
