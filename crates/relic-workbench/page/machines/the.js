// THE: three registers in boxes, and the sequence with each position under its cell.

import { classes, h, patch } from "../dom.js";
import { THE_CARD, card } from "./cards.js";
import { addressButton, number, pane, words } from "./parts.js";

/** @import { Drawing, Stage } from "./index.js" */

const MOST_CELLS = 256;

/**
 * @param {Stage} stage
 * @returns {Drawing}
 */
export function drawThe({ element }) {
  return {
    windows: () => ({ cells: { from: 0, count: MOST_CELLS } }),
    draw(view, format) {
      const registers = view.registers.map((holder) => {
        const name = holder.spot.register ?? "";
        const title = h("span", {}, h("i", {}, name.slice(0, 1)), h("sub", {}, name.slice(1)));
        return h("div", {}, title, number(view, holder, name, format));
      });
      const cells = view.cells.rows.map((holder) => {
        const address = holder.spot.address ?? 0;
        return h(
          "div",
          { class: classes({ next: address === view.next.address }) },
          number(view, holder, `[${address}]`, format),
          addressButton(view, address, String(address)),
        );
      });
      const opcode = Number(view.cells.rows[view.next.address]?.value);
      patch(element, [
        pane(
          "registers",
          "Registers",
          h("div", { class: "boxes", "data-grid": true }, ...registers),
        ),
        pane("sequence", "Sequence", h("div", { class: "boxes", "data-grid": true }, ...cells)),
        pane("assignment", "Next instruction", h("p", {}, words(view.next))),
        card("Instructions, where n is the number in the next cell", THE_CARD, opcode),
      ]);
    },
  };
}
