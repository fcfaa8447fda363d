"""`check --live` on the site that `init` writes, miswired in the usual ways."""

import asyncio
import json

import pytest
from click.testing import CliRunner

from surgewatch.cli import main
from surgewatch_config import load_site
from surgewatch_sim.fixture import Simulator
from tests.drivers.modbus_device import Device
from tests.drivers.rig import free_port

SUCTION = 'address = "input:0", type = "float32", order = "CDAB", unit = "bar"'
DISCHARGE = 'address = "input:2", type = "float32", order = "CDAB", unit = "bar"'


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The text of a new site file, with its sources at a simulator's ports."""
    path = tmp_path_factory.mktemp("site") / "site.toml"
    assert CliRunner().invoke(main, ["init", str(path)]).exit_code == 0
    text, site = path.read_text(), load_site(path)
    simulator = Simulator(site)
    for name, source in site.sources.items():
        keys = f'{simulator.urls[name]}"\nscan = "0.1 s"\ntimeout = "20 s"'
        text = text.replace(f'{source.url}"', keys)
    yield text
    simulator.close()


@pytest.fixture
def check(served, tmp_path):
    def check(*edits, flags=("--json",)):
        text = served
        for old, new in edits:
            assert old in text
            text = text.replace(old, new, 1)
        (path := tmp_path / "site.toml").write_text(text)
        return CliRunner().invoke(main, ["check", str(path), "--live", *flags])

    return check


def flagged(result):
    assert result.exit_code == 1, result.output
    return {
        t["name"]: t["likely_causes"] for t in json.loads(result.stdout)["tags"] if t["problem"]
    }


def test_a_site_that_is_wired_rightly_passes_with_every_value_shown(check):
    result = check(flags=())
    assert result.exit_code == 0, result.output
    row = next(line.split() for line in result.stdout.splitlines() if "PS1.setpoint" in line)
    assert row[:5] == ["PS1.setpoint", "4.7", "MPa", "good", "ps1"] and row[6] == "ms"
    assert "All 13 tags are good and plausible." in result.stdout


@pytest.mark.parametrize(
    ("old", "new", "tag", "cause"),
    [
        (SUCTION, SUCTION.replace("CDAB", "ABCD"), "PS2.suction", 'byte order: order = "CDAB"'),
        (SUCTION, SUCTION.replace("CDAB", "BADC"), "PS2.suction", 'byte order: order = "CDAB"'),
        ('"input:2"', '"input:3"', "PS2.discharge", 'an address off by one: address = "input:2"'),
        ('"input:2"', '"input:30003"', "PS2.discharge", 'offset: address = "modicon:30003"'),
        ('"input:2"', '"holding:2"', "PS2.discharge", 'the wrong table: address = "input:2"'),
        (DISCHARGE, DISCHARGE.replace("float", "uint"), "PS2.discharge", 'type = "float32"'),
        ('discharge", unit = "MPa"', 'discharge", unit = "bar"', "PS1.discharge", 'unit = "MPa"'),
        ('flow", unit = "m3/h"', 'flow", unit = "bbl/d"', "PS1.flow", 'unit = "m3/h"'),
        ("scale = 0.01", "scale = 0.1", "km45.pressure", "the decimal point: scale = 0.01"),
        ('at = "45 km"', 'at = "5 km"', "km45.pressure", "disagrees with the line's hydraulics"),
    ],
)
def test_cases_01_02_a_mistake_is_flagged_with_its_likely_cause(check, old, new, tag, cause):
    found = flagged(check((old, new)))
    assert list(found) == [tag] and cause in found[tag][0]


def test_swapped_suction_and_discharge_are_named(check):
    found = flagged(check((DISCHARGE, SUCTION), (SUCTION, DISCHARGE)))
    cause = "suction and discharge are swapped: exchange their addresses"
    assert found == {"PS2.suction": [cause], "PS2.discharge": [cause]}


def test_a_source_that_is_down_is_one_problem(check, served):
    url = served.split("[sources.ps2]\n")[1].splitlines()[0]
    result = check((url, f'url = "modbus://127.0.0.1:{free_port()}/1"'))
    (problem,) = json.loads(result.stdout)["problems"]
    assert result.exit_code == 1 and "source ps2" in problem and "connection refused" in problem


async def test_case_04_a_device_that_answers_long_reads_with_zeros_is_recognised(check, served):
    device = await Device().start()
    device.put("input", 0, "0000 4020 0000 4222 2EB0 00E6 0014")
    device.values |= {("discrete", 0): 1, ("discrete", 1): 1}
    device.edit = lambda request, pdu: pdu if request[3] <= 4 else pdu[:2] + bytes(pdu[1])
    url = served.split("[sources.ps2]\n")[1].splitlines()[0]
    found = flagged(await asyncio.to_thread(check, (url, f'url = "{device.url()}"')))
    await device.close()
    assert found["PS2.discharge"][0].startswith("long reads come back as zeros: max_block = 2")


def test_init_never_overwrites(tmp_path):
    (path := tmp_path / "site.toml").write_text("mine")
    result = CliRunner().invoke(main, ["init", str(tmp_path)])
    assert result.exit_code == 2 and "left alone" in result.stderr
    assert path.read_text() == "mine"
