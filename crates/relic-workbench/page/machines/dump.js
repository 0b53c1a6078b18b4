// The iVM's memory, byte by byte.

import { classes, h } from "../dom.js";
import { grouped, showByte } from "../values.js";
import { Finder } from "./finder.js";
import { valueButton } from "./parts.js";
import { Scroller } from "./scroller.js";

/** @import { Holder, Look, View, Window } from "../types.js" */
/** @import { Format } from "../values.js" */

/**
 * From this width in pixels, a row has 16 bytes if the format needs at most two characters for
 * each.
 */
const MIN_WIDE_PIXELS = 640;

export class Dump {
  #pane;
  #scroller;
  #finder;
  #look;
  #perRow = 8;
  #isCompact = true;
  /** Once the user has chosen a place, the view no longer follows loads and stores. */
  #isPinned = false;
  /** @type {number | null} The address that was last gone to. */
  #found = null;

  /**
   * @param {Element} pane
   * @param {Look} look
   */
  constructor(pane, look) {
    this.#pane = pane;
    this.#look = look;
    this.#scroller = new Scroller(pane, (follow) => {
      this.#isPinned ||= !follow;
      look(follow);
    });
    this.#finder = new Finder(pane, "Go to memory", "label, address, sp", (follow) => {
      this.#isPinned = !follow;
      look(follow);
    });
  }

  /**
   * @param {boolean} follow
   * @returns {Window}
   */
  window(follow) {
    const { from, count } = this.#scroller.window(false);
    const address = from * this.#perRow;
    this.#perRow = this.#bytesThatFit();
    const start = address - (address % this.#perRow);
    return {
      from: start,
      count: count * this.#perRow,
      follow: follow && !this.#isPinned,
      find: this.#finder.take(),
    };
  }

  /**
   * @param {View} view
   * @param {Format} format
   */
  draw(view, format) {
    if (!view.bytes) return;
    const { from, total, hex, found } = view.bytes;
    this.#found = found ?? this.#found;
    this.#isCompact = format === "hex" || format === "characters";
    if (this.#bytesThatFit() !== this.#perRow) this.#look(false);
    this.#pane.setAttribute("data-compact", `${this.#isCompact}`);
    this.#pane.querySelector("h3")?.setAttribute("data-note", sizeInWords(total));

    const bytes = (hex.match(/../g) ?? []).map((digits) => parseInt(digits, 16));
    const digits = Math.max(4, (total - 1).toString(16).length);
    const rows = [];
    for (let offset = 0; offset < bytes.length; offset += this.#perRow) {
      const [start, row] = [from + offset, bytes.slice(offset, offset + this.#perRow)];
      const letters = row.map((byte) => showByte(byte, "characters")).join("");
      const holdsFound =
        this.#found !== null && start <= this.#found && this.#found < start + row.length;
      rows.push(
        h(
          "div",
          { class: classes({ row: true, found: holdsFound }) },
          h("span", { class: "name" }, start.toString(16).padStart(digits, "0")),
          ...row.map((byte, index) => byteButton(view, start + index, byte, format)),
          format === "hex" && h("span", { class: "ascii" }, letters),
        ),
      );
    }
    this.#scroller.show(Math.ceil(from / this.#perRow), Math.ceil(total / this.#perRow), rows);
  }

  #bytesThatFit() {
    return this.#isCompact && this.#scroller.width >= MIN_WIDE_PIXELS ? 16 : 8;
  }
}

/**
 * @param {View} view
 * @param {number} address
 * @param {number} byte
 * @param {Format} format
 */
function byteButton(view, address, byte, format) {
  const watched = view.watchpoints.some(({ from = 0, to = 0 }) => from <= address && address < to);
  /** @type {Holder} */
  const holder = {
    spot: { address, size: 1 },
    kind: "word",
    value: `${byte}`,
    dropped: 0,
    watched,
  };
  return valueButton(view, holder, `byte 0x${address.toString(16)}`, showByte(byte, format));
}

/** @param {number} bytes */
function sizeInWords(bytes) {
  const units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
  const power = units.findLastIndex((_, power) => bytes % 1024 ** power === 0);
  return `${grouped(bytes / 1024 ** power)} ${units[power]}`;
}
