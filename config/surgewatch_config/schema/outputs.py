"""[outputs]: interfaces to the control room. Each is on when its table is in the site file."""

from typing import Annotated

from pydantic import Field

from surgewatch_config.schema.base import Table

Port = Annotated[int, Field(ge=0, le=65535)]


class OpcUaServer(Table):
    enabled: bool = True
    host: str = "127.0.0.1"
    port: Port = 4850


class ModbusServer(Table):
    enabled: bool = True
    host: str = "127.0.0.1"
    port: Port = 5502


class MqttBroker(Table):
    enabled: bool = True
    url: str


class Outputs(Table):
    opcua: OpcUaServer | None = None
    modbus: ModbusServer | None = None
    mqtt: MqttBroker | None = None
