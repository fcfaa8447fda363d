"""From what an OPC UA server says of a node to a reading."""

import math
from datetime import UTC, datetime

from asyncua import ua

from surgewatch_drivers.channel import Channel
from surgewatch_drivers.reading import Quality, Reading

_BAD, _UNCERTAIN = 0x80000000, 0x40000000
_NEVER = datetime(1971, 1, 1, tzinfo=UTC)  # unset clocks say 1601 or 1970
_FOR_EVER = datetime(9999, 1, 1, tzinfo=UTC)


def seconds(stamp: object) -> float | None:
    """A timestamp as UTC seconds, unless it is missing or only a placeholder."""
    return stamp.timestamp() if isinstance(stamp, datetime) and _NEVER < stamp < _FOR_EVER else None


def plain(value: ua.DataValue) -> object:
    """The value, if its status is good."""
    status = value.StatusCode.value if value.StatusCode else 0
    return value.Value.Value if value.Value and not status & (_BAD | _UNCERTAIN) else None


def type_name(value: ua.DataValue) -> str:
    return value.Value.VariantType.name if value.Value else "Null"


def to_reading(channel: Channel, value: ua.DataValue, time: float) -> Reading:
    status = value.StatusCode.value if value.StatusCode else 0
    raw = value.Value.Value if value.Value else None
    source_time = seconds(value.SourceTimestamp)
    if status & _BAD:
        return Reading(math.nan, Quality.BAD, time, _name(status), source_time)
    if not isinstance(raw, int | float):
        held = "an array" if isinstance(raw, list) else f"a {type_name(value)}"
        why = "the node has no value" if raw is None else f"the node holds {held}, not a number"
        return Reading(math.nan, Quality.BAD, time, why, source_time)
    reading = channel.reading(raw, time, source_time)
    if status & _UNCERTAIN and reading.quality is Quality.GOOD:
        return reading._replace(quality=Quality.UNCERTAIN, reason=_name(status))
    return reading


def _name(status: int) -> str:
    return str(ua.StatusCode(ua.UInt32(status & 0xFFFF0000)).name)  # the low half flags limits
