"""Samples in any order in, and in time order out, through a temporary file."""

import math
import sqlite3
from array import array
from collections.abc import Iterator

from surgewatch_config import InputError

Sample = tuple[float, float, float]
"""A tag's number, its value and its quality's number."""


class Spool:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.execute("PRAGMA journal_mode = OFF")
        self._db.execute("CREATE TABLE moments (time REAL, samples BLOB)")
        self._time, self._samples = math.nan, array("d")
        self.start, self.end = math.inf, -math.inf

    def add(self, time: float, sample: Sample) -> None:
        if time != self._time or len(self._samples) > 30_000:
            self._flush()
            self._time = time
        self._samples.extend(sample)

    def finish(self) -> None:
        self._flush()

    def __iter__(self) -> Iterator[tuple[float, Iterator[Sample]]]:
        try:
            for time, blob in self._db.execute("SELECT * FROM moments ORDER BY time, rowid"):
                numbers = iter(array("d", blob))
                yield time, zip(numbers, numbers, numbers, strict=True)
        except sqlite3.Error as error:
            raise _no_room(error) from None

    def close(self) -> None:
        self._db.close()

    def _flush(self) -> None:
        if self._samples:
            self.start, self.end = min(self.start, self._time), max(self.end, self._time)
            try:
                self._db.execute("INSERT INTO moments VALUES (?, ?)", (self._time, self._samples))
            except sqlite3.Error as error:
                raise _no_room(error) from None
            self._samples = array("d")


def _no_room(error: sqlite3.Error) -> InputError:
    return InputError(f"the file could not be sorted ({error}); set TMPDIR to a folder with room")
