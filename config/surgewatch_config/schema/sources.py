"""[sources.NAME] and tags: where each value is read from."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from surgewatch_config.errors import InputError
from surgewatch_config.schema.addresses import (
    ORDERS,
    WIDTHS,
    parse_node,
    parse_register,
)
from surgewatch_config.schema.base import Duration, SitePath, Table
from surgewatch_config.schema.urls import Endpoint, parse_url

POLICIES = ("none", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss")

_MODBUS_KEYS = ("max_block", "max_gap", "pause")
_CERTIFICATES = ("certificate", "private_key", "server_certificate")
_OPCUA_KEYS = (
    *_CERTIFICATES,
    *("subscribe", "security", "sign_only", "allow_unencrypted", "backup_certificate"),
    *("username", "password_file", "password_credential", "user_certificate", "user_key"),
)


def _one_of(*choices: str) -> BeforeValidator:
    """Takes any letter case, with or without spaces, dashes and underscores."""

    def bare(text: object) -> str:
        return "".join(filter(str.isalnum, str(text))).lower()

    def choose(value: object) -> str:
        for choice in choices:
            if bare(choice) == bare(value):
                return choice
        raise ValueError(f"use one of {', '.join(choices)}")

    return BeforeValidator(choose)


def _url(url: str) -> str:
    parse_url(url)
    return url.strip()


def _period(seconds: float) -> float:
    if not 0.01 <= seconds <= 3600:
        raise ValueError('must be from "10 ms" to "1 h"')
    return seconds


_Url = Annotated[str, AfterValidator(_url)]
_Period = Annotated[Duration, AfterValidator(_period)]


class Source(Table):
    url: _Url
    backup: _Url | None = None
    """Serves the same tags at the same addresses."""
    scan: _Period = 0.25
    timeout: _Period = 2.0
    heartbeat: str | None = None
    """The address of a value that the PLC's program keeps changing."""
    frozen_after: Duration | None = None
    """How long the heartbeat, or else every analogue value, may stand still. Zero is for ever."""

    max_block: Annotated[int, Field(ge=1, le=125)] = 125
    """The most registers in one read. Sixteen times as many coils are read at once."""
    max_gap: Annotated[int, Field(ge=0, le=125)] = 8
    """The most unwanted registers or coils that a read may span."""
    pause: Annotated[Duration, Field(le=10)] = 0.0

    subscribe: bool = False
    security: Annotated[str, _one_of(*POLICIES)] = "none"
    sign_only: bool = False
    allow_unencrypted: bool = False
    server_certificate: SitePath | None = None
    backup_certificate: SitePath | None = None
    certificate: SitePath | None = None
    """The agent's own. It is made, with its key, if neither file exists."""
    private_key: SitePath | None = None
    username: str | None = None
    password_file: SitePath | None = None
    password_credential: Annotated[str, Field(pattern=r"^\w[\w.-]*$")] | None = None
    """The name of a systemd credential."""
    user_certificate: SitePath | None = None
    user_key: SitePath | None = None

    @property
    def endpoints(self) -> tuple[Endpoint, ...]:
        """The main endpoint, then the backup if there is one."""
        return tuple(parse_url(url) for url in (self.url, self.backup) if url)

    @property
    def is_modbus(self) -> bool:
        return parse_url(self.url).is_modbus

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := list(self._problems()):
            raise ValueError("; ".join(problems))
        return self

    def _problems(self) -> Iterator[str]:
        modbus = self.is_modbus
        if self.endpoints[-1].is_modbus != modbus:
            yield "backup must use the same protocol as url"
        for key in _OPCUA_KEYS if modbus else _MODBUS_KEYS:
            if getattr(self, key) != Source.model_fields[key].default:
                yield f"{key} is only for {'OPC UA' if modbus else 'Modbus'} sources"
        if self.heartbeat is not None:
            try:
                (parse_register if modbus else parse_node)(self.heartbeat)
            except InputError as error:
                yield f"heartbeat = {self.heartbeat!r}: {error}"
        if not modbus:
            yield from self._security_problems()
            yield from self._log_in_problems()

    def _security_problems(self) -> Iterator[str]:
        if self.security == "none":
            keys = (*_CERTIFICATES, "backup_certificate", "sign_only", "user_certificate")
            if given := [key for key in keys if getattr(self, key)]:
                yield f'{", ".join(given)} would have no effect; add security = "{POLICIES[1]}"'
        elif missing := [key for key in _CERTIFICATES if not getattr(self, key)]:
            yield f"security = {self.security!r} needs {', '.join(missing)}"
        remote = [endpoint for endpoint in self.endpoints if not endpoint.is_local]
        if remote and (self.security == "none" or self.sign_only) and not self.allow_unencrypted:
            fix = "remove sign_only" if self.sign_only else f'set security = "{POLICIES[1]}"'
            yield (
                f"the link to {remote[0].host} would not be encrypted; {fix}, "
                "or ask for that with allow_unencrypted = true"
            )

    def _log_in_problems(self) -> Iterator[str]:
        passwords = bool(self.password_file) + bool(self.password_credential)
        if passwords != bool(self.username):
            yield "username goes with one of password_file and password_credential"
        if bool(self.user_certificate) != bool(self.user_key):
            yield "user_certificate and user_key go together"
        if self.username and self.user_certificate:
            yield "log in with username or with user_certificate, not both"


