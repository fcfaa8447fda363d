"""The many ways of writing one unit: m3/h, m³/h, M^3/HR, м3/ч."""

import re
import unicodedata
from functools import lru_cache

# Each word, and the others that mean it.
_WORDS = {
    "pa": "па",
    "kpa": "кпа",
    "mpa": "мпа",
    "gpa": "гпа",
    "bar": "bars бар",
    "atm": "атм",
    "abs": "абс absolute",
    "kgf": "кгс",
    "m": "м metre metres meter meters",
    "km": "км kilometre kilometres kilometer kilometers",
    "cm": "см",
    "mm": "мм",
    "mi": "mile miles",
    "ft": "foot feet",
    "in": "inch inches",
    "l": "л litre litres liter liters",
    "bbl": "bbls barrel barrels",
    "s": "с сек sec secs second seconds",
    "ms": "мс",
    "min": "мин хв mins minute minutes",
    "h": "ч час hr hrs hour hours",
    "d": "сут добу day days",
    "year": "yr",
    "kg": "кг",
    "g": "г",
    "t": "т tonne tonnes",
    "cst": "сст",
    "cp": "сп спз",
    "w": "вт",
    "kw": "квт",
    "mw": "мвт",
}
_MEANT = {other: word for word, others in _WORDS.items() for other in others.split()}
_WHOLE = {
    "c": "degc",
    "f": "degf",
    "degs": "degc",  # written with the Cyrillic letter
    "bpd": "bbl/d",
    "b/d": "bbl/d",
    "bph": "bbl/h",
    "m3/год": "m3/h",
    "об/min": "rpm",
    "r/min": "rpm",
    "kg/cm2": "kgf/cm2",
    "mmртст": "mmhg",
    "bar(g)": "barg",
    "psi(g)": "psig",
    "kpa(g)": "kpag",
    "mpa(g)": "mpag",
}
# Without their case, these would pass for units a thousand million times as large.
_OTHER_PREFIX = ("mPa", "mW", "mt", "MT", "Mm")


@lru_cache(maxsize=1024)
def plain_unit(unit: str) -> str:
    """One spelling for all the ways of writing a unit.

    >>> {plain_unit(unit) for unit in ("m3/h", "m³/h", "M^3/HR", "м3/ч")}
    {'m3/h'}
    """
    if unit.strip() in _OTHER_PREFIX:
        return unit
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold()
    text = re.sub(r"[^\W\d]+", lambda word: _MEANT.get(word[0], word[0]), text)
    text = re.sub(r"[\s^*·⋅.]", "", text.replace("°", "deg"))
    text = re.sub(r"\((a|abs)\)$", "abs", text)
    return _WHOLE.get(text, text)
