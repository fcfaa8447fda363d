"""The password and certificates for the broker, read once at the start."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from surgewatch_config import InputError
from surgewatch_config.schema.outputs import MqttBroker
from surgewatch_drivers.secrets import credential_path, read_file, read_password


def broker_password(settings: MqttBroker) -> str | None:
    if settings.password_credential:
        with _blaming("password_credential"):
            return read_password(credential_path(settings.password_credential))
    with _blaming("password_file"):
        return read_password(settings.password_file) if settings.password_file else None


def tls_context(settings: MqttBroker) -> ssl.SSLContext | None:
    """The broker's certificate and name are always checked."""
    if not settings.encrypted:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if authority := settings.ca_certificate:
        with _blaming("ca_certificate", f"{authority} is not a certificate in PEM or DER form"):
            context.load_verify_locations(cadata=_pem_or_der(authority))
    else:
        context.load_default_certs()
    if (certificate := settings.certificate) and (key := settings.private_key):
        cause = (
            f"{certificate} and {key} are not a PEM certificate and its key, without pass phrase"
        )
        with _blaming("certificate", cause):
            for file in (certificate, key):
                read_file(file)  # unlike OpenSSL, it says which file cannot be read
            context.load_cert_chain(certificate, key, password="")  # or OpenSSL would prompt
    return context


def _pem_or_der(file: Path) -> str | bytes:
    """PEM is ASCII, so dropping the other bytes undoes a byte-order mark and UTF-16 alike."""
    content = read_file(file)
    text = content.replace(b"\0", b"").decode("ascii", errors="ignore")
    return "\n".join(text.splitlines()) if "-----BEGIN" in text else content


@contextmanager
def _blaming(key: str, unusable: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"outputs.mqtt.{key}: {error}") from None
    except (ssl.SSLError, ValueError) as error:
        raise InputError(f"outputs.mqtt.{key}: {unusable or error}") from None
