import pytest

from surgewatch.hydraulics import closed_form
from surgewatch.hydraulics.closed_form import TRUNK_ATTENUATION, fitted_attenuation, front_height


@pytest.mark.parametrize(
    ("pumps", "flow", "reynolds", "stopped", "jump", "fading", "at_ps3"),
    [(1, 1557, 22404, 1.83, 0.89, 0.0133, 0.25), (2, 2246, 32332, 3.59, 1.74, 0.0146, 0.42)],
)
def test_the_worked_trips_at_ps4(pumps, flow, reynolds, stopped, jump, fading, at_ps3):
    found = closed_form.trip_jump(stopped * 1e6)
    rate = fitted_attenuation(flow / 3600, reynolds, TRUNK_ATTENUATION[pumps])
    assert found / 1e6 == pytest.approx(jump, abs=0.005)
    assert rate * 1e3 == pytest.approx(fading, rel=0.01)  # the fit is printed to three figures
    assert front_height(jump, fading / 1e3, 96.7e3) == pytest.approx(at_ps3, abs=0.005)
    any_line = closed_form.attenuation(flow / 3600, 0.702, 35e-6, 1110, pumps)
    assert any_line == pytest.approx(rate, rel=0.17)  # the two fits claim 10 % and 7 %


def test_the_two_pump_wave_reaches_ps2():
    assert front_height(1.74, 0.0146e-3, 192.8e3) == pytest.approx(0.10, abs=0.005)


def test_pressure_creeps_to_its_new_level_in_twenty_minutes():
    assert closed_form.creep_rate(2.94e6, 3.66e6) == pytest.approx(3.06e-3, abs=5e-6)
    assert closed_form.creep(2.94e6, 3.66e6, 0) == pytest.approx(2.94e6)
    assert closed_form.creep(2.94e6, 3.66e6, 1200) == pytest.approx(0.995 * 3.66e6)
    assert closed_form.creep(3.65e6, 3.66e6, 0) == 3.66e6


def test_the_worked_counter_wave():
    meets = closed_form.meeting_point(100e3, 1110, 60)
    assert meets == pytest.approx(16.7e3)
    assert front_height(2.0, 0.0145e-3, 100e3 - meets) == pytest.approx(0.60, abs=0.005)
    assert front_height(-1.0, 0.0164e-3, meets) == pytest.approx(-0.76, abs=0.005)
    assert closed_form.latest_counter_wave(100e3, 1110, meets) == pytest.approx(60)
