import re

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgewatch_config import InputError, units
from surgewatch_config.spellings import plain_unit
from surgewatch_config.units import Dimension, from_si, parse_quantity, parse_viscosity, to_si

EVERY_UNIT = [(dimension, unit) for dimension, row in units._TABLE.items() for unit in row[2]]
# Pint has no gauge or absolute pressure, its bbl is not the oil barrel, and its year is Julian.
IN_PINT = {
    "bbl": "oil_barrel",
    "scf": "(ft**3)",
    "year": "common_year",
    "Mt": "megametric_ton",
    **dict.fromkeys(("barg", "bara"), "bar"),
    **dict.fromkeys(("psig", "psia"), "psi"),
    "kPag": "kPa",
    "MPag": "MPa",
    "abs": "",
}


def test_every_unit_agrees_with_pint():
    registry = pint.UnitRegistry()
    kinds = {}
    for dimension, unit in EVERY_UNIT:
        spelled = re.sub(r"(?<=[a-z)])([23])", r"**\1", unit)
        spelled = re.sub(r"[A-Za-z]+", lambda word: IN_PINT.get(word[0], word[0]), spelled)
        if unit in ("degC", "degF"):
            expected = registry.Quantity(7.0, unit).to_base_units()
        else:
            expected = registry.Quantity(f"7.0 * {spelled.strip() or 1}").to_base_units()
        in_si = expected.magnitude / (
            8 if dimension is Dimension.DATA_SIZE else 1
        )  # pint's is bits
        assert to_si(7.0, unit, dimension) == pytest.approx(in_si, rel=1e-9), unit
        assert kinds.setdefault(dimension, expected.dimensionality) == expected.dimensionality


def test_no_two_units_of_one_dimension_share_a_spelling():
    sizes = {}
    for dimension, unit in EVERY_UNIT:
        size = to_si(1, unit, dimension)
        assert sizes.setdefault((dimension, plain_unit(unit)), size) == size


@given(st.sampled_from(EVERY_UNIT), st.floats(-1e9, 1e9))
def test_a_value_survives_being_written_and_read(which, value):
    dimension, unit = which
    si = parse_quantity(f"{value!r} {unit}", dimension)
    assert from_si(si, unit, dimension) == pytest.approx(value, rel=1e-14, abs=1e-9)


@given(st.text(alphabet="0123456789.,+-eE MPam/3\xa0٣", max_size=12), st.sampled_from(Dimension))
def test_any_text_gives_a_finite_number_or_an_input_error(text, dimension):
    try:
        assert abs(parse_quantity(text, dimension)) < float("inf")
    except InputError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("4.7MPa", Dimension.PRESSURE, 4.7e6),
        ("4,7 МПа", Dimension.PRESSURE, 4.7e6),
        ("47 BAR", Dimension.PRESSURE, 4.7e6),
        ("10 кгс/см²", Dimension.PRESSURE, 980_665),
        ("1\u202f110 m/s", Dimension.VELOCITY, 1110),
        ("1,110.5 m/s", Dimension.VELOCITY, 1110.5),
        ("1.110 km/s", Dimension.VELOCITY, 1110),
        ("0,702 m", Dimension.BORE, 0.702),
        ("3600 m³/hr", Dimension.FLOW, 1),
        ("86400 BPD", Dimension.FLOW, 0.158987294928),
        ("−40 °F", Dimension.TEMPERATURE, 233.15),
        ("20 °С", Dimension.TEMPERATURE, 293.15),
        ("30 kPa(a)", Dimension.ABSOLUTE_PRESSURE, 30e3),
        ("30 mPa·s", Dimension.DYNAMIC_VISCOSITY, 0.03),
        ("3000 об/мин", Dimension.ROTATION, 314.159265),
    ],
)
def test_quantities_are_read_as_people_type_them(text, dimension, si):
    assert parse_quantity(text, dimension) == pytest.approx(si)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4,700 kPa", "could be 4.7 or 4700"),
        ("4.7", "unit is missing"),
        ("4.7 mPa", "not a unit of pressure"),
        ("70 psia", "absolute"),
        ("1e999 Pa", "not a usable number"),
        ("nan MPa", "expected a number"),
    ],
)
def test_a_doubtful_pressure_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, Dimension.PRESSURE)


def test_dynamic_viscosity_is_divided_by_density():
    assert parse_viscosity("30.8 CP", 880) == pytest.approx(parse_viscosity("35 cSt", 880))
