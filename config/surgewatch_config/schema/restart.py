"""[restart]: cooling and gelling of a stopped hot line."""

from surgewatch_config.schema.base import Table


class Restart(Table):
    pass
