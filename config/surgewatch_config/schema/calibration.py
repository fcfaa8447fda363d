"""[calibration]: what past trips have taught."""

from surgewatch_config.schema.base import Table


class Calibration(Table):
    pass
