"""`calc diameter`, `calc restart` and `calc pour-point`."""

import json
import shlex

import pytest
from click.testing import CliRunner

from surgewatch.cli import main

PIPE = 'diameter --length "17.85 km" --bore "257 mm" --viscosity "4.6 cSt"'
DIAMETER = f'{PIPE} --flow "0.0584 m3/s" --friction-loss "1548944 Pa" --density "826 kg/m3"'
LINE = """restart --length "200 km" --bore "700 mm" --start-temperature "58 degC"
    --ground-temperature "4 degC" --pour-point "23 degC" --profile-exponent 1.7
    --diffusivity "0.0002 m2/h" --allowed-pressure "6 MPa" """
GEL = '--gel-slope "5.8 Pa/K" --gel-rate "0.67 1/h"'
RESTART = f"{LINE} {GEL} --biot 5.5 --shukhov 0.742"


def run(arguments):
    return CliRunner().invoke(main, ["calc", *shlex.split(arguments)], catch_exceptions=False)


def result(arguments):
    done = run(f"{arguments} --json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def test_diameter_gives_the_worked_case():
    assert result(f"{DIAMETER} --method direct")["diameter_m"] == pytest.approx(0.223, abs=5e-4)
    assert "222.7 mm" in run(f"{DIAMETER} --method direct").stdout


def test_diameter_works_the_case_from_its_gauges_and_thermometers():
    found = result(
        f"""{PIPE} --method gradient --wall-factor 1.02 --flow "0.059 m3/s" --density "841 kg/m3"
        --inlet-pressure "41.8 kgf/cm2" --outlet-pressure "27.2 kgf/cm2" --rise "-14.4 m"
        --inlet-temperature "52.3 degC" --outlet-temperature "31.4 degC"
        --ground-temperature "11.5 degC" """
    )
    assert found["friction_loss_pa"] == pytest.approx(1548944, rel=5e-4)
    assert found["mean_temperature_k"] == pytest.approx(313.75, abs=0.05)
    assert found["diameter_m"] == pytest.approx(0.220, abs=5e-4)


def test_restart_gives_the_worked_case():
    found = result(f"{RESTART} --sections 1")
    assert found["safe_time_s"] / 3600 == pytest.approx(115.6, abs=0.1)


def test_restart_says_no_gel_plug_rather_than_zero():
    assert result(f'{RESTART} --after "50 h"')["pressure_pa"] is None
    assert "no gel plug" in run(f'{RESTART} --after "50 h"').stdout


def test_restart_adds_sections_whether_alike_or_listed():
    one = result(f'{RESTART} --after "120 h"')["pressure_pa"]
    alike = result(f'{RESTART} --after "120 h" --sections 2')["pressure_pa"]
    listed = result(f'{RESTART} --after "120 h" --length "100 km"')["pressure_pa"]
    assert (alike, listed) == pytest.approx((2 * one, 1.5 * one))


def test_restart_tabulates_safe_time_against_ground_temperature():
    table = result(f"{RESTART} --ground-temperature 12degC --ground-temperature 25degC")["table"]
    cold, mild, warm = (row["safe_time_s"] for row in table)
    assert cold < mild
    assert warm is None


def test_restart_works_out_the_shukhov_and_biot_numbers():
    found = result(
        f"""{LINE} {GEL} --mass-flow "330 kg/s" --heat-capacity "2090 J/(kg K)"
        --heat-transfer "1.163 W/(m2 K)" --depth "1.1 m" --outer-diameter "720 mm"
        --soil-conductivity "1.39 W/(m K)" --oil-conductivity "0.0175 W/(m K)"
        --soil-diffusivity "0.002 m2/h" --after "110 h" """
    )
    assert found["sections"][0]["shukhov"] == pytest.approx(0.742, abs=5e-4)
    assert found["pressure_pa"] == pytest.approx(2.47e6, rel=0.1)


def test_a_submerged_pipe_gels_before_an_exposed_one_and_that_before_a_buried_one():
    common = f'{LINE} {GEL} --end-temperature "29.7 degC" --density "850 kg/m3"'
    layings = ["submerged", "exposed", 'buried --depth 1.1m --soil-conductivity "1.39 W/(m K)"']
    times = [result(f"{common} --laying {laying}")["safe_time_s"] for laying in layings]
    assert times[0] < times[1] < times[2]


@pytest.mark.parametrize(
    ("heading", "values", "capillary"),
    [
        ("strength [Pa]", (28.32, 55.97), ""),
        ("pressure drop [kPa]", (5.664, 11.194), "--capillary-bore 10mm --capillary-length 0.5m"),
    ],
)
def test_restart_fits_the_gel_to_laboratory_points(tmp_path, heading, values, capillary):
    path = tmp_path / "gel.csv"
    path.write_text(f"temperature [degC],time [h],{heading}\n13,1,{values[0]}\n13,5,{values[1]}\n")
    found = result(f"{LINE} --biot 5.5 --shukhov 0.742 --gel-points '{path}' {capillary}")
    assert found["gel_slope_pa_k"] == pytest.approx(5.8, rel=1e-3)
    assert found["gel_rate_per_s"] * 3600 == pytest.approx(0.67, rel=1e-3)


def test_pour_point_blends_oils():
    blend = 'pour-point --component "50 %" "-20 degC" --component 0.5 "20 degC"'
    assert result(blend)["pour_point_k"] == pytest.approx(278.02, abs=0.01)
    assert result(f'{blend} --t95 "400 degC"')["exponent"] == pytest.approx(13.644)
    assert "is not used" in run(f'{blend} --t95 "100 degC"').stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f'{DIAMETER} --viscosity "4.6"', "--viscosity"),
        (f'{DIAMETER} --viscosity "1e-99 cSt" --method direct', "viscosity"),
        (f'{DIAMETER} --inlet-pressure "1 MPa"', "either --friction-loss"),
        (f'{DIAMETER} --inlet-temperature "50 degC"', "or none"),
        (f"{DIAMETER} --wall-factor nan", "wall factor"),
        (f"{RESTART} --profile-exponent 1", "profile exponent"),
        (f"{RESTART} --biot nan", "Biot"),
        (f"{RESTART} --sections 3 --shukhov 1", "each of 3 sections"),
        (f"{RESTART} --end-temperature 30degC", "one of --shukhov"),
        (f"{LINE} {GEL} --biot 5 --end-temperature 60degC", "end temperature"),
        (f"{LINE} {GEL} --shukhov 1 --density 850kg/m3", "--depth and --soil-conductivity"),
        (f"{LINE} --shukhov 1 --biot 5", "--gel-slope and --gel-rate"),
        (f"{LINE} --shukhov 1 --biot 5 --gel-points missing.csv", "missing.csv"),
        ("pour-point --component 60% 5degC", "add up to 60 %"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(arguments, cause):
    done = run(arguments)
    assert done.exit_code == 2
    assert cause in done.stderr
