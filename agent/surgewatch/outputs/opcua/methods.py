"""The methods that clients may call: ConditionRefresh, ConditionRefresh2 and Acknowledge."""

from collections.abc import Callable
from typing import Any

from asyncua import ua

from surgewatch.outputs.opcua.conditions import Conditions
from surgewatch.outputs.opcua.events import Event, deliver, event_items, marker
from surgewatch.outputs.opcua.nodes import standard

_IDS, _CODES, _TYPES = ua.ObjectIds, ua.StatusCodes, ua.VariantType
_ACKNOWLEDGE = standard(_IDS.AcknowledgeableConditionType_Acknowledge)
_ARGUMENTS = {
    _ACKNOWLEDGE: [_TYPES.ByteString, _TYPES.LocalizedText],
    standard(_IDS.ConditionType_ConditionRefresh): [_TYPES.UInt32],
    standard(_IDS.ConditionType_ConditionRefresh2): [_TYPES.UInt32, _TYPES.UInt32],
}


async def call(
    conditions: Conditions,
    send: Callable[[list[Event]], None],
    session: Any,
    request: ua.CallMethodRequest,
) -> int:
    """Carry out one call, and give its status code."""
    expected, given = _ARGUMENTS.get(request.MethodId), request.InputArguments or []
    if expected is None:
        return int(_CODES.BadNotSupported)
    if request.MethodId == _ACKNOWLEDGE and session.user.name is None:
        return int(_CODES.BadUserAccessDenied)
    if len(given) != len(expected):
        few = len(given) < len(expected)
        return int(_CODES.BadArgumentsMissing if few else _CODES.BadTooManyArguments)
    for argument, kind in zip(given, expected, strict=True):
        if argument.VariantType not in (kind, _TYPES.Null) or isinstance(argument.Value, list):
            return int(_CODES.BadTypeMismatch)
    values = [argument.Value for argument in given]
    if request.MethodId != _ACKNOWLEDGE:
        return await _refresh(conditions, session, *values)
    event_id, comment = values
    code, events = await conditions.acknowledge(
        request.ObjectId, event_id or b"", session.user.name, (comment and comment.Text) or ""
    )
    send(events)
    return code


async def _refresh(
    conditions: Conditions, session: Any, subscription_id: int, item: int | None = None
) -> int:
    subscription = session.subscriptions.get(subscription_id)
    if subscription is None:
        return int(_CODES.BadSubscriptionIdInvalid)
    if item is not None and item not in event_items(subscription):
        return int(_CODES.BadMonitoredItemIdInvalid)
    start = marker(_IDS.RefreshStartEventType, "Refresh started")
    for event in (start, *conditions.retained, marker(_IDS.RefreshEndEventType, "Refresh ended")):
        await deliver(event, subscription, item)
    return int(_CODES.Good)
