"""Numbers in registers, in any byte order.

ABCD is big-endian and DCBA little-endian. BADC and CDAB are those two with the bytes of each
register swapped, which extends them to 16 and 64 bits.
"""

import math
import struct
from array import array
from collections.abc import Sequence

from surgewatch_config.schema.addresses import WIDTHS

_CODES = {"bool": "H", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_CODES |= {"int64": "q", "uint64": "Q", "float64": "d"}


def layout(kind: str, order: str) -> tuple[struct.Struct, bool]:
    """How to unpack a value, and whether from the bytes after `swap_bytes`."""
    endian = ">" if order in ("ABCD", "BADC") else "<"
    return struct.Struct(endian + _CODES[kind]), order in ("BADC", "CDAB")


def swap_bytes(data: bytes) -> bytes:
    words = array("H", data)
    words.byteswap()
    return words.tobytes()


def decode(registers: Sequence[int], kind: str, order: str = "ABCD") -> float:
    """The number in these registers.

    >>> decode([0x0000, 0x4020], "float32", "CDAB")
    2.5
    """
    shape, swapped = layout(kind, order)
    data = struct.pack(f">{len(registers)}H", *registers)
    value: float = shape.unpack(swap_bytes(data) if swapped else data)[0]
    return value


def encode(raw: float, kind: str, order: str = "ABCD") -> list[int]:
    """The registers in which a device would hold this number.

    Integers are rounded and saturate. NaN becomes a signed type's lowest value, which means
    "no value", or an unsigned type's highest.
    """
    shape, swapped = layout(kind, order)
    if not kind.startswith("float"):
        size = 0x10000 ** WIDTHS[kind]
        lowest, highest = (1 - size // 2, size // 2 - 1) if kind[0] == "i" else (0, size - 1)
        missing = lowest - 1 if lowest else highest
        raw = missing if math.isnan(raw) else round(min(max(raw, lowest), highest))
    try:
        data = shape.pack(raw)
    except OverflowError:
        data = shape.pack(math.copysign(math.inf, raw))
    return list(struct.unpack(f">{WIDTHS[kind]}H", swap_bytes(data) if swapped else data))
