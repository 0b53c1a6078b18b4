// The register machine: its program, each register as a row of letters, and the tape.

import { find, h, patch } from "../dom.js";
import { grouped, showLetter } from "../values.js";
import { Listing } from "./listing.js";
import { counterButtons, pane, valueButton } from "./parts.js";

/** @import { Format } from "../values.js" */
/** @import { Drawing, Stage } from "./index.js" */

/** Of a longer string, only the end is drawn. */
const MAX_LETTERS = 120;

/**
 * @param {Stage} stage
 * @returns {Drawing}
 */
export function drawRegisterMachine({ element, draft, look, setInput }) {
  const field = h("input", { value: draft.input, spellcheck: "false", placeholder: "empty" });
  patch(element, [
    pane("code", "Program", h("div", { class: "counters", "data-grid": true })),
    pane(
      "strings",
      "Registers",
      h("label", { class: "finder" }, "R0 starts as ", field),
      h("div", { class: "string-rows", "data-grid": true }),
    ),
    pane("tape", "Output tape", h("div", { class: "letters" })),
  ]);
  const input = find("input", HTMLInputElement, element);
  input.addEventListener("input", () => setInput(input.value));
  const listing = new Listing(find(".code", HTMLElement, element), look, false);

  return {
    windows: (follow) => ({ code: listing.window(follow) }),
    draw(view, format) {
      listing.draw(view);
      patch(find(".counters", HTMLElement, element), counterButtons(view, "decimal"));
      const rows = view.registers
        .filter((holder) => holder.kind === "text")
        .map((holder) => {
          const name = holder.spot.register ?? "";
          const row = valueButton(
            view,
            holder,
            name,
            ...letters(holder.value, holder.dropped, format),
          );
          return h("div", {}, h("span", { class: "name" }, name), row);
        });
      patch(find(".string-rows", HTMLElement, element), rows);

      const printed = view.console.passages.filter(({ voice }) => voice === "output");
      const tape = printed.map(({ text }) => text).join("");
      patch(
        find(".tape .letters", HTMLElement, element),
        letters(tape, view.console.dropped, format),
      );
    },
  };
}

/**
 * @param {string} text
 * @param {number} dropped How many letters come before it.
 * @param {Format} format
 */
function letters(text, dropped, format) {
  const all = [...text];
  const hidden = dropped + Math.max(0, all.length - MAX_LETTERS);
  return [
    hidden > 0 && h("span", { class: "faint" }, `${grouped(hidden)} more …`),
    all.length === 0 && h("span", { class: "faint" }, "empty"),
    ...all
      .slice(-MAX_LETTERS)
      .map((letter) => h("span", { class: "letter" }, showLetter(letter, format))),
  ];
}
