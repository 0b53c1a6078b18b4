// Breakpoints and watchpoints. The page keeps them as text, and the debugger resolves their
// addresses.

import { classes, find, h, onSubmit, part, patch, targetOf } from "../dom.js";
import { hex } from "../values.js";
import { report } from "./dialogs.js";

/** @import { Remote } from "../remote.js" */
/** @import { Spot, TrapTexts } from "../types.js" */
/** @typedef {keyof TrapTexts} Kind */

/** @param {string} text */
const lineOf = (text) => Number(/^line +(\d+)\b/i.exec(text)?.[1] ?? 0);

export class Traps {
  #remote;
  #texts;

  /**
   * @param {Remote} remote
   * @param {() => TrapTexts} traps
   */
  constructor(remote, traps) {
    this.#remote = remote;
    this.#texts = traps;
    onSubmit(part("add-breakpoint"), (field) => this.#add("breakpoints", field));
    onSubmit(part("add-watchpoint"), (field) => this.#add("watchpoints", field));
    part("trap-list").addEventListener("click", (event) => {
      const { kind, text = "" } = targetOf(event, "button")?.dataset ?? {};
      if (kind === "breakpoints" || kind === "watchpoints") this.#toggle(kind, [text], text);
    });
  }

  /** The lines that have a breakpoint. */
  get lines() {
    return new Set(this.#texts().breakpoints.map(lineOf));
  }

  /** @param {number} line */
  toggleLine(line) {
    const existing = this.#texts().breakpoints.filter((text) => lineOf(text) === line);
    this.#toggle("breakpoints", existing, `line ${line}`);
  }

  /** @param {number} address */
  toggleAddress(address) {
    this.#toggle(
      "breakpoints",
      this.#covering("breakpoints", address),
      this.#formatAddress(address),
    );
  }

  /** @param {Spot} spot */
  toggleWatch({ register, address = Number(register?.slice(1)), size }) {
    // Only a machine without memory has its registers watched.
    if (register !== undefined && this.#remote.view?.cells.total !== 0) {
      return report("Watchpoints go on memory, not on this machine's registers.");
    }
    const last =
      size === undefined || size === 8 ? "" : `..${this.#formatAddress(address + size - 1)}`;
    const text = register ?? `${this.#formatAddress(address)}${last}`;
    this.#toggle("watchpoints", this.#covering("watchpoints", address), text);
  }

  /**
   * Keeps each breakpoint with its line as the text is edited.
   * @param {(line: number) => number | null} moved
   */
  moveLines(moved) {
    const traps = this.#texts();
    traps.breakpoints = traps.breakpoints.flatMap((text) => {
      if (!lineOf(text)) return [text];
      const line = moved(lineOf(text));
      return line === null ? [] : [text.replace(/\d+/, String(line))];
    });
  }

  /** @param {{breakAt: string, watch: string}} hints */
  draw(hints) {
    find("#add-breakpoint input", HTMLInputElement).placeholder = hints.breakAt;
    find("#add-watchpoint input", HTMLInputElement).placeholder = hints.watch;
    const chips = /** @type {Kind[]} */ (["breakpoints", "watchpoints"]).flatMap((kind) =>
      this.#texts()[kind].map((text) => {
        const problem = this.#problem(kind, text);
        const label = `Remove the ${kind.slice(0, -1)} at ${text}`;
        const attributes = { "data-kind": kind, "data-text": text, "aria-label": label };
        const look = { class: classes({ [kind]: true, problem }), title: problem ?? label };
        return h("li", {}, h("button", { ...attributes, ...look }, text));
      }),
    );
    patch(part("trap-list"), chips);
  }

  /**
   * @param {Kind} kind
   * @param {HTMLInputElement} field
   */
  async #add(kind, field) {
    const text = field.value.trim();
    if (text === "") return;
    if (!this.#texts()[kind].includes(text)) await this.#toggle(kind, [], text);
    const problem = this.#problem(kind, text);
    if (problem === undefined) {
      field.value = "";
    } else {
      report(new Error(problem));
      this.#toggle(kind, [text], text);
    }
  }

  /**
   * Removes the traps in `existing` or, if there are none, adds `text`.
   * @param {Kind} kind
   * @param {string[]} existing
   * @param {string} text
   */
  #toggle(kind, existing, text) {
    const traps = this.#texts();
    const others = traps[kind].filter((other) => !existing.includes(other));
    traps[kind] = existing.length > 0 ? others : [...others, text];
    return this.#remote.act({ do: "mark", ...traps });
  }

  /**
   * @param {Kind} kind
   * @param {number} address
   */
  #covering(kind, address) {
    const placed = this.#remote.view?.[kind] ?? [];
    const existing = placed.filter(({ from = 0, to = 0 }) => from <= address && address < to);
    return existing.map((trap) => trap.text);
  }

  /**
   * @param {Kind} kind
   * @param {string} text
   */
  #problem(kind, text) {
    return this.#remote.view?.[kind].find((trap) => trap.text === text)?.problem;
  }

  /** @param {number} address */
  #formatAddress(address) {
    return this.#remote.view?.bytes ? hex(address) : String(address);
  }
}
