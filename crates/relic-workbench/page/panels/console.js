// The program's text: what it has printed and read, and a line to type into.

import { find, h, onSubmit, part, patch } from "../dom.js";
import { grouped } from "../values.js";

/** @import { Remote } from "../remote.js" */
/** @import { View } from "../types.js" */

export class Console {
  #field = find("#answer", HTMLInputElement);
  #isAsking = false;
  /** @type {Element | null} What had the focus before the program asked for input. */
  #previousFocus = null;

  /** @param {Remote} remote */
  constructor(remote) {
    /** @param {string} text */
    const send = async (text) => {
      this.#field.value = "";
      if (!(await remote.act({ do: "type", text }))) this.#field.value = text.trimEnd();
    };
    onSubmit(part("ask"), (field) => send(`${field.value}\n`));
    this.#field.addEventListener("paste", (event) => {
      // The field holds one line, so it would join the lines of a longer paste.
      const pasted = event.clipboardData?.getData("text").replace(/\r\n?/g, "\n") ?? "";
      if (!pasted.trimEnd().includes("\n")) return;
      event.preventDefault();
      send(`${this.#field.value}${pasted.replace(/\n?$/, "\n")}`);
    });
    const end = () => {
      if (this.#field.value) send(this.#field.value);
      remote.act({ do: "endInput" });
    };
    this.#field.addEventListener("keydown", (event) => {
      if (!event.ctrlKey || event.key !== "d") return;
      event.preventDefault();
      end();
    });
    part("end-input").addEventListener("click", end);
    part("discard").addEventListener("click", async () => {
      await remote.act({ do: "discardInput" });
      this.#field.focus();
    });
  }

  /**
   * @param {View | null} view
   * @param {boolean} hasConsole A machine without one may still have warnings to show.
   */
  draw(view, hasConsole) {
    const { passages = [], dropped = 0, unread = "", closed, ended } = view?.console ?? {};
    const shown = passages.filter(({ voice }) => hasConsole || voice === "warning");
    part("console").hidden = !hasConsole && shown.length === 0;
    part("ask").hidden = !hasConsole;

    const note = `(${grouped(dropped)} earlier characters are not shown)\n`;
    patch(part("transcript"), [
      hasConsole && dropped > 0 && h("span", { class: "faint" }, note),
      ...shown.map(({ voice, text }) => h("span", { class: voice }, text)),
    ]);

    const ahead = unread.replaceAll("\n", "↵") + (closed && !ended ? " (end)" : "");
    part("unread").hidden = !hasConsole || ahead === "" || ahead === "↵";
    part("unread-text").textContent = ahead;
    this.#field.readOnly = closed === true;
    if (view?.activity !== "running" || !this.#isAsking) this.#showAsking(view, closed === true);
  }

  /**
   * Moves the focus to the input field while the program waits for input, and back afterwards.
   * @param {View | null} view
   * @param {boolean} closed
   */
  #showAsking(view, closed) {
    const isAsking = view?.stop?.kind === "input";
    const idle = closed ? "The input has ended" : "Input";
    this.#field.placeholder = isAsking ? "Type input here" : idle;
    part("ask").classList.toggle("asking", isAsking);
    const hasFocus = document.activeElement === this.#field;
    if (isAsking && !this.#isAsking) {
      this.#previousFocus = hasFocus ? null : document.activeElement;
      this.#field.focus();
    } else if (!isAsking && this.#isAsking && hasFocus && this.#field.value === "") {
      // Never return it to the editor, where one more typed line would change the program.
      if (this.#previousFocus instanceof HTMLButtonElement) this.#previousFocus.focus();
      else if (this.#previousFocus === document.body) this.#field.blur();
    }
    this.#isAsking = isAsking;
  }
}
