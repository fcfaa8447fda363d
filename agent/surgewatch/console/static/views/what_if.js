// Try a trip, an action and a delay on the live model. Nothing reaches the plant.

import { h } from "../dom.js";
import { clock, number, quantity, sentence } from "../format.js";
import { field } from "../parts/dialog.js";
import { choice, flagged, panel, unavailable } from "../parts/panel.js";
import { curves } from "../plot/curves.js";
import { legend } from "../plot/element.js";

const ACTIONS = { none: "Nothing", setpoint: "Change a setpoint", early_trip: "Stop a pump" };

export function whatIf(app) {
  const pumping = app.frame.stations.filter(({ running }) => running.length);
  return h("div.beside",
    pumping.length ? form(app, pumping) : panel("What if", null, unavailable("no pump is known to be running")),
    result(app),
  );
}

function form(app, pumping) {
  const { memory, redraw, site, frame } = app;
  const { pressure } = site.scales;
  const named = (stations, name) => stations.find((station) => station.name === name);
  const tripping = named(pumping, memory.station) ?? pumping.at(-1);
  const pumps = tripping.running.filter((pump) => !memory.spared?.includes(pump));
  const kind = memory.kind ?? "setpoint";
  const able = kind === "early_trip" ? pumping : frame.stations;
  const acting = named(able, memory.at) ?? able.findLast(({ at_m }) => at_m < tripping.at_m) ?? able[0];
  const pump = acting.running.includes(memory.pump) ? memory.pump : acting.running[0];
  memory.setpoint ??= number(Math.round(acting.discharge_pa * 0.95e-5) * 1e5, pressure);
  memory.delay ??= String(site.reaction_time_s);

  function set(changes) {
    Object.assign(memory, changes);
    redraw();
  }
  const select = (value, options, change) =>
    h("select", { value, onchange: (event) => set(change(event.target.value)) },
      options.map((option) => h("option", { value: option[0] }, option[1])),
    );
  const names = (stations) => stations.map(({ name }) => [name, name]);
  const typed = (name) =>
    h("input", { type: "number", step: "any", min: 0, required: true, value: memory[name], oninput: (event) => (memory[name] = event.target.value) });
  const tick = (name) => {
    const onchange = () => set({ spared: tripping.running.filter((each) => pumps.includes(each) === (each === name)) });
    return h("label.tick", h("input", { type: "checkbox", checked: pumps.includes(name), onchange }), `Pump ${name}`);
  };

  function onsubmit(event) {
    event.preventDefault();
    const setpoint_pa = Number(memory.setpoint) * pressure.factor;
    const steps = kind === "none" ? [] : [{ kind, station: acting.name, ...(kind === "setpoint" ? { setpoint_pa } : { pump }) }];
    run(app, { station: tripping.name, pumps, steps, delay_s: steps.length ? Number(memory.delay) : 0 });
  }

  return h("form.panel.side", { onsubmit },
    h("h2", "What if"),
    field("This station trips", select(tripping.name, names(pumping), (station) => ({ station, spared: [] }))),
    h("div.ticks", tripping.running.map(tick)),
    field("And the operator does", select(kind, Object.entries(ACTIONS), (chosen) => ({ kind: chosen }))),
    kind !== "none" && h("div.pair", { key: kind },
      field("At station", select(acting.name, names(able), (at) => ({ at, setpoint: null }))),
      kind === "setpoint"
        ? field(`Setpoint, ${pressure.unit}`, typed("setpoint"))
        : field("Pump", select(pump, acting.running.map((name) => [name, name]), (name) => ({ pump: name }))),
    ),
    kind !== "none" && field("Delay after the trip, s", typed("delay")),
    h("button.primary", { disabled: memory.busy }, memory.busy ? "Working…" : "Show the curves"),
    h("p.note", "This runs on the model, from the line's present state. Nothing is sent to the plant."),
  );
}

async function run({ memory, session, redraw, frame }, question) {
  Object.assign(memory, { busy: true, problem: null });
  redraw();
  try {
    const answer = await session.post("ui/what-if", question);
    if (answer) memory.result = { question, answer, time: frame.time_utc_s };
  } catch (error) {
    Object.assign(memory, { problem: error.message, result: null });
  }
  memory.busy = false;
  redraw();
}

function result({ memory, site, redraw }) {
  if (memory.problem) return panel("No answer", null, h("p.problem", { role: "alert" }, `${sentence(memory.problem)}.`));
  if (!memory.result) return panel("Curves", null, h("p.note", "Choose a trip and an action, then press Show the curves."));
  const { question, answer, time } = memory.result;
  const { pressure } = site.scales;
  const side = memory.side ?? "discharge_pa";
  const verdict = (label, { within, verdict: text }) => h("div", h("dt", label), h("dd", within ? text : flagged("over", text)));
  function choose(chosen) {
    memory.side = chosen;
    redraw();
  }
  const chart = (station, place) => {
    const line = (kind, name, { seconds, [side]: values }) => ({ kind, name, times: seconds, values });
    const lines = [line(answer.with ? "without" : "live", "No action", station)];
    if (answer.with) lines.push(line("live", "With the action", answer.with.stations[place]));
    const levels = side === "discharge_pa" ? [{ kind: "limit", name: "Limit", value: station.limit_pa }] : [];
    const [word, pick] = side === "discharge_pa" ? ["peak", Math.max] : ["lowest", Math.min];
    const peaks = lines.map(({ values }) => quantity(pick(...values), pressure)).join(" → ");
    return h("figure",
      h("figcaption", h("b", station.name), `${word} ${peaks}`),
      curves({ label: station.name, scale: pressure, span: [0, station.seconds.at(-1)], lines, levels }),
    );
  };
  return panel(`${question.station} loses pump${question.pumps.length > 1 ? "s" : ""} ${question.pumps.join(", ")} at ${clock(time)}`,
    choice({ discharge_pa: "Discharge", suction_pa: "Suction" }, side, choose),
    h("dl.verdicts", verdict("If nobody acts", answer.without), answer.with && verdict(described(question, pressure), answer.with)),
    legend(answer.with && ["live", "With the action"], [answer.with ? "without" : "live", "If nobody acts"], side === "discharge_pa" && ["limit", "Limit"]),
    h("div.multiples", answer.without.stations.map(chart)),
  );
}

function described({ steps: [step], delay_s }, scale) {
  const done = step.kind === "setpoint" ? `set to ${quantity(step.setpoint_pa, scale)}` : `pump ${step.pump} stopped`;
  return `With ${step.station} ${done} after ${delay_s} s`;
}
