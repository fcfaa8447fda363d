"""Who the agent is to a server, and which server it trusts."""

import logging
import socket
from pathlib import Path
from typing import Any

from asyncua import Client, ua
from asyncua.crypto import security_policies
from cryptography import x509

from surgewatch_config import InputError
from surgewatch_config.schema.sources import Source
from surgewatch_config.schema.urls import Endpoint
from surgewatch_drivers.clock import Clock
from surgewatch_drivers.opcua import certificates
from surgewatch_drivers.secrets import credential_path, read_password

_POLICIES: dict[str, Any] = {
    "Basic256Sha256": security_policies.SecurityPolicyBasic256Sha256,
    "Aes128_Sha256_RsaOaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "Aes256_Sha256_RsaPss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}


class Security:
    """Files are read at each connection, so a renewed certificate or password needs no restart."""

    def __init__(self, source: Source, endpoint: Endpoint, clock: Clock) -> None:
        self._source, self._endpoint, self._clock = source, endpoint, clock
        on_backup = endpoint != source.endpoints[0]
        self._trusted = (on_backup and source.backup_certificate) or source.server_certificate
        self._in_use: dict[Path, x509.Certificate] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        utc = self._clock.utc()
        notices = (certificates.expiry_notice(*item, utc) for item in self._in_use.items())
        return tuple(filter(None, notices))

    def client(self) -> Client:
        """A client that has not connected yet. InputError if a file is missing or unusable."""
        source = self._source
        client = plain_client(self._endpoint, source.timeout)
        if source.certificate and source.private_key and self._trusted:
            certificates.ensure_identity(source.certificate, source.private_key)
            own, key = certificates.load_pair(source.certificate, source.private_key)
            server = certificates.load_certificate(self._trusted)
            self._in_use |= {source.certificate: own, self._trusted: server}
            if server.not_valid_after_utc.timestamp() < self._clock.utc():
                raise InputError(f"the server's certificate {self._trusted} has expired")
            client.application_uri = certificates.application_uri(own) or client.application_uri
            # The channel is opened with the trusted certificate's key, so no other server can join.
            client.security_policy = _POLICIES[source.security](server, own, key, self._mode)
            client.uaclient.set_security(client.security_policy)
        if source.user_certificate and source.user_key:
            pair = certificates.load_pair(source.user_certificate, source.user_key)
            client.user_certificate, client.user_private_key = pair
            self._in_use[source.user_certificate] = pair[0]
        return client

    def password(self) -> str | None:
        name = self._source.password_credential
        path = credential_path(name) if name else self._source.password_file
        return read_password(path) if path else None

    def mismatch(self, offered: list[ua.EndpointDescription]) -> str | None:
        """Why none of a server's endpoints will do, if that is so."""
        wanted = _describe(self._source.security, self._mode)
        matching = [endpoint for endpoint in offered if describe(endpoint) == wanted]
        if not matching:
            choices = ", ".join(dict.fromkeys(map(describe, offered)))
            return f"the server does not offer security {wanted}; it offers {choices}"
        if self._trusted in self._in_use and matching[0].ServerCertificate:
            shown = certificates.first_certificate(matching[0].ServerCertificate)
            if shown != self._in_use[self._trusted]:
                return (
                    f"the server's certificate is not trusted: it is not {self._trusted} "
                    f"(its SHA-256 fingerprint is {certificates.fingerprint(shown)})"
                )
        return None

    @property
    def _mode(self) -> ua.MessageSecurityMode:
        modes = ua.MessageSecurityMode
        return modes.Sign if self._source.sign_only else modes.SignAndEncrypt


def plain_client(endpoint: Endpoint, timeout: float) -> Client:
    client = Client(str(endpoint), timeout)
    client.name = client.description = "surgewatch"
    client.application_uri = f"urn:{socket.gethostname()}:surgewatch"
    client.product_uri = "urn:surgewatch"
    client.uaclient.pre_request_hook = None
    client.uaclient.logger = client.uaclient.session.logger = muted_logger()
    return client


def muted_logger() -> logging.Logger:
    """For asyncua, which logs every read and, when debugging, whole log-in requests."""
    return logging.Logger("asyncua", logging.CRITICAL + 1)


def describe(endpoint: ua.EndpointDescription) -> str:
    return _describe(str(endpoint.SecurityPolicyUri).rpartition("#")[2], endpoint.SecurityMode)


def _describe(policy: str, mode: ua.MessageSecurityMode) -> str:
    if policy.lower() == "none":
        return "none"
    return f"{policy} (sign only)" if mode == ua.MessageSecurityMode.Sign else policy
