"""The error for anything a user typed or saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class InputError(ValueError):
    """Bad input. Each problem names its cause and, where there is one, the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class Problems:
    """Gathers the faults of many rows, and raises them together when the block ends."""

    _MOST = 20

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None and self._found:
            found = list(self._found)
            if len(found) > self._MOST:
                found[self._MOST :] = [f"and {len(found) - self._MOST} more problems"]
            raise InputError(*found)

    def add(self, problem: str) -> None:
        self._found[problem] = None

    @contextmanager
    def caught(self, where: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(f"{where}: {problem}" if where else problem)
