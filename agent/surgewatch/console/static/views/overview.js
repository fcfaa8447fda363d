// The line and its stations.

import { h } from "../dom.js";
import { choice, panel, unavailable } from "../parts/panel.js";
import { profile, profileLegend } from "../plot/profile.js";
import { monitorCard, monitorList, monitorPanel } from "./monitors.js";
import { stationCard } from "./station.js";

// On a line with few stations, these monitors fill the row, in this order.
const BESIDE = ["restart", "batches", "slack", "balance", "wax"];
const IN_ROW = 4;

export function overview(app) {
  const { frame, site, memory, redraw } = app;
  const monitor = (wanted) => frame.monitors.find(({ name }) => name === wanted);
  if (site.gathering) return monitorPanel(app, monitor("gathering"));
  if (!frame.line) {
    const reason = monitor("model")?.unavailable;
    return [
      panel("The line", null, unavailable(reason ?? "this site has no live model of the line")),
      monitorList(frame),
    ];
  }
  const beside = BESIDE.map(monitor)
    .filter(Boolean)
    .slice(0, Math.max(IN_ROW - frame.stations.length, 0));
  const asHead = memory.shown !== "pressure";
  function choose(shown) {
    memory.shown = shown;
    redraw();
  }
  return [
    h(
      "section.panel.profile",
      h(
        "header",
        profileLegend(frame, asHead),
        choice({ head: "Head", pressure: "Pressure" }, asHead ? "head" : "pressure", choose),
      ),
      profile(frame, site.scales, asHead),
    ),
    h(
      "div.stations",
      frame.stations.map((station) => stationCard(app, station)),
      beside.map((each) => monitorCard(frame, each, 2)),
    ),
  ];
}
