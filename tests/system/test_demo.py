"""From a trip in the plant, over OPC UA and Modbus, to advice and what comes of it."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.system.test_demo_commands import surgewatch

LIMIT = 4.9e6


def demo(*flags):
    done = surgewatch("demo", "--json", *flags)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_with_nobody_acting_ps3_passes_its_limit_as_predicted_and_nothing_is_written(tmp_path):
    result = demo("--db", tmp_path / "demo.db")
    assert result["plant_peak_pa"]["PS3"] > LIMIT
    assert result["protection_trips"] >= 1
    assert result["predicted_peak_pa"] == pytest.approx(result["plant_peak_pa"], abs=0.05e6)

    first = result["advice"][0]
    assert (first["kind"], first["station"]) == ("setpoint", "PS3")
    assert 0 <= first["latency_s"] <= 1  # plant time, in lock-step
    assert 20 < first["deadline_s"] < 87  # the wave takes 87 s to reach PS3

    assert set(result["requests"]) == {"Read", "ReadDiscreteInputs", "ReadInputRegisters"}
    assert result["requests"]["Read"] >= 4 * result["duration_s"]
    with closing(sqlite3.connect(tmp_path / "demo.db")) as db:
        for table in ("samples", "events", "advice"):
            assert db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] > 0


def test_following_the_advice_keeps_every_station_under_its_limit():
    result = demo("--follow-advice")
    assert max(result["plant_peak_pa"].values()) < LIMIT
    assert result["protection_trips"] == 0
    assert result["predicted_peak_pa"]["PS3"] > LIMIT
    (acted,) = {entry["time_s"] for entry in result["timeline"] if entry["who"] == "operator"}
    assert acted == pytest.approx(30 + result["advice"][0]["latency_s"] + 20)
