"""`surgewatch calc`: engineering calculations that need no site file and no PLC."""

from importlib import import_module
from importlib.util import find_spec

import click


@click.group()
def calc() -> None:
    """Engineering calculations that need no site file and no PLC."""


for _name in ("diameter", "restart", "pour_point", "mix", "size", "two_phase"):
    if find_spec(f"surgewatch.cli.calculations.{_name}"):
        calc.add_command(getattr(import_module(f"surgewatch.cli.calculations.{_name}"), _name))
