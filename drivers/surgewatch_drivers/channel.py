"""From the number that a device holds to a reading in SI, and back."""

import math
import sys
from dataclasses import dataclass

from surgewatch_config import Site
from surgewatch_config.schema.addresses import WIDTHS
from surgewatch_config.schema.site import Point
from surgewatch_config.schema.sources import Tag
from surgewatch_config.schema.wiring import tag_unit_scale
from surgewatch_drivers.reading import Quality, Reading

_LOOP_LIMITS = (3.6, 21.0)  # mA; outside them a transmitter is signalling failure (NAMUR NE 43)
_GOOD = Quality.GOOD
_make = tuple.__new__  # twice as fast as calling Reading, and this runs for every tag of every scan


@dataclass(frozen=True, slots=True)
class Channel:
    """One tag as a driver reads it: SI = raw x gain + zero."""

    name: str
    tag: Tag
    role: str = ""
    gain: float = 1
    zero: float = 0
    """By default whole numbers, so that a 64-bit integer stays exact."""
    lowest: float = -sys.float_info.max
    highest: float = sys.float_info.max
    invalid: frozenset[float] = frozenset()
    is_flag: bool = False
    """Anything but zero counts as one."""

    def reading(self, raw: float, time: float, source_time: float | None = None) -> Reading:
        if self.lowest <= raw <= self.highest and raw not in self.invalid:
            value = (raw != 0 if self.is_flag else raw) * self.gain + self.zero
            return _make(Reading, (value, _GOOD, time, "", source_time))
        return Reading(math.nan, Quality.BAD, time, self._fault(raw), source_time)

    def raw(self, value: float) -> float:
        """What the device holds when the reading is this SI value. NaN stays NaN."""
        return (value - self.zero) / self.gain

    def _fault(self, raw: float) -> str:
        if not math.isfinite(raw):
            return f"the device gives {'NaN' if math.isnan(raw) else 'infinity'}"
        if raw in self.invalid:
            code = f"{raw:g}"
            if isinstance(raw, int) and self.tag.type:
                code = f"0x{raw % 0x10000 ** WIDTHS[self.tag.type]:04X}"
            return f"the device gives {code}, its code for no value"
        if self.tag.signal and (span := self.tag.raw_span):
            current = 4 + 16 * (raw - span[0]) / (span[1] - span[0])
            side = "under 3.6" if current < 4 else "over 21"
            return f"the loop carries {current:.4g} mA, {side} mA"
        return f"the device gives {raw:g}, which is too large"


def no_value_codes(tag: Tag) -> frozenset[float]:
    if tag.invalid is not None:
        # A manual gives 0x8000 or 0xFFFF whether or not the register is signed.
        size = 0x10000 ** WIDTHS[tag.type] if tag.type and tag.type.startswith("int") else math.inf
        return frozenset(code - size if code >= size / 2 else code for code in tag.invalid)
    if tag.type and tag.type.startswith("int"):
        return frozenset({-(0x10000 ** WIDTHS[tag.type]) // 2})
    return frozenset()


def channel(point: Point, atmosphere: float) -> Channel:
    tag = point.tag
    gain, zero = (-1.0, 1.0) if tag.invert else (tag.scale, tag.offset)
    if (span := tag.raw_span) and tag.range:
        gain = (tag.range[1] - tag.range[0]) / (span[1] - span[0])
        zero = tag.range[0] - gain * span[0]
    factor, si_zero = tag_unit_scale(point, atmosphere)
    gain, zero = gain * factor, zero * factor + si_zero
    highest = sys.float_info.max / 2 / max(abs(gain), 1.0)
    lowest = -highest
    if span and tag.signal:
        per_milliamp = (span[1] - span[0]) / 16
        ends = (_LOOP_LIMITS[0] - 1e-6, _LOOP_LIMITS[1] + 1e-6)  # float32 has no exact 3.6
        lowest, highest = sorted(span[0] + (end - 4) * per_milliamp for end in ends)
    is_flag = tag.invert or tag.type == "bool"
    codes = no_value_codes(tag)
    return Channel(point.name, tag, point.role, gain, zero, lowest, highest, codes, is_flag)


def site_channels(site: Site) -> dict[str, list[Channel]]:
    """Each source's channels."""
    found: dict[str, list[Channel]] = {name: [] for name in site.sources}
    for point in site.points.values():
        found[point.tag.source].append(channel(point, site.line.atmosphere))
    return found
