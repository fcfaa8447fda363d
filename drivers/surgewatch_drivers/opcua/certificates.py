"""Make, load and check application certificates."""

import ipaddress
import os
import socket
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.x509.oid import ExtendedKeyUsageOID

from surgewatch_config import InputError
from surgewatch_drivers.link import explain
from surgewatch_drivers.secrets import read_file

_LIFETIME_DAYS = 5 * 365
_NOTICE_DAYS = 30


def ensure_identity(
    certificate: Path, private_key: Path, uri: str | None = None, hosts: Iterable[str] = ()
) -> None:
    """Make a self-signed certificate if there is none, and a key that only its owner can read.

    It names this machine and the further `hosts`. An existing file is never replaced.
    """
    if certificate.exists():
        return
    host = socket.gethostname()
    try:
        if not private_key.exists():
            key = cert_gen.dump_private_key_as_pem(cert_gen.generate_private_key())
            _create(private_key, key, 0o600)
        made = cert_gen.generate_self_signed_app_certificate(
            load_key(private_key),
            f"surgewatch@{host}"[:64],
            {},
            [
                x509.UniformResourceIdentifier(uri or f"urn:{host}:surgewatch"),
                *map(_host_name, dict.fromkeys((host, *hosts))),
            ],
            [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH],
            days=_LIFETIME_DAYS,
        )
        _create(certificate, certificate_bytes(made, certificate), 0o644)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be created: {explain(error)}") from None


def certificate_bytes(certificate: x509.Certificate, path: Path) -> bytes:
    """PEM for a file named `.pem`, and otherwise DER, as OPC UA servers keep them."""
    pem = path.suffix.lower() == ".pem"
    return certificate.public_bytes(
        serialization.Encoding.PEM if pem else serialization.Encoding.DER
    )


def first_certificate(content: bytes) -> x509.Certificate:
    """The leading certificate of a PEM or DER chain. ValueError if there is none."""
    if b"-----BEGIN" in content:
        return x509.load_pem_x509_certificates(content)[0]
    return x509.load_der_x509_certificate(content[: int.from_bytes(content[2:4]) + 4])


def load_certificate(path: Path) -> x509.Certificate:
    content = read_file(path)
    try:
        return first_certificate(content)
    except ValueError:
        raise InputError(f"{path}: not a certificate in PEM or DER form") from None


def load_key(path: Path) -> RSAPrivateKey:
    content = read_file(path)
    pem = b"-----BEGIN" in content
    load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
    try:
        # The file is the agent's own, and validating it would hold up every scan for 50 ms.
        key = load(content, None, unsafe_skip_rsa_key_validation=True)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, RSAPrivateKey):
        raise InputError(f"{path}: not an RSA key in PEM or DER form, without a pass phrase")
    return key


def load_pair(certificate: Path, private_key: Path) -> tuple[x509.Certificate, RSAPrivateKey]:
    public, key = load_certificate(certificate), load_key(private_key)
    if public.public_key() != key.public_key():
        raise InputError(f"{private_key} is not the key of {certificate}")
    return public, key


def application_uri(certificate: x509.Certificate) -> str | None:
    for extension in certificate.extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            uris = extension.value.get_values_for_type(x509.UniformResourceIdentifier)
            return next(iter(uris), None)
    return None


def fingerprint(certificate: x509.Certificate) -> str:
    """SHA-256, to compare with what the server's own display shows."""
    return certificate.fingerprint(hashes.SHA256()).hex(":").upper()


def expiry_notice(path: Path, certificate: x509.Certificate, utc: float) -> str | None:
    """A warning, from 30 days before the certificate ends."""
    end = certificate.not_valid_after_utc
    left = end - datetime.fromtimestamp(utc, UTC)
    if left.days >= _NOTICE_DAYS:
        return None
    return f"the certificate {path} {'expired' if left.days < 0 else 'expires'} on {end:%Y-%m-%d}"


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def _create(path: Path, content: bytes, mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(content)
