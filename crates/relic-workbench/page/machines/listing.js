// The disassembly, with the next instruction highlighted.

import { classes, h } from "../dom.js";
import { hex } from "../values.js";
import { Finder } from "./finder.js";
import { addressButton, words } from "./parts.js";
import { Scroller } from "./scroller.js";

/** @import { Instruction, Look, View, Window } from "../types.js" */

export class Listing {
  #scroller;
  #finder;
  /** @type {Instruction[]} */
  #rows = [];
  /** @type {number | null} An address to scroll to with the next request. */
  wanted = null;

  /**
   * @param {Element} pane
   * @param {Look} look
   * @param {boolean} isBytes Whether addresses count bytes, and so have hex and labels.
   */
  constructor(pane, look, isBytes) {
    this.#scroller = new Scroller(pane, look);
    if (!isBytes) return;
    this.#finder = new Finder(pane, "Go to instruction", "label or address", look);
    this.#scroller.advance = (from, rows) => {
      const below = from === this.#rows[0]?.address ? this.#rows[rows] : undefined;
      return below?.address ?? from + rows;
    };
  }

  /**
   * @param {boolean} follow
   * @returns {Window}
   */
  window(follow) {
    const [window, wanted] = [this.#scroller.window(follow), this.wanted];
    this.wanted = null;
    if (wanted === null) return { ...window, find: this.#finder?.take() };
    return { ...window, find: String(wanted), lead: window.count };
  }

  /**
   * @param {View} view
   * @param {number} [chosen] The return address in the chosen call frame.
   */
  draw(view, chosen) {
    const { rows, end } = view.code;
    this.#rows = rows;
    const formatAddress = this.#finder ? hex : String;
    const width = formatAddress(Math.max(0, end - 1)).length;
    const drawn = rows.map((row, index) => {
      const { address, text, label } = row;
      const isStart = label !== null && !/\+\d+$/.test(label);
      const next = address === view.next.address && view.stop?.kind !== "halt";
      return h(
        "div",
        { class: classes({ row: true, next, start: isStart, chosen: address === chosen }) },
        addressButton(view, address, formatAddress(address).padStart(width)),
        h("span", { class: "words", title: text }, words(row)),
        label !== null &&
          (isStart || next || address === chosen || index === 0) &&
          h("span", { class: "label", title: label }, label),
      );
    });
    this.#scroller.show(rows[0]?.address ?? 0, end, drawn);
  }
}
