// An alarm's mark and buttons, and the strip of alarms at the foot of the page.

import { h } from "../dom.js";
import { duration, moment } from "../format.js";
import { field, prompt, tell } from "./dialog.js";

// A priority has its own shape and number, so that colour is never the only sign.
const MARKS = {
  urgent: [1, "M2 2h20v20H2z", 17.5],
  high: [2, "M12 .5L24 22.5H0z", 20],
  medium: [3, "M12 0l12 12-12 12L0 12z", 17],
  low: [4, "M12 1.5a10.5 10.5 0 1 0 .01 0z", 17],
};
const VERBS = {
  acknowledge: "Acknowledge",
  shelve: "Shelve",
  unshelve: "Unshelve",
  remove_from_service: "Take out of service",
  return_to_service: "Return to service",
};
const SHELVES_S = [900, 3600, 7200, 14400, 28800, 43200, 86400];

export const standing = ({ state }) => state.endsWith("acknowledged");

export const pressing = ({ priority }) => priority === "high" || priority === "urgent";

export function mark(alarm) {
  const [rank, d, y] = MARKS[alarm.priority];
  const label = `${alarm.priority} priority`;
  return h(
    "svg.mark",
    {
      class: `${alarm.priority} ${alarm.state}`,
      viewBox: "-1 -1 26 26",
      role: "img",
      "aria-label": label,
    },
    h("path", { d }),
    h("text", { x: 12, y }, rank),
  );
}

export function timeLeft(alarm, { frame, stale }) {
  if (alarm.deadline_utc_s === null || !alarm.active) return null;
  const left = alarm.deadline_utc_s - frame.time_utc_s;
  const by = moment(alarm.deadline_utc_s, frame.time_utc_s);
  return stale ? by : `${by} (${left > 0 ? `${duration(left)} left` : "passed"})`;
}

export function actionButton(app, alarm, action) {
  // The second half of a double click would land on whichever alarm has moved into this place.
  const onclick = ({ detail: clicks }) =>
    clicks < 2 && act(app, alarm, action).catch((error) => tell(`${VERBS[action]} failed`, error));
  return h(
    "button",
    { key: `${alarm.key} ${action}`, class: action === "acknowledge" && "primary", onclick },
    VERBS[action],
  );
}

async function act({ session, site }, { key, what }, action) {
  if (action !== "shelve" && action !== "remove_from_service") {
    return session.post("api/alarms", { key, action });
  }
  if (!session.operator && !(await session.logIn())) return null;
  const longest = site.longest_shelve_s;
  const option = (value) =>
    h("option", { value }, value % 3600 ? duration(value) : `${value / 3600} h`);
  const fields = [
    h("p", what),
    field("Reason", h("input", { name: "reason", required: true, maxlength: 200 })),
    action === "shelve"
      ? field(
          "For",
          h(
            "select",
            { name: "time" },
            [...SHELVES_S.filter((s) => s < longest), longest].map(option),
          ),
        )
      : h("p.note", "It will not sound again until someone returns it to service."),
  ];
  return prompt(VERBS[action], fields, ({ reason, time }) =>
    session.post("api/alarms", { key, action, reason, duration_s: time && Number(time) }),
  );
}

export function alarmStrip(app) {
  const { alarms, time_utc_s: now } = app.frame;
  const shown = alarms.filter(standing);
  const room = innerHeight > 900 ? 3 : 2;
  const aside = alarms.length - shown.length;
  const counts = [
    shown.length > room && `${shown.length - room} more`,
    aside && `${aside} set aside`,
  ];
  const rest = counts.filter(Boolean).join(", ");
  const row = (alarm) =>
    h(
      "li",
      { key: alarm.key, class: alarm.state },
      mark(alarm),
      h("time", moment(alarm.raised_utc_s, now)),
      h("a", { href: "#alarms" }, h("b", alarm.what), alarm.active && alarm.action),
      alarm.state !== "unacknowledged" &&
        h("span.state", alarm.state_text, alarm.operator && ` by ${alarm.operator}`),
      alarm.allowed.includes("acknowledge") && actionButton(app, alarm, "acknowledge"),
    );
  const none = app.stale ? "Alarms are not known" : "No active alarms";
  return h(
    "footer.strip",
    { class: app.stale && "stale" },
    h("ul", shown.length ? shown.slice(0, room).map(row) : h("li.note", none)),
    rest && h("a.rest", { href: "#alarms" }, rest),
  );
}
