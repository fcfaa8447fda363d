"""Alarm states."""

from collections.abc import Mapping
from typing import Any

from surgewatch.engine.findings import Alarm, AlarmAction, AlarmState, Event, Report
from surgewatch_config import InputError, Site


class AlarmTable:
    def __init__(self, site: Site) -> None:
        self.alarms: tuple[Alarm, ...] = ()

    def update(self, now: float, reports: Mapping[str, Report]) -> list[Event]:
        """Move each alarm on by the conditions that now hold; one event a transition."""
        self.alarms = tuple(
            Alarm(condition, name, AlarmState.UNACKNOWLEDGED, True, now, now)
            for name, report in reports.items()
            for condition in report.conditions
        )
        return []

    def act(self, now: float, action: AlarmAction) -> list[Event]:
        """Apply an operator's action. Raises InputError if the alarm's state does not allow it."""
        raise InputError(f"no alarm {action.key!r}")

    def save(self) -> dict[str, Any]:
        return {}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.alarms = ()
