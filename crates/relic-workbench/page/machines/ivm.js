// The iVM: its instructions, the stack, all of memory, and the devices.

import { classes, find, h, patch } from "../dom.js";
import { hex } from "../values.js";
import { Devices } from "./devices.js";
import { Dump } from "./dump.js";
import { Listing } from "./listing.js";
import { counterButtons, number, pane } from "./parts.js";
import { Scroller } from "./scroller.js";

/** @import { View } from "../types.js" */
/** @import { Format } from "../values.js" */
/** @import { Drawing, Stage } from "./index.js" */

/**
 * @param {Stage} stage
 * @returns {Drawing}
 */
export function drawIvm({ element, disassembly, look }) {
  const code = pane("code", disassembly ? "Disassembly" : "Instructions");
  patch(element, [
    !disassembly && code,
    pane("stack", "Stack", h("div", { class: "counters", "data-grid": true })),
    pane("memory", "Memory"),
    pane("devices", "Devices"),
  ]);
  if (disassembly) patch(disassembly, [code]);
  const listing = new Listing(find(".code", HTMLElement, disassembly ?? element), look, true);
  const stack = new Scroller(find(".stack", HTMLElement, element), look);
  const dump = new Dump(find(".memory", HTMLElement, element), look);
  const devices = new Devices(find(".devices", HTMLElement, element));

  return {
    windows: (follow) => ({
      code: listing.window(follow),
      cells: stack.window(follow),
      bytes: dump.window(follow),
    }),
    draw(view, format) {
      listing.draw(view);
      patch(find(".counters", HTMLElement, element), counterButtons(view, "hex"));
      stack.show(view.cells.from, view.cells.total, stackRows(view, format));
      dump.draw(view, format);
      devices.draw(view);
    },
  };
}

/**
 * The top comes first, under the words that were last popped.
 * @param {View} view
 * @param {Format} format
 */
function stackRows(view, format) {
  const sp = Number(view.registers.find(({ spot }) => spot.register === "sp")?.value);
  const rows = view.cells.rows.map((holder) => {
    const address = holder.spot.address ?? 0;
    const depth = (address - sp) / 8;
    const name = depth < 0 ? "popped" : depth === 0 ? "top" : `$${depth}`;
    return h(
      "div",
      { class: classes({ row: true, popped: depth < 0, top: depth === 0 }) },
      h("span", { class: "depth" }, name),
      h("span", { class: "name" }, hex(address)),
      number(view, holder, `${name} at ${hex(address)}`, format),
    );
  });
  const isEmpty = view.bytes !== null && sp + 8 > view.bytes.total;
  return [...rows, isEmpty && h("div", { class: "row top faint" }, "The stack is empty.")];
}
