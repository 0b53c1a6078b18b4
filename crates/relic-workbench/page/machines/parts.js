// The parts that all drawings share: buttons for values and addresses, and panes.

import { classes, h } from "../dom.js";
import { show } from "../values.js";

/** @import { Child } from "../dom.js" */
/** @import { Holder, Instruction, Spot, View } from "../types.js" */
/** @import { Format } from "../values.js" */

/**
 * A button for a value, highlighted if the last step read or changed it.
 * @param {View} view
 * @param {Holder} holder
 * @param {string} name
 * @param {...Child} content
 */
export function valueButton(view, holder, name, ...content) {
  /** @param {Spot} spot */
  const isHere = (spot) => overlap(spot, holder.spot);
  const [read, changed] = [view.last?.reads.some(isHere), view.last?.changes.some(isHere)];
  const highlights = { read, changed, watched: holder.watched };
  const text = content.length === 1 && typeof content[0] === "string" ? content[0] : holder.value;
  const attributes = {
    class: classes({ value: true, zero: holder.value === "0", ...highlights }),
    "data-holder": JSON.stringify(holder),
    "data-name": name,
    "aria-label": `${name}: ${text} ${classes(highlights)}`.trim(),
  };
  return h("button", attributes, ...content);
}

/**
 * @param {View} view
 * @param {Holder} holder
 * @param {string} name
 * @param {Format} format
 */
export const number = (view, holder, name, format) =>
  valueButton(view, holder, name, show(holder, format));

/**
 * Buttons for the registers that hold addresses. They keep `format` whatever the user chooses.
 * @param {View} view
 * @param {Format} format
 */
export function counterButtons(view, format) {
  const counters = view.registers.filter((holder) => holder.kind !== "text");
  return counters.map((holder) => {
    const name = holder.spot.register ?? "";
    return h("span", { "data-format": format }, name, number(view, holder, name, format));
  });
}

/**
 * A button with an instruction's address, which toggles a breakpoint there.
 * @param {View} view
 * @param {number} address
 * @param {string} text
 */
export function addressButton(view, address, text) {
  const breakpoint = view.breakpoints.some((trap) => trap.from === address);
  const attributes = {
    class: classes({ address: true, breakpoint }),
    "data-address": address,
    "aria-pressed": `${breakpoint}`,
    "aria-label": `Breakpoint at ${text}`,
  };
  return h("button", attributes, text);
}

/**
 * An instruction's text, with `<-` drawn as an arrow.
 * @param {Instruction} instruction
 */
export const words = ({ text }) => text.replace(" <- ", " ← ");

/**
 * A titled part of a drawing.
 * @param {string} name Its class.
 * @param {string} title
 * @param {...Child} content
 */
export const pane = (name, title, ...content) =>
  h(
    "div",
    { class: `pane ${name}`, role: "group", "aria-label": title },
    h("h3", {}, title),
    ...content,
  );

/**
 * @param {Spot} a
 * @param {Spot} b
 */
function overlap(a, b) {
  if (a.address === undefined || b.address === undefined) return a.register === b.register;
  return a.address < b.address + (b.size ?? 1) && b.address < a.address + (a.size ?? 1);
}
