import json
import shlex

import pytest
from click.testing import CliRunner
from pytest import approx

from surgewatch.cli import main

WELL = """two-phase --liquid-rate "136 t/day" --liquid-density "886 kg/m3" --gas-density "1.5 kg/m3"
    --liquid-viscosity "30.2 mPa s" --gas-viscosity "0.0285 mPa s" --surface-tension "20 mN/m" """
PIPE = WELL + '--length "750 m" --bore "100 mm" '
LEVEL = PIPE + "--gas-fraction 0.82 "
MIX = 'mix --length "416.7 km" --bore "516 mm" '
SIZE = """size --length "416.7 km" --outer-diameter "530 mm" --wall "7 mm" --rise "-64 m"
    --end-head "40 m" --temperature "273 K" --tensile-strength "510 MPa"
    --product diesel "3.12 Mt" "840 kg/m3" "11 cSt"
    --product petrol "4.68 Mt" "730 kg/m3" "0.95 cSt"
    --pump "291.9 m" "3.9043e-5 m/(m3/h)2" --booster "61.2 m" "9.3754e-6 m/(m3/h)2" """


def calc(line):
    return CliRunner().invoke(main, ["calc", *shlex.split(line)])


def answer(line):
    result = calc(line + " --json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    ("flags", "drop", "void"),
    [
        ("", 48.6e3, 0.589),
        ('--profile-area "2250 m2"', 203e3, 0.589),
        ('--rise "-50 m"', -135.5e3, 0.581),
        ('--liquid-rate "153.5 m3/d" --liquid-viscosity "34.09 cSt"', 48.6e3, 0.589),
    ],
)
def test_two_phase_gives_the_worked_drops(flags, drop, void):
    found = answer(LEVEL + flags)
    assert (found["pressure_drop_pa"], found["void_fraction"]) == approx((drop, void), rel=2e-3)


def test_two_phase_reads_a_profile(tmp_path):
    path = tmp_path / "hill.csv"
    path.write_text("distance [m],elevation [m]\n100,20\n475,26\n850,20\n")
    found = answer(f'{WELL} --bore "100 mm" --gas-fraction 82% --profile "{path}" --best-flow')
    assert found["pressure_drop_pa"] == approx(203e3, rel=2e-3)
    assert found["rate_of_least_drop_m3_s"] == approx(0.00343, rel=2e-3)
    assert "illegible" in found["notes"][-1]


def test_two_phase_sizes_the_bore():
    found = answer(WELL + '--length "750 m" --gas-fraction 0.82 --pressure-drop "0.496 kgf/cm2"')
    assert found["bore_m"] == approx(0.1, rel=1e-3)


@pytest.mark.parametrize("ratio", ["12 m3/m3", "13.544 m3/t"])
def test_two_phase_starts_from_the_gas_oil_ratio(ratio):
    found = answer(PIPE + f'--gas-oil-ratio "{ratio}" --pressure "4 atm"')
    assert found["gas_fraction"] == approx(0.75, rel=1e-4)
    assert found["calm_mean_abs_pa"] == approx(12 * 101325 * 3 / 7, rel=1e-4)
    assert found["slug_force_n"] > 0


def test_mix_gives_the_worked_batches():
    found = answer(
        MIX
        + '--friction 0.020 0.016 --flash-point "40 degC" "35 degC" --diesel-density "840 kg/m3"'
        ' --boiling-point "180 degC" "185 degC" --annual-volume "3.652e6 m3" "6.263e6 m3"'
    )
    keys = ["mixed_volume_m3", "smallest_batch_a_m3", "smallest_batch_b_m3", "cycles"]
    assert [found[key] for key in keys] == approx([366.7, 9118, 26216, 239], rel=0.01)


def test_size_gives_the_worked_line():
    found = answer(SIZE)
    assert (found["stations"], found["wall_needed_m"]) == (3, approx(5.54e-3, rel=2e-3))
    assert [round(p["flow_m3_s"] * 3600) for p in found["products"]] == [1192, 1321]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (LEVEL, "48.56 kPa"),
        (LEVEL + '--water-cut "60 %"', "Note: water cut is outside"),
        (MIX + '--flow "100 m3/h" --viscosity "80 cSt" "1 cSt"', "not turbulent"),
        (SIZE + '--max-pressure "6 MPa"', "above --max-pressure"),
        (SIZE + '--wall "4 mm"', "thinner"),
    ],
)
def test_people_are_told(line, said):
    result = calc(line)
    assert (result.exit_code, said in result.stdout) == (0, True)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (PIPE + "--gas-fraction 82", "gas fraction"),
        (PIPE, "--gas-fraction"),
        (PIPE + '--gas-oil-ratio "12 m3/m3"', "--pressure"),
        (LEVEL + '--liquid-rate "136 t"', "--liquid-rate"),
        (LEVEL + '--liquid-viscosity "-3 cP"', "liquid viscosity"),
        (LEVEL + '--rise "1 km"', "rise"),
        (LEVEL + '--pressure-drop "1 bar"', "--bore or --pressure-drop"),
        (MIX, "--friction"),
        (MIX + '--friction 0.02 0.016 --allowed "120 %" "1 %"', "allowed fraction"),
        (MIX + '--friction 0.02 0.016 --boiling-point "180 degC" "185 degC"', "--diesel-density"),
        (SIZE + '--wall "300 mm"', "--wall"),
    ],
)
def test_bad_input_exits_2_naming_the_cause(line, named):
    result = calc(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert named in result.stderr
