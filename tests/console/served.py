"""A console on a free loopback port, around the scripted engine."""

import ipaddress
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

import aiohttp
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from surgewatch.console import WebConsole
from surgewatch_config.schema.console import Console
from tests.outputs.stand import OPERATOR, PASSWORD, TRIP, Stand

ACKNOWLEDGE = {"key": "surge", "action": "acknowledge"}
LOG_IN = {"name": OPERATOR, "password": PASSWORD}


def basic(name=OPERATOR, password=PASSWORD):
    return {"Authorization": aiohttp.encode_basic_auth(name, password)}


@asynccontextmanager
async def served(folder, report=TRIP, site=None, **settings):
    """The stand, with `console` and an HTTP `client` that keeps cookies."""
    stand = Stand(folder, {"console": Console(**{"port": 0} | settings)} | (site or {}))
    stand.console = stand.outputs["console"] = WebConsole(stand)
    await stand.console.start()
    if report:
        stand.scan(report)
    try:
        jar = aiohttp.CookieJar(unsafe=True)
        async with aiohttp.ClientSession(stand.console.url, cookie_jar=jar) as stand.client:
            yield stand
    finally:
        await stand.console.stop()


def self_signed(folder):
    """The settings for a console with a certificate for 127.0.0.1."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=console")
    addresses = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    day = timedelta(days=1)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = draft.add_extension(addresses, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    files = {"certificate": folder / "console.pem", "private_key": folder / "console.key"}
    files["certificate"].write_bytes(signed.public_bytes(pem))
    files["private_key"].write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    return files
