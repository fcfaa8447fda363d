"""`surgewatch calc`: engineering calculations that need no site file and no PLC."""

import click

from surgewatch.cli.calculations.diameter import diameter
from surgewatch.cli.calculations.mix import mix
from surgewatch.cli.calculations.pour_point import pour_point
from surgewatch.cli.calculations.restart import restart
from surgewatch.cli.calculations.size import size
from surgewatch.cli.calculations.two_phase import two_phase


@click.group(commands=[diameter, restart, pour_point, mix, size, two_phase])
def calc() -> None:
    """Engineering calculations that need no site file and no PLC."""
