// One function for each of the debugger's routes.

import { hasServer, send } from "./transport.js";

/** @import { Draft } from "./draft.js" */
/** @import { Action, Catalogue, Document, Input, Loaded, View, Windows } from "./types.js" */

const FORBIDDEN = 403;
const CONFLICT = 409;
const UNSUPPORTED_MEDIA_TYPE = 415;
/** The server's limit. It is checked here too, since the server may enforce it by hanging up. */
const MAX_UPLOAD_BYTES = 16 << 20;

/** The file, or the loaded program, is no longer the one that the page knows. */
export class Conflict extends Error {}

/** The text cannot be saved in the encoding of its file. */
export class Unencodable extends Error {}

/** The server is not there, or is no longer the one that served the page. */
export class Gone extends Error {
  constructor() {
    super("relic debug has ended. Your text is still here, and Save downloads it.");
  }
}

/**
 * Sends a request, and throws the matching error unless it succeeded.
 * @param {string} target
 * @param {string | Blob} [body]
 */
async function sendChecked(target, body) {
  const response = await send(target, body).catch(() => null);
  if (response === null || response.status === FORBIDDEN) throw new Gone();
  if (response.ok) return response;
  const reason = await response.text();
  if (response.status === CONFLICT) throw new Conflict(reason);
  throw response.status === UNSUPPORTED_MEDIA_TYPE ? new Unencodable(reason) : new Error(reason);
}

/**
 * @param {string} route
 * @param {string | Blob} [body]
 */
const request = async (route, body) => (await sendChecked(`api/${route}`, body)).json();

/**
 * An object URL for one of the machine's pictures or sounds. The caller must revoke it after use.
 * @param {string} name
 */
export const media = async (name) =>
  URL.createObjectURL(await (await sendChecked(`media/${name}`)).blob());

/** @returns {Promise<Catalogue>} */
export const catalogue = () => request("shelf");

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
  checkSize(file);
  const extension = /\.(\w+)$/.exec(file.name)?.[1] ?? "";
  return { ...(await request(`upload?${extension}`, file)), name: file.name };
}

/**
 * Makes `files` the iVM's input frames, from the next time that a program is loaded.
 * @param {File[]} files
 */
export async function uploadFrames(files) {
  files.forEach(checkSize);
  for (const [index, file] of files.entries()) await request(`frame?${index}`, file);
}

/** @param {File} file */
function checkSize(file) {
  if (hasServer && file.size > MAX_UPLOAD_BYTES) {
    throw new Error(`${file.name} is over 16 MiB: name it on the command line instead.`);
  }
}

/**
 * @param {string} text
 * @param {string | null} version What should be on disk, or null to overwrite anything.
 * @param {boolean} utf8 Whether the file may become UTF-8.
 * @returns {Promise<{version: string}>}
 */
export const save = (text, version, utf8) =>
  request("save", JSON.stringify({ text, version, utf8 }));

/** The last backup request. `nextBackup` is the body of one that is waiting for it to finish. */
let backup = Promise.resolve();
/** @type {string | null} */
let nextBackup = null;

/**
 * Asks the server to keep an unsaved draft, or to forget it if `draft` is null. Of the drafts that
 * pile up during a request, only the latest is sent.
 * @param {Draft | null} draft
 * @param {(error: unknown) => void} onFailure
 */
export function keepDraft(draft, onFailure) {
  const isQueued = nextBackup !== null;
  nextBackup = JSON.stringify(draft);
  if (isQueued) return;
  backup = backup.then(() => {
    const body = nextBackup ?? "null";
    nextBackup = null;
    return request("draft", body).catch(onFailure);
  });
}

/** Waits for the backups that have been asked for. */
export const draftsKept = () => backup;

/** @returns {Promise<Draft | null>} */
export const earlierDraft = () => request("draft");

export const discardEarlierDraft = () => request("discard", "");

/**
 * @param {number} line
 * @param {string | undefined} word The name of an assembly instruction.
 * @returns {Promise<string | null>}
 */
export const meaning = (line, word) => request("meaning", JSON.stringify({ line, word }));

/** @returns {Promise<Input | null>} All input of this run. */
export const consoleInput = () => request("input");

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
