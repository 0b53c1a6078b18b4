// The program being worked on. The browser keeps it, so that a reload loses nothing.

/** @import { Document, Wishes } from "./types.js" */

/**
 * @typedef {object} Work
 * @property {boolean} unsaved
 * @property {string} input The register machine's R0.
 * @property {Wishes} wishes
 * @property {number | null} program The server's number for this very text, if it is loaded.
 * @typedef {Document & Work} Draft
 */

const KEY = "relic-draft";

/**
 * @param {Document} document
 * @param {string} input
 * @returns {Draft}
 */
export function fresh(document, input) {
  const wishes = { breakpoints: [], watchpoints: [] };
  return { ...document, unsaved: false, input, wishes, program: null };
}

/**
 * Keeps the draft for this tab, and for a new one should this be closed. Says whether it could.
 * @param {Draft} draft
 * @param {string | null} file The file named on the command line.
 */
export function keep(draft, file) {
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
 * The draft of this visit, or unsaved work that an earlier `relic debug` left on the same file.
 * @param {string | null} file
 * @returns {Draft | null}
 */
export function recall(file) {
  try {
    const record = JSON.parse(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "");
    if (record.address === location.pathname) return record.draft;
    return record.file === file && record.draft.unsaved ? { ...record.draft, program: null } : null;
  } catch {
    return null;
  }
}
