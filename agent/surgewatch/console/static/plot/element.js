// <plot-area>: an SVG drawn at its real size, so that text and lines never stretch.

import { h, render } from "../dom.js";

const AREAS = new Set(["envelope", "ground"]);

class PlotArea extends HTMLElement {
  #draw = null;
  #size = null;
  #pointer = null;
  #observer = new ResizeObserver(([{ contentRect }]) => {
    const em = parseFloat(getComputedStyle(this).fontSize);
    this.#size = { width: contentRect.width, height: contentRect.height, em };
    this.#paint();
  });

  set draw(draw) {
    this.#draw = draw;
    this.#paint();
  }

  connectedCallback() {
    this.#observer.observe(this);
    this.onpointermove = this.onpointerdown = (event) =>
      this.#point(event.clientX - this.getBoundingClientRect().left);
    this.onpointerleave = () => this.#point(null);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
  }

  #point(x) {
    this.#pointer = x;
    this.#paint();
  }

  #paint() {
    if (!this.#size?.width || !this.#draw) return;
    const viewBox = `0 0 ${this.#size.width} ${this.#size.height}`;
    render(this, h("svg", { viewBox }, this.#draw({ ...this.#size, pointer: this.#pointer })));
  }
}

customElements.define("plot-area", PlotArea);

/** `draw` gets {width, height, em, pointer} in pixels, and returns SVG elements. */
export const plot = (label, draw) => h("plot-area", { role: "img", "aria-label": label, draw });

/** An entry is [a line's or area's class, or a drawn mark; its name]. False ones are left out. */
export function legend(...entries) {
  const swatch = (kind) =>
    h("path", { class: kind, d: AREAS.has(kind) ? "M0 2h28v10H0z" : "M2 7h24" });
  const entry = ([kind, name]) =>
    h("li", h("svg", { viewBox: "0 0 28 14" }, kind.tag ? kind : swatch(kind)), name);
  return h("ul.legend", entries.filter(Boolean).map(entry));
}
