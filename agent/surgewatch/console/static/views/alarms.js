// Alarms as they stand, and the history of alarms and events.

import { h } from "../dom.js";
import { dated, moment, sentence } from "../format.js";
import { actionButton, mark, standing, timeLeft } from "../parts/alarm.js";
import { choice, link, loaded, panel, table } from "../parts/panel.js";

export function alarms(app) {
  const all = app.frame.alarms;
  const [shown, aside] = [all.filter(standing), all.filter((alarm) => !standing(alarm))];
  return [
    panel(
      "Alarms",
      null,
      shown.length ? shown.map((alarm) => entry(app, alarm)) : h("p.note", "No active alarms."),
    ),
    aside.length > 0 &&
      panel(
        "Shelved, suppressed and out of service",
        null,
        aside.map((alarm) => entry(app, alarm)),
      ),
    history(app),
  ];
}

function entry(app, alarm) {
  const when = (utc) => moment(utc, app.frame.time_utc_s);
  const state = [
    sentence(alarm.state_text),
    alarm.operator && ` by ${alarm.operator}`,
    alarm.shelved_until_utc_s && ` until ${when(alarm.shelved_until_utc_s)}`,
    alarm.reason && `: ${alarm.reason}`,
  ];
  const line = (label, text) => text && h("div", h("dt", label), h("dd", text));
  return h(
    "article.alarm",
    { key: alarm.key, class: alarm.state },
    mark(alarm),
    h(
      "div",
      h("h3", alarm.what),
      alarm.active &&
        h(
          "dl",
          line("Follows", alarm.consequence),
          line("Do", alarm.action),
          line("By", timeLeft(alarm, app)),
        ),
      h(
        "p.note",
        h("b.state", state),
        ` · ${alarm.priority} priority · raised ${when(alarm.raised_utc_s)} · ${alarm.key}`,
      ),
    ),
    h(
      "div.buttons",
      alarm.allowed.map((action) => actionButton(app, alarm, action)),
    ),
  );
}

function history({ fetched, memory, redraw }) {
  const { kind = "alarm", pages = [] } = memory;
  function show(changes) {
    Object.assign(memory, changes);
    redraw();
  }
  const query = new URLSearchParams({ kind, skip: pages.at(-1) ?? 0 });
  const row = (event) => [
    h("time", dated(event.time_utc_s)),
    event.kind,
    event.text,
    event.incident && h("a", { href: link("incidents", { id: event.incident }) }, "Report"),
  ];
  return panel(
    "History",
    choice({ alarm: "Alarms", "": "All events" }, kind, (chosen) =>
      show({ kind: chosen, pages: [] }),
    ),
    loaded(fetched(`ui/events?${query}`, 2), ({ events, older }) => [
      table(
        ["Time", "Kind", "What happened", "Incident"],
        events.map(row),
        "Nothing is recorded yet.",
      ),
      h(
        "div.buttons",
        pages.length > 0 &&
          h("button", { onclick: () => show({ pages: pages.slice(0, -1) }) }, "Newer"),
        older && h("button", { onclick: () => show({ pages: [...pages, older] }) }, "Older"),
      ),
    ]),
  );
}
