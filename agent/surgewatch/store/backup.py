"""A consistent copy of the database, made while the agent goes on writing."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from surgewatch.store.database import check, reading
from surgewatch_config import InputError

_COMPANIONS = ("", "-wal", "-shm", ".lock", ".outbox")


def back_up(database: Path, target: Path, *, overwrite: bool = False) -> None:
    """The copy is one file, and gets its name only once it is whole and has been checked."""
    with reading(database) as source, new_file(target, database, overwrite=overwrite) as draft:
        if Path(f"{target}-wal").exists():
            raise InputError(f"{target} is a database in use; name another file")
        try:
            source.execute("VACUUM INTO ?", [str(draft)])
            with closing(sqlite3.connect(draft)) as copy:
                check(copy)
        except sqlite3.Error as error:
            raise InputError(f"{database} was not copied to {target}: {error}") from None


@contextmanager
def new_file(target: Path, database: Path, *, overwrite: bool) -> Iterator[Path]:
    """An empty draft beside the target, which becomes the target unless the block raises."""
    if str(target.resolve()) in (f"{database.resolve()}{ending}" for ending in _COMPANIONS):
        raise InputError(f"{target} is the very file being read, or part of it; name another")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not an ordinary file; name one")
    if target.exists() and not overwrite:
        raise InputError(f"{target} already exists; name another file, or give --overwrite")
    try:
        folder = tempfile.TemporaryDirectory(prefix=".surgewatch-", dir=target.parent)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    with folder:
        draft = Path(folder.name, "draft").absolute()
        draft.touch()
        yield draft
        _flush(draft)
        draft.replace(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
