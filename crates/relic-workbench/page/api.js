// The server's routes. Paths are relative, so each carries the token of the page's address.

/** @import { Action, Document, Loaded, Shelf, View, Windows } from "./types.js" */

const CONFLICT = 409;
/** The server's limit, which it may enforce by hanging up. */
const MOST_BYTES = 16 << 20;

/** The file, or the loaded program, is no longer the one that the page knows. */
export class Conflict extends Error {}

/** The server is not there, or is no longer the one that served the page. */
export class Gone extends Error {
  constructor() {
    super("relic debug has ended. Your text is still here, and Save downloads it.");
  }
}

/**
 * @param {string} route
 * @param {BodyInit} [body]
 */
async function request(route, body) {
  const method = body === undefined ? "GET" : "POST";
  const response = await fetch(`api/${route}`, { method, body }).catch(() => null);
  if (response === null || response.status === 403) throw new Gone();
  if (response.ok) return response.json();
  const reason = await response.text();
  throw response.status === CONFLICT ? new Conflict(reason) : new Error(reason);
}

/** @returns {Promise<Shelf>} */
export const shelf = () => request("shelf");

/**
 * @param {string | null} example Null for the file named on the command line.
 * @returns {Promise<Document>}
 */
export const open = (example) => request("open", JSON.stringify({ example }));

/**
 * @param {File} file
 * @returns {Promise<Document>}
 */
export async function upload(file) {
  if (file.size > MOST_BYTES) {
    throw new Error(`${file.name} is over 16 MiB: name it on the command line instead.`);
  }
  const extension = /\.(\w+)$/.exec(file.name)?.[1] ?? "";
  return { ...(await request(`upload?${extension}`, file)), name: file.name };
}

/**
 * @param {string} text
 * @param {string | null} version What should be on disk, or null to overwrite anything.
 * @returns {Promise<{version: string}>}
 */
export const save = (text, version) => request("save", JSON.stringify({ text, version }));

/**
 * @param {Document & {input: string}} program
 * @returns {Promise<Loaded>}
 */
export const load = (program) => request("load", JSON.stringify(program));

/**
 * @param {number} program
 * @param {Action} action
 * @param {Windows} windows
 * @returns {Promise<View>}
 */
export const act = (program, action, windows) =>
  request("act", JSON.stringify({ program, action, windows }));
