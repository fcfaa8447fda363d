"""The sd_notify protocol. Outside systemd it does nothing."""

import os
import socket
from collections.abc import Mapping

import structlog

_READY_WAIT = 2.0  # s; the other messages are repeated, so a full queue may drop them
_log = structlog.get_logger()


def notify(environment: Mapping[str, str], **fields: object) -> None:
    """Send one message, such as READY=1. It never fails."""
    address = environment.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        return
    message = "\n".join(f"{key}={' '.join(str(value).split())}" for key, value in fields.items())
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.settimeout(_READY_WAIT if "READY" in fields else 0)
            target = "\0" + address[1:] if address.startswith("@") else address
            sender.sendto(message.encode(errors="replace"), target)
    except OSError as error:
        _log.debug("systemd was not notified", cause=str(error))


def watchdog_limit(environment: Mapping[str, str]) -> float | None:
    """Seconds within which systemd expects to hear WATCHDOG=1 from this process, if it does."""
    limit, process = environment.get("WATCHDOG_USEC", ""), environment.get("WATCHDOG_PID")
    if limit.isdecimal() and int(limit) and process in (None, str(os.getpid())):
        return int(limit) / 1e6
    return None
