// Panels, tables and other furniture that the views share.

import { h } from "../dom.js";
import { sentence } from "../format.js";

export function panel(title, tools, ...content) {
  return h("section.panel", h("header", h("h2", title), tools), content);
}

/** A column is its heading, or {label, numeric}. Each row is an array of cells. */
export function table(columns, rows, otherwise = "None.") {
  if (!rows.length) return h("p.note", otherwise);
  const aligned = (place) => ({ class: columns[place].numeric && "numeric" });
  return h(
    "div.scroll",
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          columns.map((column, place) => h("th", aligned(place), column.label ?? column)),
        ),
      ),
      h(
        "tbody",
        rows.map((row) =>
          h(
            "tr",
            row.map((cell, place) => h("td", aligned(place), cell)),
          ),
        ),
      ),
    ),
  );
}

export const numeric = (label) => ({ label, numeric: true });

/** Something abnormal, marked by a sign as well as by colour. `kind` is over or unknown. */
export const flagged = (kind, text) => h("strong.flag", { class: kind }, text);

/** Draws fetched data, or says why there is none. */
export function loaded({ data, error }, draw) {
  if (error) return h("p.problem", `Unavailable: ${error.message}.`);
  return data ? draw(data) : h("p.note", "Loading…");
}

export const unavailable = (reason) =>
  h("p.unavailable", h("b", "Unavailable. "), sentence(reason));

/** Buttons of which one is pressed. `options` maps each value to its label. */
export function choice(options, current, choose) {
  const button = ([value, label]) =>
    h(
      "button",
      {
        type: "button",
        "aria-pressed": String(value === String(current)),
        onclick: () => choose(value),
      },
      label,
    );
  return h("div.choice", Object.entries(options).map(button));
}

export const link = (view, query) => `#${view}?${new URLSearchParams(query)}`;
