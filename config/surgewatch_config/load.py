"""Find a site file, read it, and report everything wrong with it at once."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from surgewatch_config.consistency import inconsistencies
from surgewatch_config.errors import InputError
from surgewatch_config.schema.site import Site

_BUNDLED = Path(__file__).parent / "sites"


def bundled_sites() -> list[str]:
    """The names that `load_site` takes in place of a path."""
    return sorted(path.stem for path in _BUNDLED.glob("*.toml"))


def site_path(site: str | Path) -> Path:
    """The file that a path or a bundled name stands for. A file of that name wins."""
    if not Path(site).is_file() and site in bundled_sites():
        return _BUNDLED / f"{site}.toml"
    return Path(site)


def load_site(site: str | Path) -> Site:
    """Read a site from a path or a bundled name. Raises InputError with every problem found."""
    path = site_path(site)
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from None
    try:
        loaded = Site.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(
            *(f"{path}: {'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        ) from None
    if problems := list(inconsistencies(loaded)):
        raise InputError(*(f"{path}: {problem}" for problem in problems))
    return loaded
