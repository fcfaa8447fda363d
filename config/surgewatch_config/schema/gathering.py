"""[gathering]: a line that carries gas with its liquid."""

from surgewatch_config.schema.base import Table


class Gathering(Table):
    pass
