// The line under the editor that says what the instruction at the caret does.

import * as api from "../api.js";
import { part, patch, prose } from "../dom.js";

/** An assembly statement's first word, after any labels. */
const MNEMONIC = /^(?:\s*[\w.]+\s*:)*\s*([a-z_]\w*)\b(?!\s*[:=])/i;

/** The latest query, so that repeats and late responses can be ignored. */
let asked = "";

/**
 * Shows what the caret's line does. Assembly is looked up by its mnemonic, and the other machines'
 * lines in the loaded program.
 * @param {import("../draft.js").Draft} draft
 * @param {{line: number, text: string}} caret
 */
export async function showMeaning({ machine, program }, { line, text }) {
  const isAssembly = machine === "ivm";
  const word = isAssembly ? MNEMONIC.exec(text)?.[1] : undefined;
  const question = JSON.stringify(isAssembly ? [word] : [line, program]);
  if (question === asked) return;
  asked = question;
  const canAnswer = isAssembly ? word !== undefined : program !== null;
  const meaning = canAnswer ? await api.meaning(line, word).catch(() => null) : null;
  if (question === asked) patch(part("meaning"), prose(meaning?.replaceAll(" <- ", " ← ") ?? ""));
}
