// THE: three registers in boxes, and the sequence with each position under its cell.

import { classes, find, h, patch } from "../dom.js";
import { THE_CARD, card } from "./cards.js";
import { addressButton, number, pane, words } from "./parts.js";

/** @import { View } from "../types.js" */
/** @import { Format } from "../values.js" */
/** @import { Drawing, Stage } from "./index.js" */

/** The most rows that the debugger sends in one view. */
const MAX_CELLS = 256;

/**
 * @param {Stage} stage
 * @returns {Drawing}
 */
export function drawThe({ element }) {
  const boxes = h("div", { class: "boxes", "data-grid": true });
  patch(element, [
    pane("registers", "Registers", boxes),
    pane("assignment", "Next instruction", h("p", {})),
    pane("sequence", "Sequence", boxes),
    card("Instructions, where n is the number in the next cell", THE_CARD),
  ]);
  /** @param {string} selector */
  const inner = (selector) => find(selector, HTMLElement, element);
  let pointer = 0;

  return {
    windows: () => ({ cells: { from: 0, count: MAX_CELLS } }),
    draw(view, format) {
      patch(inner(".registers .boxes"), registerBoxes(view, format));
      patch(inner(".assignment p"), [words(view.next)]);
      patch(inner(".sequence .boxes"), cellBoxes(view, format));
      const opcode = Number(view.cells.rows[view.next.address]?.value);
      inner(".card")
        .querySelectorAll("li")
        .forEach((entry, index) => {
          entry.classList.toggle("next", index === opcode);
        });
      if (view.next.address === pointer) return;
      pointer = view.next.address;
      element.querySelector(".sequence .next")?.scrollIntoView({ block: "nearest" });
    },
  };
}

/**
 * @param {View} view
 * @param {Format} format
 */
function registerBoxes(view, format) {
  return view.registers.map((holder) => {
    const name = holder.spot.register ?? "";
    const title = h("span", {}, h("i", {}, name.slice(0, 1)), h("sub", {}, name.slice(1)));
    return h("div", {}, title, number(view, holder, name, format));
  });
}

/**
 * @param {View} view
 * @param {Format} format
 */
function cellBoxes(view, format) {
  return view.cells.rows.map((holder, address) =>
    h(
      "div",
      { class: classes({ next: address === view.next.address }) },
      number(view, holder, `[${address}]`, format),
      addressButton(view, address, String(address)),
    ),
  );
}
