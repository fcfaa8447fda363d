"""What survives a restart, kept by site name so that one line's lessons never reach another."""

import json
import os
import sqlite3
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from surgewatch.store.database import claim, open_for_writing, reading
from surgewatch_config import InputError

State = dict[str, dict[str, Any]]


def read_state(path: Path, site: str) -> State:
    """What `Engine.save` last gave for the site of this name. It works while the agent runs."""
    with reading(path) as connection:
        return load_state(connection, site)


def forget_state(path: Path, site: str, part: str) -> None:
    """Drop one monitor's saved state. InputError while an agent is using the database."""
    read_state(path, site)
    lock = claim(path)
    try:
        with closing(open_for_writing(path)) as db, db.atomic():
            db.execute("DELETE FROM state WHERE site = ? AND part = ?", [site, part])
    except sqlite3.Error as error:
        raise InputError(f"{path}: the database cannot be written: {error}") from None
    finally:
        os.close(lock)


def load_state(connection: sqlite3.Connection, site: str) -> State:
    state: State = {}
    for part, value in connection.execute("SELECT part, value FROM state WHERE site = ?", [site]):
        with suppress(ValueError):  # one spoiled part must not cost the others
            state[part] = json.loads(value)
    return state


def store_state(connection: sqlite3.Connection, sites: Mapping[str, Mapping[str, str]]) -> None:
    """Make each site's state exactly these JSON texts, rewriting only those that changed."""
    for site, parts in sites.items():
        connection.execute(
            "DELETE FROM state WHERE site = ? AND part NOT IN (SELECT value FROM json_each(?))",
            [site, json.dumps(list(parts))],
        )
        connection.executemany(
            "INSERT INTO state VALUES (?, ?, ?) ON CONFLICT (site, part) "
            "DO UPDATE SET value = excluded.value WHERE value != excluded.value",
            [(site, part, value) for part, value in parts.items()],
        )
