"""[outputs]: interfaces to the control room. Each is on when its table is in the site file."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from surgewatch_config.schema.base import Duration, SitePath, Table, quantity
from surgewatch_config.schema.console import HostName, is_loopback
from surgewatch_config.units import Dimension

_Port = Annotated[int, Field(ge=0, le=65535)]
_MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class _Output(Table):
    enabled: bool = True


class _Identified(_Output):
    certificate: SitePath | None = None
    private_key: SitePath | None = None
    allow_unencrypted: bool = False
    """Waives encryption off loopback."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.certificate is None) != (self.private_key is None):
            raise ValueError("certificate and private_key go together; give both")
        return self


class OpcUaServer(_Identified):
    """Without a certificate, the agent makes its own beside the database."""

    bind: HostName = "127.0.0.1"
    port: _Port = 4850


class ModbusServer(_Output):
    bind: HostName = "127.0.0.1"
    port: _Port = 5502
    allow_unauthenticated: bool = False

    @model_validator(mode="after")
    def _waived_off_loopback(self) -> Self:
        if self.enabled and not is_loopback(self.bind) and not self.allow_unauthenticated:
            raise ValueError(
                f'Modbus has no passwords or encryption, so with bind = "{self.bind}" anyone on '
                "that network could read it; set allow_unauthenticated = true to accept that"
            )
        return self


def _broker_url(url: str) -> str:
    parts = urlsplit(url.strip())
    if "@" in parts.netloc:
        raise ValueError("keep credentials out of the url; give username and password_file")
    extras = parts.path.strip("/") or parts.query or parts.fragment
    try:
        usable = parts.scheme in _MQTT_PORTS and parts.hostname and parts.port != 0
    except ValueError:  # the port is not a number
        usable = False
    if extras or not usable:
        raise ValueError('expected "mqtts://HOST:PORT", or "mqtt://HOST:PORT" without TLS')
    return url.strip()


def _topic(topic: str) -> str:
    topic = topic.rstrip("/")
    if not topic or topic[0] == "$" or set(topic) & set("+#") or not topic.isprintable():
        raise ValueError('expected a topic with no "+", "#" or leading "$", such as "plant/ps3"')
    return topic


class MqttBroker(_Identified):
    url: Annotated[str, AfterValidator(_broker_url)]
    topic: Annotated[str, Field(max_length=500), AfterValidator(_topic)] | None = None
    """What the topics begin with; `surgewatch/SITE/STATION` if not given."""
    username: str | None = None
    password_file: SitePath | None = None
    password_credential: Annotated[str, Field(pattern=r"^\w[\w.-]*$")] | None = None
    """The name of a systemd credential."""
    ca_certificate: SitePath | None = None
    """Who vouches for the broker; the system's authorities if not given."""
    state_interval: Duration = 10.0
    outbox_size: Annotated[float, quantity(Dimension.DATA_SIZE)] = 8.0 * 2**20

    @property
    def encrypted(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or _MQTT_PORTS[parts.scheme]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_file and self.password_credential:
            raise ValueError("give password_file or password_credential, not both")
        if (self.password_file or self.password_credential) and self.username is None:
            raise ValueError("a password needs a username")
        if not 2**13 <= self.outbox_size <= 2**26:
            raise ValueError("outbox_size must be from 8 KiB to 64 MiB")
        if not 1 <= self.state_interval <= 3600:
            raise ValueError("state_interval must be from 1 s to 1 h")
        if self.encrypted:
            return self
        if self.certificate or self.ca_certificate:
            raise ValueError('certificates need TLS; begin the url with "mqtts://"')
        if self.enabled and not is_loopback(self.address[0]) and not self.allow_unencrypted:
            raise ValueError(
                f'{self.url} would cross the network in clear; begin the url with "mqtts://", '
                "or set allow_unencrypted = true"
            )
        return self


class Outputs(Table):
    opcua: OpcUaServer | None = None
    modbus: ModbusServer | None = None
    mqtt: MqttBroker | None = None
