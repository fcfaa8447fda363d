"""How a device is reached."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from surgewatch_config.errors import InputError

_PORTS = {"opc.tcp": 4840, "modbus": 502, "modbus+rtu": 502}
_FORMS = (
    "expected opc.tcp://HOST:PORT, modbus://HOST:PORT/UNIT, modbus+rtu://HOST:PORT/UNIT "
    "or modbus+serial:///dev/ttyUSB0?unit=1&baud=19200&parity=E"
)


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    """opc.tcp, modbus, modbus+rtu or modbus+serial."""
    host: str = ""
    port: int = 0
    path: str = ""
    """An OPC UA server's path, or a serial device."""
    unit: int = 1
    baud: int = 19200
    parity: str = "E"
    stop_bits: int = 1

    @property
    def is_modbus(self) -> bool:
        return self.scheme != "opc.tcp"

    @property
    def is_serial(self) -> bool:
        return self.scheme == "modbus+serial"

    @property
    def is_local(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def link(self) -> str:
        """The port or serial line, which several Modbus units may share."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return self.path if self.is_serial else f"{host}:{self.port}"

    def __str__(self) -> str:
        if self.is_serial:
            line = f"baud={self.baud}&parity={self.parity}&stop_bits={self.stop_bits}"
            return f"{self.scheme}://{self.path}?unit={self.unit}&{line}"
        return f"{self.scheme}://{self.link}{f'/{self.unit}' if self.is_modbus else self.path}"


def parse_url(url: str) -> Endpoint:
    """Errors never repeat the URL, which might hold a password."""
    try:
        parts = urlsplit(url.strip())
        if parts.scheme == "modbus+serial":
            return _serial(parts)
        if "@" in url:
            raise InputError("keep credentials out of the url; give username and password_file")
        host, port = parts.hostname, parts.port
        if parts.scheme not in _PORTS or not host or port == 0 or parts.query or parts.fragment:
            raise InputError(_FORMS)
        host.encode("idna")
    except InputError:
        raise
    except ValueError:
        raise InputError(f"the host or port is not valid; {_FORMS}") from None
    port = port or _PORTS[parts.scheme]
    if parts.scheme == "opc.tcp":
        return Endpoint(parts.scheme, host, port, parts.path)
    lowest, highest = (0, 255) if parts.scheme == "modbus" else (1, 247)
    unit = _whole("the unit", parts.path.strip("/") or "1", lowest, highest)
    return Endpoint(parts.scheme, host, port, unit=unit)


def _serial(parts: SplitResult) -> Endpoint:
    settings = {"unit": "1", "baud": "19200", "parity": "E", "stop_bits": "1"}
    for key, value in parse_qsl(parts.query, keep_blank_values=True):
        if key not in settings:
            raise InputError(f"a serial line has no setting {key!r}; use {', '.join(settings)}")
        settings[key] = value
    if parts.netloc or not parts.path.startswith("/"):
        raise InputError("a serial device takes three slashes: modbus+serial:///dev/ttyUSB0")
    if settings["parity"].lower() not in ("n", "e", "o", "none", "even", "odd"):
        raise InputError("parity must be N, E or O")
    return Endpoint(
        parts.scheme,
        path=unquote(parts.path),
        unit=_whole("the unit", settings["unit"], 1, 247),
        baud=_whole("baud", settings["baud"], 300, 4_000_000),
        parity=settings["parity"][0].upper(),
        stop_bits=_whole("stop_bits", settings["stop_bits"], 1, 2),
    )


def _whole(what: str, text: str, lowest: int, highest: int) -> int:
    if not (text.isdecimal() and len(text) < 10 and lowest <= int(text) <= highest):
        raise InputError(f"{what} must be a whole number from {lowest} to {highest}")
    return int(text)
