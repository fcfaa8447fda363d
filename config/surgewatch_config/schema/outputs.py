"""[outputs]: interfaces to the control room."""

from surgewatch_config.schema.base import Table


class Outputs(Table):
    pass
