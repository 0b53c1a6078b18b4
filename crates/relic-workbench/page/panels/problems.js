// The list of errors under the editor.

import { h, part, patch, prose, targetOf } from "../dom.js";
import { grouped } from "../values.js";

/** @import { Problem } from "../types.js" */

/** @param {(line: number, column: number) => void} goTo */
export function onProblemChosen(goTo) {
  part("problems").addEventListener("click", (event) => {
    const { line, column } = targetOf(event, "button")?.dataset ?? {};
    if (line) goTo(Number(line), Number(column));
  });
}

/**
 * @param {Problem[]} problems
 * @param {number} more How many others there are.
 */
export function drawProblems(problems, more) {
  const items = problems.map(({ file, line, columns, message, help }) => {
    const place = [file, line !== null && `line ${line}`].filter(Boolean).join(", ");
    const target = { "data-line": file === null && line, "data-column": columns?.[0] ?? 1 };
    const words = [place && h("b", {}, `${place}: `), ...prose(message)];
    return h("li", {}, h("button", target, ...words, help && h("small", {}, ...prose(help))));
  });
  patch(part("problems"), [...items, more > 0 && h("li", {}, `… and ${grouped(more)} more`)]);
}
