// Links that hold a program and its input in the URL's fragment, which browsers do not send to
// servers.

import * as api from "../api.js";
import { find } from "../dom.js";
import { fresh } from "../draft.js";
import { MACHINES } from "../machines/index.js";
import { report } from "./dialogs.js";

/** @import { Draft } from "../draft.js" */

const PREFIX = "#program=";
/** The same as the editor's limit, but for the program and its input together. */
const MAX_UNPACKED_BYTES = 2 << 20;
/** Firefox does not open a longer URL. */
const MAX_LINK_LENGTH = 1 << 20;
/**
 * A link is decompressed in pieces of this size, so that one that expands too far is abandoned
 * early.
 */
const PIECE_BYTES = 1024;

/**
 * Shows the link to `draft`, and copies it if the browser allows.
 * @param {Draft} draft
 */
export async function share({ name, machine, text, input }) {
  if (text === null) throw new Error("Only a program in the editor can be shared.");
  const content = new Blob([
    JSON.stringify({ name, machine, text, input, console: await api.consoleInput() }),
  ]);
  const packed = content.stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const digits = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const safe = digits.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  const link = new URL(PREFIX + safe, location.href).href;
  if (content.size > MAX_UNPACKED_BYTES || link.length > MAX_LINK_LENGTH) {
    throw new Error("This program and its input are too long for a link.");
  }
  const field = find("#link", HTMLInputElement);
  field.value = link;
  find("#sharing", HTMLDialogElement).showModal();
  field.select();
  // A failure to copy is ignored, since the link is also shown.
  await navigator.clipboard?.writeText(link).then(
    () => report("The link is copied."),
    () => {},
  );
}

export const hasLink = () => location.hash.startsWith(PREFIX);

/**
 * Reads the program from the page's URL. The fragment is removed, so that a reload does not undo
 * later changes.
 * @returns {Promise<Draft>}
 */
export async function takeLink() {
  const digits = location.hash.slice(PREFIX.length);
  history.replaceState(null, "", location.pathname + location.search);
  const damaged = () => new Error("The link is damaged: it may have been cut short.");
  const { name, machine, text, input, console } = await unpack(digits).catch((error) => {
    throw error instanceof RangeError ? error : damaged();
  });
  const texts = [name, machine, text, input, console?.text ?? ""];
  if (texts.some((it) => typeof it !== "string") || !Object.hasOwn(MACHINES, machine)) {
    throw damaged();
  }
  const draft = fresh({ name, machine, origin: "browser", text, version: "" }, input);
  return { ...draft, console: { text: console?.text ?? "", closed: console?.closed === true } };
}

/** @param {string} digits */
async function unpack(digits) {
  const binary = atob(digits.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
  let [read, unpacked] = [0, 0];
  const pieces = new ReadableStream({
    pull(stream) {
      if (read < bytes.length) stream.enqueue(bytes.subarray(read, (read += PIECE_BYTES)));
      else stream.close();
    },
  });
  const reader = pieces.pipeThrough(new DecompressionStream("deflate")).getReader();
  const chunks = [];
  for (let chunk; (chunk = (await reader.read()).value);) {
    unpacked += chunk.length;
    if (unpacked > MAX_UNPACKED_BYTES) {
      reader.cancel().catch(() => {});
      throw new RangeError("The link holds more than the editor's 2 MiB, so it was not opened.");
    }
    chunks.push(chunk);
  }
  return { ...JSON.parse(await new Blob(chunks).text()) };
}
