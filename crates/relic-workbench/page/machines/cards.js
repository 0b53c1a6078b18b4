// Reference cards for THE and BDIM, whose programs are bare numbers. Entries are in opcode order.

import { h } from "../dom.js";
import { pane } from "./parts.js";

export const THE_CARD = [
  "halt",
  "R1 ← n",
  "R2 ← n",
  "R1 ← [n]",
  "R2 ← [n]",
  "R1 ← R2",
  "R1 ← [R2]",
  "[R1] ← R2",
  "[n] ← R1",
  "I ← n",
  "if R1 ≠ 0: I ← n",
  "R1 ← R1 + R2",
  "R1 ← R1 − R2",
  "R1 ← R1 × R2",
  "R1 ← R1 ÷ R2",
  "R1 ← −R1",
  "R1 ← sign(R1 − R2)",
];

export const BDIM_CARD = [
  "halt",
  "[k] ← input",
  "[k] ← [i]",
  "[k] ← not [i]",
  ...["or", "and", "+", "-", "*", "div", "mod", "=", ">"].map((sign) => `[k] ← [i] ${sign} [j]`),
  "if [i] goto k",
  "goto k",
  "print [i]",
  "[k] ← i",
];

/**
 * @param {string} title
 * @param {string[]} meanings
 */
export function card(title, meanings) {
  const entries = meanings.map((meaning, opcode) =>
    h("li", {}, h("b", {}, String(opcode)), meaning),
  );
  return pane("card", title, h("ul", {}, ...entries));
}
