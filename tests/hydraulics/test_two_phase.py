import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from surgewatch.hydraulics import (
    Mixture,
    Terrain,
    WellFluid,
    best_flow,
    calm_pressures,
    flow_regime,
    gas_fraction_at,
    pressure_for_gas_fraction,
    slug_blow,
    terrain_of,
    two_phase_bore,
    two_phase_flow,
)

AREA = math.pi * 0.1**2 / 4
WELL = Mixture(
    liquid_flow=136e3 / 86400 / 886,
    gas_fraction=0.82,
    liquid_density=886,
    gas_density=1.5,
    liquid_viscosity=0.0302,
    gas_viscosity=2.85e-5,
    surface_tension=0.02,
)
mixtures = st.builds(
    Mixture,
    liquid_flow=st.floats(1e-4, 0.5),
    gas_fraction=st.floats(0, 0.99),
    liquid_density=st.floats(650, 1100),
    gas_density=st.floats(0.5, 80),
    liquid_viscosity=st.floats(3e-4, 0.5),
    gas_viscosity=st.floats(8e-6, 3e-5),
    surface_tension=st.floats(0.005, 0.075),
)
methods = st.sampled_from(["viscosity", "froude"])


def test_the_worked_level_pipe():
    flow = two_phase_flow(WELL, 750, 0.1)
    assert (flow.liquid_alone, flow.pressure_drop) == approx((16.4e3, 48.6e3), abs=50)
    assert (flow.void_fraction, flow.froude) == approx((0.589, 1.61), abs=5e-4)
    psi = flow.pressure_drop / flow.liquid_alone * math.sqrt(1 - flow.void_fraction)
    assert psi == approx(1.85, rel=0.03)  # less the gas's momentum, which adds 2.4 %
    assert (flow.regime, flow.severe, flow.notes) == ("slugging", False, ())
    assert two_phase_bore(WELL, 750, 48.6e3) == approx(0.1, rel=1e-3)


def test_the_worked_hills():
    flow = two_phase_flow(WELL, 750, 0.1, Terrain(hill_area=2250))
    assert flow.hills / flow.friction / 2250 == approx(0.00141, abs=5e-6)
    assert flow.pressure_drop == approx(203e3, abs=500)


def test_the_worked_fall():
    flow = two_phase_flow(WELL, 750, 0.1, Terrain(rise=-50))
    assert flow.stratified
    assert flow.void_fraction == approx(0.58, abs=0.005)
    assert (flow.friction, flow.lift) == approx((47.0e3, -182.5e3), abs=50)
    assert flow.pressure_drop == approx(-135.5e3, abs=100)


def test_fast_flow_adds_only_the_net_lift():
    fast = replace(WELL, liquid_flow=3 * WELL.liquid_flow)
    level = two_phase_flow(fast, 750, 0.1)
    weight = (886 * (1 - level.void_fraction) + 1.5 * level.void_fraction) * 9.81
    for terrain in (Terrain(10, 2250), Terrain(-10)):
        drop = two_phase_flow(fast, 750, 0.1, terrain).pressure_drop
        assert drop == approx(level.pressure_drop + weight * terrain.rise)


def test_turbulent_water_follows_the_smooth_pipe_formula():
    water = replace(WELL, liquid_flow=AREA, gas_fraction=0.5, liquid_density=1000)
    water = replace(water, liquid_viscosity=2e-3, surface_tension=0.072)
    alone = 0.3164 / 5e4**0.25 * 7500 * 500
    void = 0.5 * (2.85e-5 / 2e-3) ** 0.0475
    psi = 0.128 * ((1 / void - 1 / (1 - void)) * 5e4) ** 0.25
    expected = alone * psi / (1 - void) ** 0.875 * (1 + 1.5e-3 * (1 - void) / void)
    assert two_phase_flow(water, 750, 0.1, roughness=0).pressure_drop == approx(expected, rel=1e-6)


@pytest.mark.parametrize(("viscosity", "factor"), [(1e-3, 0.81), (0.0302, 0.6894)])
def test_the_froude_void_fraction(viscosity, factor):
    flow = two_phase_flow(replace(WELL, liquid_viscosity=viscosity), 750, 0.1, void_method="froude")
    assert flow.void_fraction == approx(factor * 0.82 * (1 - math.exp(-2.2 * 1.61**0.5)), rel=1e-3)


def test_regimes_and_the_worst_pulses():
    assert [flow_regime(b) for b in (0.7, 0.71, 0.95, 0.96)] == ["calm", *["slugging"] * 2, "mist"]
    for speed, severe in ((4.4, False), (4.5, True)):
        fast = replace(WELL, liquid_flow=speed * AREA * 0.18)
        assert two_phase_flow(fast, 750, 0.1).severe is severe


def test_a_blow_acts_on_the_gas_area():
    blow, force = slug_blow(two_phase_flow(WELL, 750, 0.1), 0.1, 1.5, 190e3)
    assert blow == approx(1.5 * math.sqrt(1.4 * 190e3 / 1.5) * (1.7495 - 0.5504), rel=1e-3)
    assert force == approx(blow * 0.589 * AREA, rel=1e-3)


