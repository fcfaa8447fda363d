// The line and its stations.

import { h } from "../dom.js";
import { choice, panel, unavailable } from "../parts/panel.js";
import { profile, profileLegend } from "../plot/profile.js";
import { monitorList } from "./monitors.js";
import { stationCard } from "./station.js";

export function overview(app) {
  const { frame, site, memory, redraw } = app;
  if (!frame.line) {
    const reason = frame.monitors.find(({ name }) => name === "model")?.unavailable;
    return [panel("The line", null, unavailable(reason ?? "this site has no live model of the line")), monitorList(frame)];
  }
  const asHead = memory.shown !== "pressure";
  function choose(shown) {
    memory.shown = shown;
    redraw();
  }
  return [
    h("section.panel.profile",
      h("header", profileLegend(frame, asHead), choice({ head: "Head", pressure: "Pressure" }, asHead ? "head" : "pressure", choose)),
      profile(frame, site.scales, asHead),
    ),
    h("div.stations", frame.stations.map((station) => stationCard(app, station))),
  ];
}
