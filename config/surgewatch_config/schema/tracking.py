"""[wax] and [balance]: what changes slowly."""

from surgewatch_config.schema.base import Table


class Wax(Table):
    pass


class Balance(Table):
    pass
