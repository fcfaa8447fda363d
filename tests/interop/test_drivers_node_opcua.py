"""The OPC UA driver against node-opcua, which enforces trust, two sessions and ten nodes a read."""

import asyncio
import json
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from surgewatch.cli import main
from surgewatch_config.schema.sources import POLICIES
from surgewatch_drivers.clock import SystemClock
from surgewatch_drivers.opcua.certificates import ensure_identity
from tests.drivers.opcua_plc import address
from tests.drivers.rig import Cable, Rig, free_port, good, qualities

pytestmark = pytest.mark.interop
SUCTION = {"suction": {"address": address("suction"), "unit": "MPa"}}
NUMBERED = {f"n{number}": address(f"n{number}") for number in range(25)}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("node-opcua"), free_port()
    for name, store in (("agent", "pki"), ("user", "users"), ("stranger", None)):
        ensure_identity(folder / f"{name}.pem", folder / f"{name}.key")
        if store:
            (trusted := folder / store / "trusted" / "certs").mkdir(parents=True)
            shutil.copy(folder / f"{name}.pem", trusted)
    command = ["node", Path(__file__).with_name("plc_server.js"), str(port), folder]
    environment = os.environ | {"XDG_CONFIG_HOME": str(folder)}
    with (
        (log := folder / "log").open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=output, env=environment) as process,
    ):
        try:
            asyncio.run(ready(process, log))
            certificate = log.read_text().partition("ready ")[2].splitlines()[0]
            keys = {"certificate": folder / "agent.pem", "private_key": folder / "agent.key"}
            keys |= {"security": "Basic256Sha256", "server_certificate": certificate}
            url = f"opc.tcp://127.0.0.1:{port}"
            yield SimpleNamespace(url=url, port=port, folder=folder, secure=keys)
        finally:
            process.terminate()


async def ready(process, log):
    async with asyncio.timeout(300):
        while "ready /" not in log.read_text():
            assert process.poll() is None, log.read_text()
            await asyncio.sleep(0.1)


@pytest.fixture
async def rig(no_leaked_tasks):
    rig = Rig()
    yield rig
    await rig.close()


async def test_values_and_qualities_are_read_within_the_servers_limit(rig, server):
    others = {name: address(name) for name in ("running", "shaky", "broken")}
    scanner = rig.scanner(server.url, SUCTION | NUMBERED | others, SystemClock())
    await scanner.scan()
    assert good(scanner) == {"suction": 0.5e6, "running": 1} | {f"n{n}": n for n in range(25)}
    assert scanner.readings["shaky"][:2] == (3, "uncertain")
    assert scanner.readings["broken"].reason == "BadSensorFailure"
    assert abs(scanner.health.clock_skew) < 30


@pytest.mark.parametrize("sign_only", [False, True], ids=["encrypted", "signed"])
@pytest.mark.parametrize("policy", POLICIES[1:])
async def test_each_policy_reads_and_only_encryption_hides_it(rig, server, policy, sign_only):
    cable = rig.keep(await Cable(server.port).start())
    keys = server.secure | {"security": policy, "sign_only": sign_only}
    scanner = rig.scanner(f"opc.tcp://127.0.0.1:{cable.port}", SUCTION, **keys)
    await rig.scan(scanner)
    assert good(scanner) == {"suction": 0.5e6}, scanner.health.reason
    assert (b"suction" in cable.sent) == sign_only


async def test_a_server_whose_certificate_is_not_the_trusted_one_is_refused(rig, server):
    keys = server.secure | {"server_certificate": server.folder / "stranger.pem"}
    scanner = rig.scanner(server.url, SUCTION, **keys)
    await rig.scan(scanner)
    assert qualities(scanner) == {"bad"}
    assert "the server's certificate is not trusted" in scanner.health.reason


async def test_a_server_that_does_not_trust_the_agent_is_explained(rig, server):
    ours = {"certificate": "stranger.pem", "private_key": "stranger.key"}
    keys = server.secure | {key: server.folder / name for key, name in ours.items()}
    scanner = rig.scanner(server.url, SUCTION, **keys)
    await rig.scan(scanner)
    assert qualities(scanner) == {"bad"} and "must be told to trust" in scanner.health.reason


@pytest.mark.parametrize(("password", "accepted"), [("p@ss wörd", True), ("wrong", False)])
async def test_a_user_name_logs_in(rig, server, tmp_path, password, accepted):
    (tmp_path / "password").write_text(f"{password}\n", encoding="utf-8")
    keys = server.secure | {"username": "reader", "password_file": tmp_path / "password"}
    scanner = rig.scanner(server.url, SUCTION, **keys)
    await rig.scan(scanner)
    assert scanner.health.up == accepted
    assert accepted or "does not accept the log-in" in scanner.health.reason


@pytest.mark.parametrize(("user", "accepted"), [("user", True), ("stranger", False)])
async def test_a_certificate_logs_in(rig, server, user, accepted):
    files = {"user_certificate": f"{user}.pem", "user_key": f"{user}.key"}
    keys = server.secure | {key: server.folder / name for key, name in files.items()}
    scanner = rig.scanner(server.url, SUCTION, **keys)
    await rig.scan(scanner)
    assert scanner.health.up == accepted, scanner.health.reason


async def test_a_subscription_delivers_changes_and_keeps_steady_values_good(rig, server):
    cable = rig.keep(await Cable(server.port).start())
    tags = SUCTION | NUMBERED | {"counter": address("counter")}
    scanner = rig.scanner(f"opc.tcp://127.0.0.1:{cable.port}", tags, subscribe=True, scan="0.1 s")
    unpolled = set()
    async with asyncio.timeout(60):
        while len(unpolled) < 5:
            cable.sent.clear()
            await rig.scan(scanner)
            assert len(good(scanner)) == len(tags) and not scanner.health.warnings
            if b"counter" not in cable.sent and b"n24" not in cable.sent:
                unpolled.add(good(scanner)["counter"])
            await asyncio.sleep(scanner.period)


@pytest.mark.parametrize("secure", [False, True], ids=["plain", "encrypted"])
async def test_case_10_a_flapping_link_is_never_locked_out(rig, server, secure):
    cable = rig.keep(await Cable(server.port).start())
    keys = {"timeout": "1 s", "subscribe": True, **(server.secure if secure else {})}
    scanner = rig.scanner(f"opc.tcp://127.0.0.1:{cable.port}", SUCTION, **keys)
    for _ in range(5):
        cable.pulled = False
        async with asyncio.timeout(60):
            while not good(scanner):
                await scanner.scan(insist=True)
                assert "TooManySessions" not in scanner.health.reason
        cable.pulled = True
        await rig.scan(scanner)
        assert qualities(scanner) == {"stale"}
    cable.pulled = False
    await rig.scan_until(scanner, lambda: scanner.health.up)
    assert cable.sent.count(b"surgewatch Session") <= 2


def test_probe_fetches_the_certificate_and_browses_with_it(server, tmp_path):
    def probe(*arguments):
        flags = ["--json", "--timeout", "20 s"]
        result = CliRunner().invoke(main, ["probe", server.url, *map(str, arguments), *flags])
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    assert "Aes256_Sha256_RsaPss" in probe("--save-certificate", tmp_path / "plc.der")["security"]
    keys = server.secure | {"server_certificate": tmp_path / "plc.der"}
    found = probe(*(f"--{key.replace('_', '-')}={value}" for key, value in keys.items()))["values"]
    suction = next(value for value in found if value["path"] == "PS1/suction")
    assert (suction["address"], suction["value"], len(found)) == (address("suction"), 0.5, 30)
