"""The one writer: a thread that commits every second, and at once when someone is waiting."""

import math
import sqlite3
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path

import structlog

from surgewatch.engine.findings import Event
from surgewatch.store.backlog import MOST_READINGS, Backlog
from surgewatch.store.disk import Disk
from surgewatch.store.state import State
from surgewatch_config import InputError, Site
from surgewatch_drivers.clock import Clock

_COMMIT_EVERY = 1.0  # s
_THIN_EVERY = 30.0  # s
_SLOW = 5.0  # s for one commit
_NEWS_FOR = 3600.0  # s for which a loss or a damaged file stays a fault
_BATCH = MOST_READINGS // 15
_log = structlog.get_logger()


class Writer:
    """No method waits for the disk, so all may be called on the event loop."""

    def __init__(self, path: Path, site: Site, clock: Clock) -> None:
        self.site, self.clock = site, clock
        self.opened: Future[State] = Future()
        """The site's saved state, or InputError if the database must not be used."""
        self.closed: Future[None] = Future()
        self.problem: str | None = None
        """Why the last attempt to write failed."""
        self._disk = Disk(path)
        self._turn = threading.Condition()
        self._backlog = Backlog()
        self._waiting: list[Future[str | None]] = []
        self._closing = False
        self._busy_since = math.inf
        self._state: dict[str, Mapping[str, str]] = {}
        self._lost_samples = self._lost_events = 0
        self._news: dict[str, tuple[float, str]] = {}
        self._unthinned, self._thinned_at = 0, -math.inf
        for future in (self.opened, self.closed):
            future.set_running_or_notify_cancel()
        threading.Thread(target=self._work, name="surgewatch-writer", daemon=True).start()

    @property
    def crowded(self) -> bool:
        """Whether scans are coming faster than a working disk takes them."""
        return self._backlog.readings > 2 * _BATCH and not self.problem

    def faults(self) -> dict[str, str]:
        """What the health monitor should alarm on."""
        now = self.clock.now()
        found = {
            name: text for name, (at, text) in self._news.copy().items() if now < at + _NEWS_FOR
        }
        if self.problem:
            found["storage"] = f"{self._disk.path} cannot be written: {self.problem}"
        elif time.monotonic() - self._busy_since > _SLOW:
            found["storage"] = f"{self._disk.path}: the disk is not answering"
        return found

    def put(self, news: Backlog) -> None:
        with self._turn:
            self._merge(self._backlog, news)
            self._state = news.state or self._state
            if self._backlog.readings > _BATCH and not self.problem:
                self._turn.notify()

    def commit(self) -> Future[str | None]:
        """Ends with None once all that was put is on disk, or else with why it is not."""
        done: Future[str | None] = Future()
        done.set_running_or_notify_cancel()
        with self._turn:
            self._waiting.append(done)
            self._turn.notify()
        return done

    def close(self) -> None:
        """Write what is left, then end `closed`."""
        with self._turn:
            self._closing = True
            self._turn.notify()

    def _work(self) -> None:
        try:
            self.opened.set_result(self._open())
            while self._round():
                pass
        except Exception as error:
            self.problem = str(error)
            if self.opened.done():
                raise
            self.opened.set_exception(error)
        finally:
            self._disk.close()
            self.closed.set_result(None)

    def _open(self) -> State:
        state: State = {}
        for attempt in (
            self._disk.claim,
            lambda: state.update(self._disk.read_state(self.site.name)),
        ):
            try:
                attempt()
            except (OSError, sqlite3.Error) as error:
                self._note(error)
        self._write(Backlog(), refusable=True)
        return state

    def _round(self) -> bool:
        with self._turn:
            self._turn.wait_for(self._urgent, _COMMIT_EVERY)
            backlog, self._backlog = self._backlog, Backlog()
            waiting, self._waiting, closing = self._waiting, [], self._closing
        if backlog or self.problem:
            self._write(backlog)
        for done in waiting:
            done.set_result(self.problem)
        if closing and self.problem:
            held = self._backlog
            _log.error(
                "stopping with data unwritten", scans=len(held.scans), events=len(held.events)
            )
        elif not closing:
            self._thin()
        return not closing

    def _urgent(self) -> bool:
        full = self._backlog.readings > _BATCH and not self.problem
        return bool(self._waiting) or self._closing or full

    def _write(self, backlog: Backlog, *, refusable: bool = False) -> None:
        told = len(backlog.events)
        if backlog.lost_samples or backlog.lost_events:
            backlog.events.append(_loss(backlog, self.clock.utc()))
        self._busy_since = time.monotonic()
        try:
            self._write_somewhere(backlog)
        except Exception as error:
            if refusable and isinstance(error, InputError):
                raise
            self._note(error)
            if len(backlog.events) > told:
                backlog.events.pop()
            with self._turn:
                self._backlog = self._merge(backlog, self._backlog)
        else:
            self._unthinned += backlog.readings
            self._note(None)
        finally:
            self._busy_since = math.inf

    def _write_somewhere(self, backlog: Backlog) -> None:
        """If the file turns out to be damaged, write to a new one."""
        try:
            self._disk.write(backlog)
        except sqlite3.Error:
            if not self._announce_damage():
                raise
            self._disk.write(backlog)

    def _thin(self) -> None:
        if self._unthinned < _BATCH and time.monotonic() < self._thinned_at + _THIN_EVERY:
            return
        until = time.monotonic() + _COMMIT_EVERY / 2
        try:
            while self._disk.thin(self.site.storage, self.clock.utc()):
                if self._waiting or self._closing or time.monotonic() > until:
                    return
        except Exception as error:
            if not self._announce_damage() and not self.problem:
                _log.warning("thinning failed", cause=str(error))
        self._unthinned, self._thinned_at = 0, time.monotonic()

    def _announce_damage(self) -> bool:
        if not self._disk.damage:
            return False
        aside, cause = self._disk.damage.pop()
        _log.error("damaged database set aside", file=str(aside), cause=cause)
        text = f"The database was damaged ({cause}) and has been set aside as {aside}"
        self._news["storage.damaged"] = self.clock.now(), text
        with self._turn:
            self._backlog.state = self._state | self._backlog.state
        return True

    def _merge(self, earlier: Backlog, later: Backlog) -> Backlog:
        samples = earlier.lost_samples + later.lost_samples
        events = earlier.lost_events + later.lost_events
        earlier.extend(later)
        if (earlier.lost_samples, earlier.lost_events) != (samples, events):
            self._lost_samples += earlier.lost_samples - samples
            self._lost_events += earlier.lost_events - events
            text = f"{self._lost_samples} samples and {self._lost_events} events have been lost"
            self._news["storage.loss"] = self.clock.now(), f"{text} since the agent started"
        return earlier

    def _note(self, error: Exception | None) -> None:
        problem = None if error is None else str(error) or repr(error)
        if problem and problem != self.problem:
            _log.error("the database cannot be written", cause=problem)
        elif self.problem and not problem:
            _log.info("the database is being written again")
        self.problem = problem


def _loss(backlog: Backlog, utc: float) -> tuple[Event, float]:
    samples, events = backlog.lost_samples, backlog.lost_events
    text = f"{samples} samples and {events} events were lost while the disk could not be written"
    return Event(utc, "loss", text, data={"samples": samples, "events": events}), 0.0