def test_the_best_flow_is_where_hills_are_first_swept_clear():
    swept = math.sqrt(6 * 9.81 * 0.1) * AREA * 0.18
    assert best_flow(WELL, 750, 0.1, Terrain(hill_area=2250)).least_drop == approx(swept)
    climbing = best_flow(WELL, 750, 0.1, Terrain(rise=40, hill_area=2250))
    assert climbing.least_drop == approx(swept)
    assert climbing.least_drop_per_flow > 1.5 * swept
    assert best_flow(WELL, 750, 0.1).least_drop is None


def test_a_profile_gives_its_area_on_both_sides_of_the_start():
    assert terrain_of([(0, 10), (100, 14), (300, 6), (400, 10)]) == Terrain(0, 800, 8)
    assert terrain_of([(0, 50), (300, 40), (750, 0)]) == Terrain(-50, 0, 0)
    with pytest.raises(ValueError, match="steeper than vertical"):
        terrain_of([(0, 0), (0.375, 6), (0.75, 0)])


@pytest.mark.parametrize(
    ("change", "terrain", "named"),
    [
        ({"water_cut": 0.5}, Terrain(), "water cut"),
        ({"liquid_viscosity": 0.08}, Terrain(), "liquid viscosity"),
        ({"gas_fraction": 0.9}, Terrain(), "ends at 0.85"),
        ({"gas_fraction": 0.96, "liquid_viscosity": 1e-3}, Terrain(), "ends at 0.95"),
        ({"liquid_flow": 1e-5}, Terrain(), "too slow"),
        ({}, Terrain(rise=-500), "too steep"),
        ({}, Terrain(0, 2250, climb=6), "full of liquid"),
    ],
)
def test_a_result_outside_the_range_says_so(change, terrain, named):
    assert named in " ".join(two_phase_flow(replace(WELL, **change), 750, 0.1, terrain).notes)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"gas_fraction": 1.0}, "gas fraction"),
        ({"gas_fraction": math.nan}, "gas fraction"),
        ({"liquid_flow": 0}, "liquid rate"),
        ({"gas_density": 900}, "gas density"),
        ({"gas_viscosity": 1}, "gas viscosity"),
        ({"surface_tension": 20}, "surface tension"),
        ({"water_cut": 40}, "water cut"),
    ],
)
def test_an_impossible_mixture_is_refused_by_name(change, named):
    with pytest.raises(ValueError, match=named):
        replace(WELL, **change)


def test_the_faintest_trace_of_gas_is_liquid_alone():
    flow = two_phase_flow(replace(WELL, gas_fraction=5e-324), 750, 0.1)
    assert flow.friction == flow.liquid_alone


@given(mixtures, st.floats(0.02, 1), st.floats(-750, 750), st.sampled_from([0, 2250]), methods)
def test_no_result_is_nan_and_gas_outruns_liquid(mixture, bore, rise, area, method):
    flow = two_phase_flow(mixture, 750, bore, Terrain(rise, area), void_method=method)
    assert all(math.isfinite(v) for v in vars(flow).values() if isinstance(v, float))
    assert 0 <= flow.void_fraction < 1
    assert flow.friction > 0
    assert flow.stratified or flow.void_fraction <= mixture.gas_fraction


@given(mixtures, st.floats(0.02, 1), methods)
def test_sizing_inverts_the_pressure_drop(mixture, bore, method):
    drop = two_phase_flow(mixture, 750, bore, void_method=method).pressure_drop
    assert two_phase_bore(mixture, 750, drop, void_method=method) == approx(bore, rel=1e-6)


@given(st.floats(1, 300), st.floats(0, 2e-5), st.floats(0, 0.9), st.floats(0.05, 0.99))
def test_the_pressure_for_a_gas_fraction_gives_that_fraction(ratio, solubility, water, fraction):
    fluid = WellFluid(gas_oil_ratio=ratio, solubility=solubility, water_cut=water, temperature=310)
    assert gas_fraction_at(fluid, pressure_for_gas_fraction(fluid, fraction)) == approx(fraction)


def test_the_gas_fraction_from_the_gas_oil_ratio():
    fluid = WellFluid(
        gas_oil_ratio=40, solubility=5e-6, water_cut=0.25, temperature=313.15, compressibility=0.95
    )
    ratio = 0.75 * (40 - 5) * 0.95 * 0.101325 * 313.15 / 293.15
    assert gas_fraction_at(fluid, 1e6) == approx(ratio / (1 + ratio))
    assert gas_fraction_at(fluid, 9e6) == 0


def test_calm_pressures_lie_half_the_allowed_drop_from_the_mean():
    calm = calm_pressures(WellFluid(gas_oil_ratio=45), 900)
    assert calm.mean == approx(45 * 101325 * 3 / 7)
    assert (calm.wellhead - calm.mean, calm.mean - calm.separator) == approx(
        (147100, 147100), abs=1
    )
    assert "9.6-118" in calm_pressures(WellFluid(gas_oil_ratio=200), 900).notes[0]
