// The draft: the program being worked on, with its input and breakpoints. The browser stores it, so
// that a reload loses nothing.

import * as api from "./api.js";
import { report } from "./panels/dialogs.js";
import { hasServer } from "./transport.js";

/** @import { Document, Input, TrapTexts } from "./types.js" */

/**
 * @typedef {object} Work
 * @property {boolean} unsaved
 * @property {string} input The register machine's R0.
 * @property {Input} [console] Console input that came with a link.
 * @property {TrapTexts} traps
 * @property {number | null} program The debugger's id for exactly this text, if it is loaded.
 * @typedef {Document & Work} Draft
 */

const KEY = "relic-draft";

let backedUp = "";
let hasWarned = false;

/**
 * @param {Document} document
 * @param {string} input
 * @returns {Draft}
 */
export function fresh(document, input) {
  const traps = { breakpoints: [], watchpoints: [] };
  return { ...document, unsaved: false, input, traps, program: null };
}

/**
 * Stores the draft for this tab, and for a new tab if this one is closed. Returns whether the
 * browser allowed that.
 * @param {Draft} draft
 * @param {string | null} file The file named on the command line.
 */
export function keep(draft, file) {
  if (hasServer) backUp(draft.unsaved ? { ...draft, program: null } : null);
  const record = JSON.stringify({ draft, file, address: location.pathname });
  try {
    sessionStorage.setItem(KEY, record);
    localStorage.setItem(KEY, record);
    return true;
  } catch {
    return false;
  }
}

/**
 * The browser's storage belongs to one port, so the server keeps unsaved text for its next start.
 * @param {Draft | null} draft
 */
function backUp(draft) {
  if (JSON.stringify(draft) === backedUp) return;
  backedUp = JSON.stringify(draft);
  api.keepDraft(draft, (error) => {
    if (!hasWarned) report(error);
    hasWarned = true;
  });
}

/**
 * The stored draft of this page, or unsaved work that an earlier `relic debug` left on the same
 * file.
 * @param {string | null} file
 * @returns {Draft | null}
 */
export function recall(file) {
  try {
    const record = JSON.parse(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "");
    // The first release had another name for the breakpoints and watchpoints.
    record.draft.traps ??= record.draft.wishes;
    if (record.address === location.pathname) return record.draft;
    return record.file === file && record.draft.unsaved ? { ...record.draft, program: null } : null;
  } catch {
    return null;
  }
}
