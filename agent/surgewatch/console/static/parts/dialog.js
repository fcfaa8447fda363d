// Small forms over the page. The advice stays in view behind them.

import { h, render } from "../dom.js";
import { sentence } from "../format.js";

export const field = (label, ...control) => h("label.field", h("span", label), control);

/** Stays open until `submit` takes the fields' values, or it is cancelled. Resolves to which. */
export function prompt(verb, content, submit) {
  const dialog = opened();

  async function onsubmit(event) {
    event.preventDefault();
    draw(null, true);
    try {
      await submit(Object.fromEntries(new FormData(event.target)));
      dialog.close("done");
    } catch (error) {
      draw(error.message, false);
    }
  }

  function draw(problem, disabled) {
    const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
    render(
      dialog,
      h(
        "form",
        { onsubmit },
        h("h2", verb),
        content,
        problem && h("p.problem", { role: "alert" }, sentence(problem)),
        h("div.buttons", cancel, h("button.primary", { disabled }, verb)),
      ),
    );
  }

  draw(null, false);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "done"));
  });
}

export function tell(title, error) {
  const dialog = opened();
  render(
    dialog,
    h(
      "form",
      { method: "dialog" },
      h("h2", title),
      h("p.problem", { role: "alert" }, sentence(error.message)),
      h("div.buttons", h("button.primary", "Close")),
    ),
  );
  dialog.showModal();
}

function opened() {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.addEventListener("close", () => dialog.remove());
  return dialog;
}
