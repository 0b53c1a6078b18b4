// Edits a value in a field laid over it, and offers to find the step that wrote it.

import { find, part } from "../dom.js";
import { parse, show } from "../values.js";
import { dismiss, report } from "./dialogs.js";

/** @import { Remote } from "../remote.js" */
/** @import { Holder } from "../types.js" */
/** @import { Format } from "../values.js" */

const MIN_WIDTH = 72;

export class ValueEditor {
  #remote;
  #field = find("#cell-editor", HTMLInputElement);
  /** @type {{button: HTMLElement, holder: Holder, format: Format} | null} */
  #editing = null;

  /** @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    // Keep the focus in the field, or it would close before the click arrives.
    part("who-wrote").addEventListener("mousedown", (event) => event.preventDefault());
    part("who-wrote").addEventListener("click", () => {
      if (!this.#editing) return;
      const { button, holder } = this.#editing;
      button.focus();
      remote.steer({ do: "findWrite", spot: holder.spot });
    });
    this.#field.addEventListener("blur", () => this.#close());
    this.#field.addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.#commit();
      else if (event.key === "Escape" || event.key === "Tab") this.#editing?.button.focus();
      else return;
      event.preventDefault();
      event.stopPropagation();
    });
  }

  /**
   * @param {HTMLElement} button
   * @param {Holder} holder
   * @param {Format} format
   */
  open(button, holder, format) {
    if (this.#remote.playing || this.#remote.view?.activity !== "idle") {
      return report("Pause the machine to change a value.");
    }
    const { left, top, width, height } = button.getBoundingClientRect();
    const wide = Math.max(width, MIN_WIDTH);
    const x = Math.min(left, document.documentElement.clientWidth - wide) + scrollX;
    const box = { left: x, top: top + scrollY, width: wide, height };
    for (const [side, size] of Object.entries(box))
      this.#field.style.setProperty(side, `${size}px`);
    // The page has only the end of a long string, and submitting that would cut the string short.
    this.#field.value = holder.dropped > 0 ? "" : show(holder, format);
    const question = part("who-wrote");
    this.#field.hidden = question.hidden = false;
    const isLow = top + height + question.offsetHeight > document.documentElement.clientHeight;
    question.style.left = `${Math.max(0, x + wide - question.offsetWidth)}px`;
    question.style.top = `${box.top + (isLow ? -question.offsetHeight - 2 : height + 4)}px`;
    this.#field.focus();
    this.#field.select();
    this.#editing = { button, holder, format };
  }

  async #commit() {
    if (!this.#editing) return;
    const { button, holder, format } = this.#editing;
    const value = holder.kind === "text" ? this.#field.value : parse(this.#field.value, format);
    if (value === null) return report(new Error("Type a number, such as 42, -7, 0x2a or 'A'."));
    dismiss();
    if (await this.#remote.act({ do: "edit", spot: holder.spot, value })) button.focus();
  }

  #close() {
    this.#editing = null;
    this.#field.hidden = part("who-wrote").hidden = true;
  }
}
