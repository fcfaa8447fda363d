"""[batches]: products pumped one after another."""

from surgewatch_config.schema.base import Table


class Batches(Table):
    pass
