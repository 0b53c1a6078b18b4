// A virtual list of any length: only the visible rows are fetched and drawn.

import { build, h, patch } from "../dom.js";

/** @import { Child } from "../dom.js" */
/** @import { Look, Window } from "../types.js" */

/** Must equal `--row` in the styles. */
const ROW_HEIGHT = 22;
/**
 * Browsers cannot lay out a much taller element. In a longer list, a pixel stands for more rows.
 */
const MAX_PIXELS = 4_000_000;

export class Scroller {
  /**
   * The position `rows` rows on from `from`.
   * @type {(from: number, rows: number) => number}
   */
  advance = (from, rows) => from + rows;

  #rows = build(h("div", { class: "rows", "data-grid": true }));
  #spacer = build(h("div", {}));
  #box = build(h("div", { class: "scroller", tabindex: -1 }));
  #look;
  #from = 0;
  #total = 0;
  /** Whether the user has scrolled since the last request, which makes its response out of date. */
  #hasMoved = false;
  #placedTop = 0;
  #wheelRemainder = 0;

  /**
   * @param {Element} parent
   * @param {Look} look
   */
  constructor(parent, look) {
    this.#look = look;
    this.#box.append(this.#rows, this.#spacer);
    parent.append(this.#box);
    this.#box.addEventListener("scroll", () => this.#scrolled());
    this.#box.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.#box.addEventListener("keydown", (event) => this.#key(event));
    new ResizeObserver(() => look(true)).observe(this.#box);
  }

  get count() {
    return Math.max(1, Math.floor(this.#box.clientHeight / ROW_HEIGHT));
  }

  get width() {
    return this.#box.offsetWidth;
  }

  /**
   * @param {boolean} follow
   * @returns {Window}
   */
  window(follow) {
    this.#hasMoved = false;
    return { from: this.#from, count: this.count, follow };
  }

  /**
   * @param {number} from
   * @param {number} total
   * @param {Child[]} rows
   */
  show(from, total, rows) {
    patch(this.#rows, rows);
    this.#total = total;
    const isWhole = from === 0 && rows.length < this.count;
    this.#spacer.style.height = `${isWhole ? 0 : Math.min(this.#last * ROW_HEIGHT, MAX_PIXELS)}px`;
    if (this.#hasMoved) return;
    this.#from = from;
    // Leave the scroll bar alone if it is already at this row, as it is while being dragged.
    if (Math.abs(this.#positionOfBar() - from) >= 1) this.#placeBar();
  }

  get #last() {
    return Math.max(0, this.#total - this.count);
  }

  get #scrollRange() {
    return Math.max(1, this.#box.scrollHeight - this.#box.clientHeight);
  }

  #positionOfBar() {
    return Math.round(Math.min(1, this.#box.scrollTop / this.#scrollRange) * this.#last);
  }

  #placeBar() {
    this.#box.scrollTop = (this.#from / Math.max(1, this.#last)) * this.#scrollRange;
    this.#placedTop = this.#box.scrollTop;
  }

  #scrolled() {
    if (this.#box.scrollTop === this.#placedTop) return;
    this.#placedTop = this.#box.scrollTop;
    this.#moveTo(this.#positionOfBar());
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const isAtEnd = event.deltaY < 0 ? this.#from === 0 : this.#from >= this.#last;
    if (event.ctrlKey || isAtEnd) return;
    event.preventDefault();
    this.#wheelRemainder +=
      event.deltaMode === event.DOM_DELTA_PIXEL ? event.deltaY / ROW_HEIGHT : event.deltaY;
    const rows = Math.trunc(this.#wheelRemainder);
    this.#wheelRemainder -= rows;
    this.#moveTo(this.advance(this.#from, rows));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const page = this.count - 1;
    /** @type {Record<string, number>} */
    const moves = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page };
    /** @type {Record<string, number>} */
    const ends = { Home: 0, End: this.#last };
    const rows = moves[event.key];
    const position = rows === undefined ? ends[event.key] : this.advance(this.#from, rows);
    if (position === undefined || event.defaultPrevented) return;
    event.preventDefault();
    this.#moveTo(position);
  }

  /** @param {number} position */
  #moveTo(position) {
    const from = Math.max(0, Math.min(position, this.#last));
    if (from === this.#from) return;
    this.#from = from;
    this.#hasMoved = true;
    this.#look(false);
  }
}
