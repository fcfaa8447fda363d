"""Events, and their delivery through each client's filter.

The library's filter knows no subtypes and no nested fields, and holds back the markers of a
refresh, so an alarm client that asks for "any condition" would hear nothing.
"""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.server.monitored_item_service import WhereClauseEvaluator

from surgewatch.outputs.opcua.nodes import standard

SERVER = standard(ua.ObjectIds.Server)
CONDITION_ID = ()
"""The field that names the condition: its browse path is empty."""
_IDS = ua.ObjectIds
_ALARM_TYPES = {
    standard(kind)
    for kind in (
        _IDS.AlarmConditionType,
        _IDS.AcknowledgeableConditionType,
        _IDS.ConditionType,
        _IDS.BaseEventType,
    )
}


@dataclass(frozen=True)
class Event:
    fields: Mapping[tuple[str, ...], ua.Variant]
    """By browse path."""

    def field(self, operand: ua.SimpleAttributeOperand) -> ua.Variant:
        names = tuple(name.Name for name in operand.BrowsePath or ())
        return self.fields.get(names) or ua.Variant()


def base_fields(
    kind: int, event_id: bytes, source: str, time: float, message: str, severity: int
) -> dict[tuple[str, ...], ua.Variant]:
    """What every event has."""
    return {
        ("EventId",): ua.Variant(event_id, ua.VariantType.ByteString),
        ("EventType",): ua.Variant(standard(kind)),
        ("SourceNode",): ua.Variant(SERVER),
        ("SourceName",): ua.Variant(source),
        ("Time",): ua.Variant(datetime.fromtimestamp(time, UTC)),
        ("ReceiveTime",): ua.Variant(datetime.now(UTC)),
        ("Message",): ua.Variant(ua.LocalizedText(message)),
        ("Severity",): ua.Variant(severity, ua.VariantType.UInt16),
    }


def marker(kind: int, message: str) -> Event:
    """The start or the end of a refresh."""
    now = datetime.now(UTC).timestamp()
    return Event(base_fields(kind, secrets.token_bytes(16), "Server", now, message, 1))


def event_items(subscription: Any) -> dict[int, Any]:
    """The subscription's monitored items that listen for events, by id."""
    service = subscription.monitored_item_srv
    return {
        number: service._monitored_items[number]
        for number in service._monitored_events.get(SERVER, ())
    }


async def deliver(event: Event, subscription: Any, only: int | None = None) -> None:
    """Queue the event for each of the subscription's items that wants it, or for one of them."""
    for number, item in event_items(subscription).items():
        if only not in (None, number) or item.mode == ua.MonitoringMode.Disabled:
            continue
        if not isinstance(item.filter, ua.EventFilter):
            continue
        where = _Where(
            subscription.logger, subscription.monitored_item_srv.aspace, item.filter.WhereClause
        )
        if CONDITION_ID not in event.fields or where.wants(event):
            fields = [event.field(operand) for operand in item.filter.SelectClauses or ()]
            notice = ua.EventFieldList(ClientHandle=item.client_handle, EventFields=fields)
            await subscription.enqueue_event(number, notice, subscription.max_queue_size)


class _Where(WhereClauseEvaluator):
    def wants(self, event: Event) -> bool:
        """A filter that cannot be evaluated lets the alarm through."""
        try:
            return not self.elements or bool(self._eval_el(0, event))
        except (NotImplementedError, LookupError, TypeError, AttributeError, RecursionError):
            return True

    def _eval_el(self, index: int, event: Event) -> Any:
        element = self.elements[index]
        if element.FilterOperator == ua.FilterOperator.OfType:
            return self._eval_op(element.FilterOperands[0], event) in _ALARM_TYPES
        if element.FilterOperator == ua.FilterOperator.Between:
            value, low, high = (self._eval_op(each, event) for each in element.FilterOperands[:3])
            return low <= value <= high
        return super()._eval_el(index, event)

    def _eval_op(self, op: Any, event: Event) -> Any:
        if isinstance(op, ua.SimpleAttributeOperand):
            return event.field(op).Value
        return super()._eval_op(op, event)
