"""[storage]: the database and what it keeps."""

from surgewatch_config.schema.base import Table


class Storage(Table):
    pass
