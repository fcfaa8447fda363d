// <plot-area>: an SVG drawn at its real size, so that text and lines never stretch.

import { h, render } from "../dom.js";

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
    this.onpointermove = this.onpointerdown = (event) => this.#point(event.clientX - this.getBoundingClientRect().left);
    this.onpointerleave = (event) => event.pointerType === "mouse" && this.#point(null);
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

/** Entries are [class of the line or area, its name]; a false one is left out. */
export function legend(...entries) {
  const entry = ([kind, name]) =>
    h("li", h("svg", { viewBox: "0 0 28 12" }, h("path", { class: kind, d: SWATCHES[kind] ?? "M0 6h28" })), name);
  return h("ul.legend", entries.filter(Boolean).map(entry));
}

const BLOCK = "M0 1h28v10H0z";
const SWATCHES = { envelope: BLOCK, excess: BLOCK, ground: BLOCK, range: BLOCK, wave: "M4 6h20m-5-5l5 5-5 5" };
