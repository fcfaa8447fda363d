// The line from end to end: ground, live head or pressure, limit, envelope, slack and waves.

import { h } from "../dom.js";
import { quantity } from "../format.js";
import { axes, band, extent, linear, ticks, trace, valueAt } from "./axes.js";
import { legend, plot } from "./element.js";
import { readout, spread, textWidth } from "./labels.js";

export function profileLegend({ line, stations }, asHead) {
  return legend(
    ["live", asHead ? "Head now" : "Pressure now"],
    ["limit", "Pipe limit"],
    stations.length > 0 && ["protection", "Station limit"],
    line.highest_pa && ["envelope", "Predicted range"],
    excesses(line, stations).length > 0 && [overMark(14, 7, 6), "Over a limit"],
    line.slack_m.length > 0 && ["slack", "Slack"],
    line.fronts.length > 0 && [front(14, 7, 1, 8), "Wave front"],
    interfaces(line).length > 0 && ["interface", "Change of density"],
    asHead && ["ground", "Ground"],
  );
}

export function profile({ line, stations }, scales, asHead) {
  const { distance_m: along, elevation_m: ground, weight_pa_m: weight } = line;
  const level = (pressure, at) =>
    asHead && pressure !== null
      ? valueAt(along, ground, at) + pressure / valueAt(along, weight, at)
      : pressure;
  const levels = (pressures) =>
    pressures?.map((p, i) => (asHead && p !== null ? ground[i] + p / weight[i] : p));
  const [now, limit, highest, lowest] = [
    line.pressure_pa,
    line.limit_pa,
    line.highest_pa,
    line.lowest_pa,
  ].map(levels);
  const scale = asHead ? scales.head : scales.pressure;
  const range = extent([...now, ...limit, ...(highest ?? []), ...(asHead ? ground : [0])], 1);

  return plot("The line's profile", (area) => {
    const { width, height, em } = area;
    const x = linear([along[0], along.at(-1)], 4.6 * em, width - 2.2 * em);
    const y = linear(range, height - 1.8 * em, 2.6 * em);
    const across = { unit: scales.distance.unit, ticks: ticks(x, scales.distance, 5 * em) };
    const point = (at, pressure) => [x(at), y(level(pressure, at))];
    const pressureAt = (at, pressures) => quantity(valueAt(along, pressures, at), scales.pressure);
    return [
      axes(x, y, across, { unit: scale.unit, ticks: ticks(y, scale, 2 * em), clear: 1.6 * em }, em),
      asHead &&
        h("path.ground", {
          d: band(
            x,
            y,
            along,
            ground,
            ground.map(() => range[0]),
          ),
        }),
      highest && h("path.envelope", { d: band(x, y, along, highest, lowest ?? now) }),
      interfaces(line).map((at) => h("path.interface", { d: `M${x(at)} ${y.from}V${y.to}` })),
      stationPosts(stations, x, y, em),
      h("path.limit", { d: trace(x, y, along, limit) }),
      excesses(line, stations).map(({ at, peak }) => overMark(...point(at, peak), 1.3 * em)),
      stations.map(
        ({ at_m, limit_pa }) =>
          limit_pa &&
          h("path.protection", { d: `M${point(at_m, limit_pa)}m${-0.9 * em} 0h${1.8 * em}` }),
      ),
      h("path.live", { d: trace(x, y, along, now) }),
      line.slack_m.map(([start, end]) => {
        const inside = [start, ...along.filter((at) => at > start && at < end), end];
        return h("path.slack", {
          d: trace(
            x,
            y,
            inside,
            inside.map((at) => valueAt(along, now, at)),
          ),
        });
      }),
      line.fronts.map(([at, direction]) => front(x(at), y(valueAt(along, now, at)), direction, em)),
      readout(x, y, area, (at) => [
        quantity(at, scales.distance),
        `Pressure ${pressureAt(at, line.pressure_pa)}`,
        highest && `Predicted peak ${pressureAt(at, line.highest_pa)}`,
        `Limit ${pressureAt(at, line.limit_pa)}`,
        `Ground ${quantity(valueAt(along, ground, at), scales.head)}`,
      ]),
    ];
  });
}

/** Where one product meets another: the head steps there, though the pressure does not. */
function interfaces({ distance_m: along, weight_pa_m: weight }) {
  return along.filter((_, place) => Math.abs(weight[place] / weight[place - 1] - 1) > 0.02);
}

/** The value on a station's discharge side. */
export const justAfter = (line, values, at) => valueAt(line.distance_m, values, at + 1);

/** The worst point of each stretch, and each station, where a limit is or will be passed. */
function excesses(line, stations) {
  const peaks = line.highest_pa ?? line.pressure_pa;
  const found = [];
  let worst = null;
  line.distance_m.forEach((at, place) => {
    const here = { at, peak: peaks[place], allowed: line.limit_pa[place] ?? Infinity };
    if (here.peak <= here.allowed) worst = null;
    else if (!worst) found.push((worst = here));
    else if (here.peak - here.allowed > worst.peak - worst.allowed) Object.assign(worst, here);
  });
  for (const { at_m: at, limit_pa: allowed } of stations) {
    const peak = justAfter(line, peaks, at);
    if (peak > (allowed ?? Infinity) && !found.some((each) => Math.abs(each.at - at) < 1000))
      found.push({ at, peak, allowed });
  }
  return found;
}

const overMark = (cx, cy, r) => h("circle.over", { cx, cy, r });

function stationPosts(stations, x, y, em) {
  const room = (x.to - x.from) / Math.max(stations.length, 1);
  const names = stations.map(({ name }) => shortened(name, room - em, 1.15 * em));
  const widths = names.map((name) => textWidth(name, 1.15 * em) + em);
  const centres = spread(
    stations.map(({ at_m }) => x(at_m)),
    widths,
    x.from - 1.6 * em,
    x.to + 2 * em,
  );
  return stations.map(({ at_m }, place) => [
    h("path.post", { d: `M${x(at_m)} ${y.from}V${y.to}L${centres[place]} ${y.to - 0.8 * em}` }),
    h("text.station.middle", { x: centres[place], y: y.to - 1.2 * em }, names[place]),
  ]);
}

function shortened(name, room, em) {
  let text = name;
  for (let keep = name.length - 1; keep > 0 && textWidth(text, em) > room; keep--)
    text = `${name.slice(0, keep)}…`;
  return text;
}

function front(x, y, direction, em) {
  return h(
    "g.front",
    { transform: `translate(${x} ${y}) scale(${(direction * em) / 12} ${em / 12})` },
    h("circle", { r: 11 }),
    h("path", { d: "M-6 0H6M1-5l5 5-5 5" }),
  );
}