class Tag(Table):
    source: str
    address: Annotated[str, BeforeValidator(lambda value: str(value).strip())]
    """Modbus: `input:0`, zero-based. OPC UA: a node id, such as `nsu=urn:plant;s=PS3.suction`."""
    type: Annotated[str, _one_of(*WIDTHS)] | None = None
    order: Annotated[str, _one_of(*ORDERS)] = "ABCD"
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    """The value, in `unit`, is raw x scale + offset."""
    raw: tuple[float, float] | None = None
    range: tuple[float, float] | None = None
    """What the two ends of `raw` stand for, in `unit`."""
    signal: Annotated[Literal["4-20 mA"], _one_of("4-20 mA")] | None = None
    """The ends of `raw` are 4 and 20 mA. Without `raw`, the device gives milliamps."""
    invalid: tuple[float, ...] | None = None
    """Raw values that mean "no value". By default, a signed Modbus integer's lowest."""
    invert: bool = False

    @property
    def raw_span(self) -> tuple[float, float] | None:
        return self.raw or ((4.0, 20.0) if self.signal else None)

    @model_validator(mode="after")
    def _one_scaling(self) -> Self:
        span, scaled = self.raw_span, (self.scale, self.offset) != (1.0, 0.0)
        if (span is None) != (self.range is None):
            raise ValueError('range goes with raw = [LOW, HIGH], signal = "4-20 mA", or both')
        if bool(span) + scaled + self.invert > 1:
            raise ValueError("give only one of range, scale with offset, and invert")
        if self.scale == 0 or any(ends and ends[0] == ends[1] for ends in (span, self.range)):
            raise ValueError("scale cannot be zero, and the ends of raw and of range must differ")
        return self

    def problems(self, source: Source) -> Iterator[str]:
        """Why this source cannot be asked for this tag."""
        try:
            if not source.is_modbus:
                parse_node(self.address)
                if self.order != "ABCD":
                    yield "order is only for Modbus tags"
                return
            register = parse_register(self.address)
        except InputError as error:
            yield f"address = {self.address!r}: {error}"
            return
        if register.is_bit:
            if self.type not in (None, "bool"):
                yield f"type = {self.type!r}: {self.address} is a single bit; leave type out"
        elif self.type is None:
            yield f"a register needs a type; use one of {', '.join(WIDTHS)}"
        elif register.offset + WIDTHS[self.type] > 0x10000:
            yield f"address = {self.address!r}: a {self.type} there runs past the last register"
        elif WIDTHS[self.type] > source.max_block:
            yield f"a {self.type} does not fit in the source's max_block = {source.max_block}"
