// Formats values as the user has chosen, and parses what the user types.

/** @import { Holder } from "./types.js" */
/** @typedef {"decimal" | "signed" | "hex" | "characters"} Format */

/** @type {Record<string, string>} */
const ESCAPES = { 0: "\0", t: "\t", n: "\n", r: "\r" };
const VISIBLE = /[\p{L}\p{N}\p{P}\p{S} ]/u;

/** @param {number} count */
export const grouped = (count) => count.toLocaleString("en");

/** @param {number | bigint} number */
export const hex = (number) =>
  number < 0 ? `-0x${(-number).toString(16)}` : `0x${number.toString(16)}`;

/**
 * Formats a value. The iVM's words can be read as signed or unsigned; the other machines' numbers
 * are always signed.
 * @param {Holder} holder
 * @param {Format} format
 */
export function show({ kind, value, spot }, format) {
  if (kind === "text" || kind === "unknown") return value;
  const number = BigInt(value);
  switch (format) {
    case "decimal":
      return value;
    case "signed": {
      const signed = kind === "word" ? BigInt.asIntN(8 * (spot.size ?? 8), number) : number;
      return signed > 0 ? `+${signed}` : String(signed);
    }
    case "hex":
      return hex(number);
    case "characters":
      return quoted(number) ?? (kind === "word" ? hex(number) : value);
  }
}

/**
 * A letter of a string: itself, or its code point.
 * @param {string} letter
 * @param {Format} format
 */
export function showLetter(letter, format) {
  const code = letter.codePointAt(0) ?? 0;
  if (format === "characters" && VISIBLE.test(letter)) return letter === " " ? "␣" : letter;
  return format === "hex" || format === "characters" ? hex(code) : String(code);
}

/**
 * Formats a byte compactly, for the memory dump.
 * @param {number} byte
 * @param {Format} format
 */
export function showByte(byte, format) {
  switch (format) {
    case "decimal":
      return String(byte);
    case "signed":
      return String((byte << 24) >> 24);
    case "hex":
      return byte.toString(16).padStart(2, "0");
    case "characters":
      return byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·";
  }
}

/**
 * Parses a typed number into decimal digits, or null. Digits without a prefix are read in `format`.
 * @param {string} typed
 * @param {Format} format
 */
export function parse(typed, format) {
  const text = typed.trim().replace(/[‘’]/g, "'");
  const letter = /^'(\\?.)'$/u.exec(text)?.[1];
  if (letter !== undefined) {
    const escaped = /^\\(.)$/u.exec(letter)?.[1];
    return String((escaped ? (ESCAPES[escaped] ?? escaped) : letter).codePointAt(0));
  }
  const number = /^([-~−–+]?)(0x)?([\da-f]+)$/i.exec(text.replace(/[_,\s]/g, ""));
  const [, sign, prefix, digits = ""] = number ?? [];
  const isHex = prefix !== undefined || format === "hex";
  if (number && (isHex || /^\d+$/.test(digits))) {
    const size = BigInt(isHex ? `0x${digits}` : digits);
    return String(sign && sign !== "+" ? -size : size);
  }
  return format === "characters" && [...text].length === 1 ? String(text.codePointAt(0)) : null;
}

/** @param {bigint} code */
function quoted(code) {
  if (code < 0 || code > 0x10ffff) return null;
  const letter = String.fromCodePoint(Number(code));
  const escape = Object.keys(ESCAPES).find((name) => ESCAPES[name] === letter);
  if (escape) return `'\\${escape}'`;
  return VISIBLE.test(letter) ? `'${letter}'` : null;
}
