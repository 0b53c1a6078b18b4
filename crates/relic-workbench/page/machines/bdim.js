// BDIM: the quadruples in words, beside the cells that are in use.

import { find, h, patch } from "../dom.js";
import { BDIM_CARD, card } from "./cards.js";
import { Listing } from "./listing.js";
import { counterButtons, number, pane } from "./parts.js";
import { Scroller } from "./scroller.js";

/** @import { Drawing, Stage } from "./index.js" */

/**
 * @param {Stage} stage
 * @returns {Drawing}
 */
export function drawBdim({ element, look }) {
  patch(element, [
    pane("code", "Code", h("div", { class: "counters", "data-grid": true })),
    pane("cells", "Cells in use"),
    card("Quadruples (op, i, j, k), by op", BDIM_CARD),
  ]);
  const listing = new Listing(find(".code", HTMLElement, element), look, false);
  const cells = new Scroller(find(".cells", HTMLElement, element), look);
  return {
    windows: (follow) => ({ code: listing.window(follow), cells: cells.window(follow) }),
    draw(view, format) {
      listing.draw(view);
      patch(find(".counters", HTMLElement, element), counterButtons(view, "decimal"));
      const rows = view.cells.rows.map((holder) => {
        const name = `[${holder.spot.address}]`;
        return h(
          "div",
          { class: "row" },
          h("span", { class: "name" }, name),
          number(view, holder, name, format),
        );
      });
      cells.show(view.cells.from, view.cells.total, rows);
    },
  };
}
