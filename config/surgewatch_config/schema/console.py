"""[console], [operators.NAME] and [alarms]: the people who watch the line."""

from surgewatch_config.schema.base import Table


class Console(Table):
    pass


class Operator(Table):
    pass


class Alarms(Table):
    pass
