"""Users' names inside topics and node ids."""

from urllib.parse import quote

_RESERVED = frozenset("%/+#;")


def path(*names: str) -> str:
    """Names joined by slashes, with whatever would act as syntax percent-encoded.

    >>> path("stations", "PS 3/4 #2", "suction_pa")
    'stations/PS 3%2F4 %232/suction_pa'
    """
    return "/".join("".join(map(_escaped, name)) for name in names)


def _escaped(letter: str) -> str:
    return quote(letter, safe="") if letter in _RESERVED or not letter.isprintable() else letter
