// Any monitor's figures and tables. The trip table is one of them.

import { h } from "../dom.js";
import { mark, standing } from "../parts/alarm.js";
import { flagged, link, panel, table, unavailable } from "../parts/panel.js";

export function trips({ frame }) {
  return monitorPanel(frame, frame.monitors.find(({ name }) => name === "trips"));
}

export function monitors({ frame, query }) {
  const chosen = frame.monitors.find(({ name }) => name === query.get("name"));
  if (!chosen) return monitorList(frame);
  const entry = (monitor) =>
    h("a", { href: link("monitors", { name: monitor.name }), "aria-current": monitor === chosen && "page" },
      monitor.title,
      status(frame, monitor),
    );
  return h("div.beside", h("nav.panel.side", frame.monitors.map(entry)), monitorPanel(frame, chosen));
}

/** Every monitor in a line or two. */
export function monitorList(frame) {
  const card = (monitor) =>
    h("a.panel", { href: link("monitors", { name: monitor.name }) },
      h("header", h("h2", monitor.title), status(frame, monitor)),
      monitor.unavailable ? unavailable(monitor.unavailable) : h("p", monitor.summary),
      h("dl.brief", monitor.figures.slice(0, 3).map(({ label, text }) => h("div", h("dt", label), h("dd", text)))),
    );
  return h("div.cards", frame.monitors.map(card));
}

const alarmsOf = (frame, { name }) => frame.alarms.filter((alarm) => alarm.monitor === name && standing(alarm));

function status(frame, monitor) {
  const [alarm] = alarmsOf(frame, monitor);
  return alarm ? mark(alarm) : monitor.unavailable && h("span.unsure", { title: "Unavailable" }, "?");
}

function monitorPanel(frame, monitor) {
  return panel(monitor.title, null,
    monitor.unavailable && unavailable(monitor.unavailable),
    monitor.summary && h("p.summary", monitor.summary),
    alarmsOf(frame, monitor).map((alarm) => h("p.raised", mark(alarm), h("span", h("b", alarm.what), " ", alarm.action))),
    monitor.figures.length > 0 && h("div.figures", monitor.figures.map((each) => figure(monitor, each))),
    monitor.listings.map(listing),
    monitor.notes.map((note) => h("p.note", note)),
  );
}

function figure(monitor, { key, label, text, numeric }) {
  const content = [h("span", label), h("b", { class: text.length > 16 && "long" }, text)];
  const href = link("trends", { series: `${monitor.name}.${key}` });
  return numeric ? h("a", { href, title: "Show the trend" }, content) : h("div", content);
}

function listing({ title, columns, rows }) {
  const cells = ({ cells, short }) => cells.map((cell, place) => (short.includes(place) ? flagged("over", cell) : cell));
  return [h("h3", title), table(columns, rows.map(cells))];
}
