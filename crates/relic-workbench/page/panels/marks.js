// Breakpoints and watchpoints. The page keeps them as they were written; the server places them.

import { classes, find, h, onSubmit, part, patch, targetOf } from "../dom.js";
import { hex } from "../values.js";
import { report } from "./dialogs.js";

/** @import { Remote } from "../remote.js" */
/** @import { Spot, Wishes } from "../types.js" */
/** @typedef {keyof Wishes} Kind */

/** @param {string} text */
const lineOf = (text) => Number(/^line +(\d+)$/i.exec(text)?.[1] ?? 0);

export class Marks {
  #remote;
  #wishes;

  /**
   * @param {Remote} remote
   * @param {() => Wishes} wishes
   */
  constructor(remote, wishes) {
    this.#remote = remote;
    this.#wishes = wishes;
    onSubmit(part("add-breakpoint"), (field) => this.#add("breakpoints", field));
    onSubmit(part("add-watchpoint"), (field) => this.#add("watchpoints", field));
    part("mark-list").addEventListener("click", (event) => {
      const { kind, text = "" } = targetOf(event, "button")?.dataset ?? {};
      if (kind === "breakpoints" || kind === "watchpoints") this.#toggle(kind, [text], text);
    });
  }

  /** The lines that have a breakpoint. */
  get lines() {
    return new Set(this.#wishes().breakpoints.map(lineOf));
  }

  /** @param {number} line */
  toggleLine(line) {
    const there = this.#wishes().breakpoints.filter((text) => lineOf(text) === line);
    this.#toggle("breakpoints", there, `line ${line}`);
  }

  /** @param {number} address */
  toggleAddress(address) {
    this.#toggle("breakpoints", this.#covering("breakpoints", address), this.#written(address));
  }

  /** @param {Spot} spot */
  toggleWatch({ register, address = Number(register?.slice(1)), size }) {
    if (register !== undefined && this.#remote.view?.machine !== "rm") {
      return report("Watchpoints go on memory, not on this machine's registers.");
    }
    const last = size === undefined || size === 8 ? "" : `..${this.#written(address + size - 1)}`;
    const text = register ?? `${this.#written(address)}${last}`;
    this.#toggle("watchpoints", this.#covering("watchpoints", address), text);
  }

  /**
   * Keeps each breakpoint with its line as the text is edited.
   * @param {(line: number) => number | null} moved
   */
  moveLines(moved) {
    const wishes = this.#wishes();
    wishes.breakpoints = wishes.breakpoints.flatMap((text) => {
      if (!lineOf(text)) return [text];
      const line = moved(lineOf(text));
      return line === null ? [] : [`line ${line}`];
    });
  }

  /** @param {{breakAt: string, watch: string}} hints */
  draw(hints) {
    find("#add-breakpoint input", HTMLInputElement).placeholder = hints.breakAt;
    find("#add-watchpoint input", HTMLInputElement).placeholder = hints.watch;
    const chips = /** @type {Kind[]} */ (["breakpoints", "watchpoints"]).flatMap((kind) =>
      this.#wishes()[kind].map((text) => {
        const problem = this.#problem(kind, text);
        const label = `Remove the ${kind.slice(0, -1)} at ${text}`;
        const attributes = { "data-kind": kind, "data-text": text, "aria-label": label };
        const look = { class: classes({ [kind]: true, problem }), title: problem ?? label };
        return h("li", {}, h("button", { ...attributes, ...look }, text));
      }),
    );
    patch(part("mark-list"), chips);
  }

  /**
   * @param {Kind} kind
   * @param {HTMLInputElement} field
   */
  async #add(kind, field) {
    const text = field.value.trim();
    if (text === "") return;
    if (!this.#wishes()[kind].includes(text)) await this.#toggle(kind, [], text);
    const problem = this.#problem(kind, text);
    if (problem === undefined) {
      field.value = "";
    } else {
      report(new Error(problem));
      this.#toggle(kind, [text], text);
    }
  }

  /**
   * Takes away the marks that are `there` or, if there are none, adds `text`.
   * @param {Kind} kind
   * @param {string[]} there
   * @param {string} text
   */
  #toggle(kind, there, text) {
    const wishes = this.#wishes();
    const others = wishes[kind].filter((other) => !there.includes(other));
    wishes[kind] = there.length > 0 ? others : [...others, text];
    return this.#remote.act({ do: "mark", ...wishes });
  }

  /**
   * @param {Kind} kind
   * @param {number} address
   */
  #covering(kind, address) {
    const marks = this.#remote.view?.[kind] ?? [];
    const there = marks.filter(({ from = 0, to = 0 }) => from <= address && address < to);
    return there.map((mark) => mark.text);
  }

  /**
   * @param {Kind} kind
   * @param {string} text
   */
  #problem(kind, text) {
    return this.#remote.view?.[kind].find((mark) => mark.text === text)?.problem;
  }

  /** @param {number} address */
  #written(address) {
    return this.#remote.view?.machine === "ivm" ? hex(address) : String(address);
  }
}
