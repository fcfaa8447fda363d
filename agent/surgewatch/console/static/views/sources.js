// Each source's health, and each tag's value and quality.

import { h } from "../dom.js";
import { flagged, loaded, numeric, panel, table } from "../parts/panel.js";

const SOURCES = [
  "Source",
  "State",
  "Endpoint",
  ...["Round trip", "Clock skew", "Scans", "Failed", "Reconnects", "Bad tags"].map(numeric),
];
const TAGS = ["Tag", numeric("Value"), "Quality", numeric("Age"), "Source", "Address"];

export function sources({ fetched, memory, redraw }) {
  const answer = fetched(`ui/sources?${new URLSearchParams({ find: memory.find ?? "" })}`, 1);
  if (answer.data || answer.error) memory.shown = answer;
  function oninput(event) {
    memory.find = event.target.value;
    redraw();
  }
  const search = h("input", {
    type: "search",
    placeholder: "Find a tag or source",
    "aria-label": "Find",
    value: memory.find ?? "",
    oninput,
  });
  return [
    panel(
      "Sources",
      null,
      loaded(memory.shown ?? answer, (data) => table(SOURCES, data.sources.map(source))),
    ),
    panel(
      "Tags",
      search,
      loaded(memory.shown ?? answer, ({ tags, matching }) => [
        matching > tags.length &&
          h("p.note", `The first ${tags.length} of ${matching} tags; search to see others.`),
        table(TAGS, tags.map(tag), "No tag matches."),
      ]),
    ),
  ];
}

function source(each) {
  const state = [
    each.up ? "up" : flagged("unknown", "down"),
    each.remarks.map((text) => h("div.note", text)),
  ];
  const counts = [each.scans, each.failed_scans, each.reconnects, each.bad_tags];
  return [h("b", each.name), state, each.endpoint, each.round_trip, each.clock_skew, ...counts];
}

function tag({ name, value, quality, reason, age, source, address }) {
  const state = [
    quality === "good" ? quality : flagged("unknown", quality),
    reason && h("span.note", ` ${reason}`),
  ];
  return [name, value, state, age, source, h("span.note", address)];
}
