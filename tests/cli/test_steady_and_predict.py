import json

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from surgewatch.cli import main
from surgewatch.engine.site_line import parse_running

ONE_EACH = "PS1:2 PS2:3 PS3:3 PS4:1"


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def as_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_steady_gives_the_worked_regime_in_si():
    found = as_json("steady", "trunk", "--running", ONE_EACH)
    assert found["flow_m3_s"] * 3600 == pytest.approx(1570, abs=1)
    assert found["stations"][2]["discharge_pa"] == pytest.approx(2.69e6, abs=0.03e6)
    assert found["slack"] == []


def test_steady_takes_another_oil_in_any_unit():
    flags = ("--running", "PS1:2 PS2:3 PS3:4 PS4:2", "--density", "867 kg/m3", "--viscosity")
    by_cst, by_cp = (
        as_json("steady", "trunk", *flags, v)["flow_m3_s"] for v in ("16 cSt", "13.872 cP")
    )
    assert by_cst == pytest.approx(by_cp)
    assert by_cst * 3600 == pytest.approx(1800, rel=0.037)  # measured


def test_steady_lists_slack_stretches_for_people_and_programs():
    assert len(as_json("steady", "mountain")["slack"]) == 5
    assert "Slack from, km" in run("steady", "mountain").output


def test_predict_gives_the_wave_and_the_ladder():
    found = as_json("predict", "trunk", "--trip", "PS4:1,2")
    ps3, first = found["stations"][2], found["advice"][0]
    assert ps3["arrival_s"] == pytest.approx(96.7e3 / 1110)
    assert ps3["peak_pa"] == pytest.approx(4.95e6, abs=0.05e6)
    assert (first["kind"], first["station"]) == ("setpoint", "PS3")
    assert first["peak_with_pa"] < 4.9e6 < first["peak_without_pa"]
    assert found == as_json("predict", "trunk", "--trip", "PS4")
    assert "Lower the PS3 setpoint" in run("predict", "trunk", "--trip", "PS4").output


def test_predict_settles_at_the_worked_regime_on_the_grid_asked_for():
    flags = ("--running", ONE_EACH, "--horizon", "30 min", "--step", "0.1 s")
    found = as_json("predict", "trunk", "--trip", "PS4:1", *flags)
    assert found["stations"][2]["final_discharge_pa"] == pytest.approx(3.66e6, abs=0.03e6)
    assert (found["advice"], found["steps"]) == ([], 18000)
    assert found["nodes"] == pytest.approx(396e3 / 111, abs=6)


def test_lowered_setpoints_need_no_advice_and_a_start_mirrors_a_trip():
    lowered = [flag for k in "1234" for flag in ("--setpoint", f"PS{k}=4.4 MPa")]
    assert as_json("predict", "trunk", "--trip", "PS4", *lowered)["within_limits"]
    started = as_json("predict", "trunk", "--running", "PS1:2 PS2:3 PS3:3", "--start", "PS4:1")
    assert started["stations"][3]["jump_pa"] < started["stations"][2]["jump_pa"] < 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("steady trunk --running PS9:1", "no station 'PS9'"),
        ("steady trunk --running PS1:1,2,3", "at most 2"),
        ("steady trunk --running 1,2", "write it like"),
        ("steady trunk --viscosity 35", "--viscosity"),
        ("steady trunk --density 0.88kg/m3", "--density"),
        ("steady trunk --setpoint 4MPa", "--setpoint"),
        ("steady gathering", "does not apply"),
        ("predict gathering --trip A:1", "does not apply"),
        ("predict trunk", "--trip"),
        ("predict trunk --trip PS4:3", "not running"),
        ("predict trunk --start PS4:1", "already running"),
        ("predict trunk --trip PS4 --step 1e-7s", "grid nodes"),
        ("predict trunk --trip PS4 --step 1h", "--step"),
        ("predict trunk --trip PS4 --horizon 1e6h", "horizon"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(arguments, cause):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@given(
    st.dictionaries(
        st.sampled_from(["PS1", "PS2", "НПС-3", "A.4"]),
        st.frozensets(st.sampled_from(["1", "2", "10", "b"])),
    ),
    st.sampled_from([" ", "; ", "  "]),
    st.sampled_from([",", ", "]),
)
def test_any_set_of_pumps_reads_back(running, between, comma):
    text = between.join(f"{name}:{comma.join(pumps)}" for name, pumps in running.items())
    assert parse_running(text) == running
