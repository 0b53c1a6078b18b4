// The iVM: its instructions, the stack, all of memory, and the devices.

import { classes, find, h, patch } from "../dom.js";
import { hex } from "../values.js";
import { CallStack } from "./calls.js";
import { Devices } from "./devices.js";
import { Dump } from "./dump.js";
import { Listing } from "./listing.js";
import { counterButtons, number, pane } from "./parts.js";
import { Scroller } from "./scroller.js";

/** @import { CallFrame, View } from "../types.js" */
/** @import { Format } from "../values.js" */
/** @import { Drawing, Stage } from "./index.js" */

/**
 * @param {Stage} stage
 * @returns {Drawing}
 */
export function drawIvm({ element, disassembly, look, showLine }) {
  const code = pane("code", disassembly ? "Disassembly" : "Instructions");
  patch(element, [
    !disassembly && code,
    pane("stack", "Stack", h("div", { class: "counters", "data-grid": true })),
    h(
      "div",
      { class: "pane calls", role: "region", "aria-label": "Call stack" },
      h("h3", {}, "Call stack"),
    ),
    pane("memory", "Memory"),
    pane("devices", "Devices"),
  ]);
  if (disassembly) patch(disassembly, [code]);
  const listing = new Listing(find(".code", HTMLElement, disassembly ?? element), look, true);
  const stack = new Scroller(find(".stack", HTMLElement, element), look);
  const dump = new Dump(find(".memory", HTMLElement, element), look);
  const devices = new Devices(find(".devices", HTMLElement, element));
  /** @type {string | undefined} The stack address to scroll to with the next request. */
  let wantedOnStack;
  const calls = new CallStack(find(".calls", HTMLElement, element), (frame) => {
    [listing.wanted, wantedOnStack] = [frame.address, String(frame.stackPointer)];
    look(false);
  });

  return {
    windows(follow) {
      const cells = { ...stack.window(follow), find: wantedOnStack, lead: 1 };
      wantedOnStack = undefined;
      return { code: listing.window(follow), cells, bytes: dump.window(follow) };
    },
    draw(view, format) {
      calls.draw(view);
      const caller = calls.chosenCaller;
      showLine(caller?.file === null ? caller.line : null);
      listing.draw(view, caller?.address);
      patch(find(".counters", HTMLElement, element), counterButtons(view, "hex"));
      stack.show(view.cells.from, view.cells.total, stackRows(view, format, caller));
      dump.draw(view, format);
      devices.draw(view);
    },
  };
}

/**
 * The rows of the stack: the words that were last popped, then the top, then the rest.
 * @param {View} view
 * @param {Format} format
 * @param {CallFrame | null} caller The frame whose words are highlighted.
 */
function stackRows(view, format, caller) {
  const frames = view.callStack?.frames ?? [];
  const [start, end] = caller
    ? [caller.stackPointer, frames[frames.indexOf(caller) + 1]?.stackPointer ?? Infinity]
    : [0, 0];
  const sp = Number(view.registers.find(({ spot }) => spot.register === "sp")?.value);
  const rows = view.cells.rows.map((holder) => {
    const address = holder.spot.address ?? 0;
    const depth = (address - sp) / 8;
    const name = depth < 0 ? "popped" : depth === 0 ? "top" : `$${depth}`;
    return h(
      "div",
      {
        class: classes({
          row: true,
          popped: depth < 0,
          top: depth === 0,
          chosen: start <= address && address < end,
        }),
      },
      h("span", { class: "depth" }, name),
      h("span", { class: "name" }, hex(address)),
      number(view, holder, `${name} at ${hex(address)}`, format),
    );
  });
  const isEmpty = view.bytes !== null && sp + 8 > view.bytes.total;
  return [...rows, isEmpty && h("div", { class: "row top faint" }, "The stack is empty.")];
}
