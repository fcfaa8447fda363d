import pytest

from tests.validation.solver_checks import CHECKS, flow_errors


@pytest.mark.parametrize("name", CHECKS)
def test_the_solver_meets_the_reference(name):
    for result in CHECKS[name]():
        assert result.found == pytest.approx(result.expected, abs=result.within), result.what


def test_steady_flows_match_the_field_within_1_3_percent():
    assert flow_errors()[0] <= 0.013
