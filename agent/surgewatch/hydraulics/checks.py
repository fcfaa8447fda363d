"""Refusing impossible input. Each keyword names its quantity in the error."""

import math

_LARGEST = 1e20  # in SI; nothing on a pipeline comes near it, and its powers stay finite


def require_positive(**quantities: float) -> None:
    for name, value in quantities.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name.replace('_', ' ')} must be above zero, not {value:g}")
        if not 1 / _LARGEST < value < _LARGEST:
            raise ValueError(f"{name.replace('_', ' ')} cannot be {value:g} in SI units")


def require_not_negative(**quantities: float) -> None:
    for name, value in quantities.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{name.replace('_', ' ')} must be zero or more, not {value:g}")
        if value >= _LARGEST:
            raise ValueError(f"{name.replace('_', ' ')} cannot be {value:g} in SI units")
