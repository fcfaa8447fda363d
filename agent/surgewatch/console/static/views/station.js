// One station on the overview: pumps, pressures against the limit, and the coming wave.

import { h } from "../dom.js";
import { number, quantity } from "../format.js";
import { flagged } from "../parts/panel.js";
import { justAfter } from "../plot/profile.js";

export function stationCard({ frame, site, stale }, station) {
  const { pressure, flow } = site.scales;
  const incident = frame.incident?.end_utc_s === null ? frame.incident : null;
  const arrival = incident?.arrivals.find((each) => each.station === station.name);
  const changes =
    incident?.changes.filter((each) => each.station === station.name && each.kind === "trip") ?? [];
  const tripped = changes.flatMap((change) => change.pumps);
  const advice = frame.advice.find(({ state }) => state === "active");
  const advised = advice?.steps.some((step) => step.station === station.name);
  const peak = frame.line.highest_pa && justAfter(frame.line, frame.line.highest_pa, station.at_m);
  const due = !stale && arrival?.time_utc_s ? arrival.time_utc_s - frame.time_utc_s : 0;
  const limit = station.limit_pa ?? Infinity;
  const predicted = `Predicted peak ${quantity(peak, pressure)}`;
  const reading = (label, si, scale, kind) =>
    h("div", { class: kind }, h("dt", label), h("dd", h("b", number(si, scale)), ` ${scale.unit}`));
  return h(
    "section.panel.station",
    { key: station.name, class: advised && "advised" },
    h(
      "header",
      h("h2", { title: station.name }, station.name),
      h(
        "ul.pumps",
        station.pumps.map((name) =>
          pump(name, station.running.includes(name), tripped.includes(name)),
        ),
      ),
    ),
    h(
      "dl",
      reading("Suction", station.suction_pa, pressure),
      reading("Discharge", station.discharge_pa, pressure, station.discharge_pa > limit && "over"),
      reading("Flow", station.flow_m3_s, flow, "flow"),
    ),
    station.limit_pa && gauge(station, peak),
    h(
      "p.limits",
      station.setpoint_pa !== null &&
        h("span", `Setpoint ${quantity(station.setpoint_pa, pressure)}`),
      station.limit_pa !== null && h("span", `Limit ${quantity(station.limit_pa, pressure)}`),
    ),
    h(
      "p.outlook",
      advised && h("strong.here", "Act here"),
      !station.measured && flagged("unknown", "Modelled: no gauges"),
      peak && h("span.peak", peak > limit ? flagged("over", predicted) : predicted),
      due > 0 && h("b", `Wave in ${Math.floor(due)}\u00a0s`),
      arrival?.measured_peak_pa > limit &&
        h("b", `Reached ${quantity(arrival.measured_peak_pa, pressure)}`),
    ),
  );
}

function pump(name, running, tripped) {
  const state = running ? "running" : tripped ? "tripped" : "stopped";
  return h(
    "li",
    { class: state, title: `Pump ${name}: ${state}`, "aria-label": `Pump ${name} ${state}` },
    h("b", name),
    h("small", { running: "on", stopped: "off", tripped: "trip" }[state]),
  );
}

/** Discharge as a bar, with the setpoint, the limit and the predicted peak marked on it. */
function gauge({ discharge_pa, setpoint_pa, limit_pa }, peak) {
  const share = (pressure) => `${Math.min(Math.max(pressure / (limit_pa * 1.12), 0), 1) * 100}%`;
  return h(
    "div.gauge",
    { "aria-hidden": "true" },
    peak && h("i.peak", { class: peak > limit_pa && "over", style: `width: ${share(peak)}` }),
    h("i.now", {
      class: discharge_pa > limit_pa && "over",
      style: `width: ${share(discharge_pa)}`,
    }),
    setpoint_pa && h("i.setpoint", { style: `left: ${share(setpoint_pa)}` }),
    h("i.stop", { style: `left: ${share(limit_pa)}` }),
  );
}
