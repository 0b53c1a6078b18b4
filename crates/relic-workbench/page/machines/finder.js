// A field in a pane's title, for an address to go to.

import { build, h, onSubmit } from "../dom.js";

/** @import { Look } from "../types.js" */

export class Finder {
  /** @type {string | undefined} */
  #wanted;

  /**
   * @param {Element} pane
   * @param {string} name
   * @param {string} placeholder
   * @param {Look} look Called with `follow` set if the field is submitted empty.
   */
  constructor(pane, name, placeholder, look) {
    const field = h("input", { "aria-label": name, placeholder, spellcheck: "false" });
    const form = build(h("form", { class: "finder" }, "Go to", field));
    pane.querySelector("h3")?.after(form);
    onSubmit(form, ({ value }) => {
      this.#wanted = value.trim() || undefined;
      look(this.#wanted === undefined);
    });
  }

  /** Returns the address that was submitted since the last call, if any. */
  take() {
    const wanted = this.#wanted;
    this.#wanted = undefined;
    return wanted;
  }
}
