// Try a trip, an action and a delay on the live model. Nothing reaches the plant.

import { h } from "../dom.js";
import { number } from "../format.js";
import { field } from "../parts/dialog.js";
import { panel, unavailable } from "../parts/panel.js";
import { whatIfAnswer } from "./what_if_answer.js";

const ACTIONS = { none: "None", setpoint: "Change a setpoint", early_trip: "Stop a pump" };

export function whatIf(app) {
  const pumping = app.frame.stations.filter(({ running }) => running.length);
  return h(
    "div.beside",
    pumping.length
      ? form(app, pumping)
      : panel("What if", null, unavailable("no pump is known to be running")),
    whatIfAnswer(app),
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
  const acting =
    named(able, memory.at) ?? able.findLast(({ at_m }) => at_m < tripping.at_m) ?? able[0];
  const pump = acting.running.includes(memory.pump) ? memory.pump : acting.running[0];
  memory.setpoint ??= number(Math.round(acting.discharge_pa * 0.95e-5) * 1e5, pressure);
  memory.delay ??= String(site.reaction_time_s);

  function set(changes) {
    Object.assign(memory, changes);
    redraw();
  }
  const select = (value, options, change) =>
    h(
      "select",
      { value, onchange: (event) => set(change(event.target.value)) },
      options.map((option) => h("option", { value: option[0] }, option[1])),
    );
  const names = (stations) => stations.map(({ name }) => [name, name]);
  const typed = (name) =>
    h("input", {
      type: "number",
      step: "any",
      min: 0,
      required: true,
      value: memory[name],
      oninput: (event) => (memory[name] = event.target.value),
    });
  const tick = (name) => {
    const onchange = () =>
      set({ spared: tripping.running.filter((each) => pumps.includes(each) === (each === name)) });
    return h(
      "label.tick",
      h("input", { type: "checkbox", checked: pumps.includes(name), onchange }),
      `Pump ${name}`,
    );
  };

  function onsubmit(event) {
    event.preventDefault();
    const setpoint_pa = Number(memory.setpoint) * pressure.factor;
    const steps =
      kind === "none"
        ? []
        : [{ kind, station: acting.name, ...(kind === "setpoint" ? { setpoint_pa } : { pump }) }];
    run(app, {
      station: tripping.name,
      pumps,
      steps,
      delay_s: steps.length ? Number(memory.delay) : 0,
    });
  }

  return h(
    "form.panel.side",
    { onsubmit },
    h("h2", "Suppose that"),
    field(
      "This station trips",
      select(tripping.name, names(pumping), (station) => ({
        station,
        spared: [],
        at: null,
        setpoint: null,
      })),
    ),
    h("div.ticks", tripping.running.map(tick)),
    field(
      "Action",
      select(kind, Object.entries(ACTIONS), (chosen) => ({ kind: chosen })),
    ),
    kind !== "none" &&
      h(
        "div.pair",
        { key: kind },
        field(
          "At station",
          select(acting.name, names(able), (at) => ({ at, setpoint: null })),
        ),
        kind === "setpoint"
          ? field(`Setpoint, ${pressure.unit}`, typed("setpoint"))
          : field(
              "Pump",
              select(
                pump,
                acting.running.map((name) => [name, name]),
                (name) => ({ pump: name }),
              ),
            ),
      ),
    kind !== "none" && field("Delay after the trip, s", typed("delay")),
    h("button.primary", { disabled: memory.busy }, memory.busy ? "Working…" : "Show the curves"),
    h(
      "p.note",
      "This runs on the model, from the line's present state. Nothing is sent to the plant.",
    ),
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
