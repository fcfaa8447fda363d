"""[sources.NAME] and tags: where each value is read from."""

from typing import Annotated

from surgewatch_config.schema.base import POSITIVE, Duration, Table


class Source(Table):
    url: str
    scan: Annotated[Duration, POSITIVE] = 0.25
    timeout: Annotated[Duration, POSITIVE] = 1.0


class Tag(Table):
    source: str
    address: str
    """Modbus: `input:0`, zero-based. OPC UA: a node id, such as `nsu=urn:plant;s=PS3.suction`."""
    type: str | None = None
    order: str = "ABCD"
    unit: str = ""
