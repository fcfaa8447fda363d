"""Passwords, from files or systemd credentials. No message here ever holds one."""

import codecs
import os
from pathlib import Path

from surgewatch_config import InputError
from surgewatch_drivers.link import explain

_LONGEST = 65536


def read_file(path: Path) -> bytes:
    """A small file of keys, certificates or a password. InputError if it cannot be read."""
    try:
        with path.open("rb") as file:
            content = file.read(_LONGEST + 1)
    except OSError as error:
        raise InputError(f"{path}: {explain(error)}") from None
    if len(content) > _LONGEST:
        raise InputError(f"{path}: too long for a password, a key or a certificate")
    return content


def read_password(path: Path) -> str:
    """The file's one line, without its ending or a byte-order mark."""
    content = read_file(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        password = content.decode("utf-16" if wide else "utf-8-sig").strip("\r\n")
    except UnicodeError:
        raise InputError(f"{path}: not text; save the password as UTF-8") from None
    if not password or "\n" in password:
        raise InputError(f"{path}: expected the password alone, on one line")
    return password


def credential_path(name: str) -> Path:
    """Where systemd has put what the unit's `LoadCredential=` calls by this name."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    if not folder:
        raise InputError(
            f"there is no credential {name!r}; add LoadCredential={name}:FILE to the unit, "
            "or set CREDENTIALS_DIRECTORY to a folder that holds a file of that name"
        )
    return Path(folder) / name
