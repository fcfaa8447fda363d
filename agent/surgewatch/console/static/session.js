// Who is logged in, and doing things that need an operator.

import { h } from "./dom.js";
import { ask } from "./http.js";
import { field, prompt } from "./parts/dialog.js";

export class Session {
  operator = "";
  mayView = true;

  constructor(onChange) {
    this.onChange = onChange;
  }

  async check() {
    this.#take(await ask("ui/session"));
  }

  /** Resolves to whether the operator went through with it. */
  logIn() {
    const fields = [
      field(
        "Operator",
        h("input", {
          name: "name",
          required: true,
          autocomplete: "username",
          autocapitalize: "off",
        }),
      ),
      field(
        "Password",
        h("input", {
          name: "password",
          type: "password",
          required: true,
          autocomplete: "current-password",
        }),
      ),
    ];
    return prompt("Log in", fields, async (given) => this.#take(await ask("ui/session", given)));
  }

  async logOut() {
    this.#take(await ask("ui/session", undefined, "DELETE"));
    if (!this.mayView) location.reload();
  }

  /** POSTs as the operator, asking for a log-in first if need be. Null if that is declined. */
  async post(path, body) {
    if (!this.operator && !(await this.logIn())) return null;
    try {
      return await ask(path, body);
    } catch (error) {
      if (error.status !== 401) throw error;
      this.operator = "";
      return this.post(path, body);
    }
  }

  #take({ operator, may_view }) {
    this.operator = operator;
    this.mayView = may_view;
    this.onChange();
  }
}
