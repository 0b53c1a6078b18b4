// The editor is a plain textarea, so that the browser handles undo, selection and screen readers.
// Its text is transparent, and the visible lines are drawn in colour behind it.

import { classes, find, h, part, patch, targetOf } from "../dom.js";
import { bindEditingKeys } from "./commands.js";
import { tokenizer } from "./languages.js";

/** @import { Problem } from "../types.js" */

/** Must equal `--row` in the styles. */
const LINE_HEIGHT = 22;
/** Past this many characters, the rest of a line is left plain. */
const MAX_COLOURED = 2000;

/**
 * @typedef {object} Listeners
 * @property {(text: string, moved: (line: number) => number | null) => void} edited
 *   `moved` gives the new number of an old line, or null if it is gone.
 * @property {(line: number) => void} gutterClicked
 * @property {() => void} caretMoved
 */

export class Editor {
  #area = find("#text", HTMLTextAreaElement);
  #lines = [""];
  #tokenize = tokenizer("");
  /** @type {Problem[]} */
  #problems = [];
  /** @type {Set<number>} */
  #breakpoints = new Set();
  /** @type {number | null} */
  #next = null;
  /** @type {number | null} The line of the call in a frame that was clicked. */
  #caller = null;

  /** @param {Listeners} listeners */
  constructor({ edited, gutterClicked, caretMoved }) {
    this.#area.addEventListener("input", () => {
      const before = this.#lines;
      this.#lines = this.#area.value.split("\n");
      this.#problems = [];
      this.#next = this.#caller = null;
      edited(this.#area.value, lineMover(before, this.#lines));
      this.#draw();
    });
    bindEditingKeys(this.#area);
    for (const event of ["input", "selectionchange", "keyup", "click"]) {
      this.#area.addEventListener(event, caretMoved);
    }
    this.#area.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => {
      if (this.#next !== null && document.activeElement !== this.#area) this.#reveal(this.#next);
      this.#draw();
    }).observe(this.#area);
    part("gutter").addEventListener("click", (event) => {
      const line = targetOf(event, "[data-line]")?.dataset.line;
      if (line) gutterClicked(Number(line));
    });
  }

  /**
   * @param {string} text
   * @param {string} machine
   * @param {string} placeholder
   */
  open(text, machine, placeholder) {
    Object.assign(this.#area, { value: text, placeholder });
    this.#area.setSelectionRange(0, 0);
    this.#area.scrollTo(0, 0);
    this.#lines = this.#area.value.split("\n");
    this.#tokenize = tokenizer(machine);
    this.#next = this.#caller = null;
    this.showProblems([]);
  }

  /** The line that the caret is on, from 1, and its text. */
  get caret() {
    const line = this.#area.value.slice(0, this.#area.selectionStart).split("\n").length;
    return { line, text: this.#lines[line - 1] ?? "" };
  }

  /** @param {number | null} line Null goes back to the line that runs next. */
  showCaller(line) {
    if (line === this.#caller) return;
    this.#caller = line;
    const shown = line ?? this.#next;
    if (shown !== null) this.#reveal(shown);
    this.#draw();
  }

  /** @param {Problem[]} problems */
  showProblems(problems) {
    this.#problems = problems.filter((problem) => problem.file === null);
    this.#draw();
  }

  /**
   * @param {Set<number>} breakpoints
   * @param {number | null} next The line that runs next.
   * @param {boolean} reveal Whether to scroll there, if it has changed.
   */
  showBreakpointsAndNext(breakpoints, next, reveal) {
    if (reveal && next !== null && next !== this.#next) this.#reveal(next);
    this.#breakpoints = breakpoints;
    this.#next = next;
    this.#draw();
  }

  /**
   * Puts the caret at a line and a column, both from 1.
   * @param {number} line
   * @param {number} column
   */
  focus(line, column) {
    const start = [...(this.#lines[line - 1] ?? "")].slice(0, column - 1).join("");
    const offset = [...this.#lines.slice(0, line - 1), start].join("\n").length;
    this.#area.setSelectionRange(offset, offset);
    this.#area.focus();
    this.#reveal(line);
  }

  /** @param {number} line */
  #reveal(line) {
    const { scrollTop, clientHeight } = this.#area;
    const top = (line - 1) * LINE_HEIGHT;
    if (top < scrollTop || top + 2 * LINE_HEIGHT > scrollTop + clientHeight) {
      this.#area.scrollTop = top - LINE_HEIGHT * Math.floor(clientHeight / 3 / LINE_HEIGHT);
    }
  }

  #draw() {
    const { scrollTop, scrollLeft, clientHeight } = this.#area;
    const first = Math.max(0, Math.floor(scrollTop / LINE_HEIGHT) - 1);
    const lines = this.#lines.slice(first, first + Math.ceil(clientHeight / LINE_HEIGHT) + 2);
    const rows = lines.map((text, index) => {
      const line = first + index + 1;
      const problems = this.#problems.filter((problem) => problem.line === line);
      const highlights = {
        next: line === this.#next,
        chosen: line === this.#caller,
        wrong: problems.length > 0,
      };
      const inGutter = classes({ ...highlights, breakpoint: this.#breakpoints.has(line) });
      return {
        number: h("div", { class: inGutter, "data-line": line }, String(line)),
        text: h("div", { class: classes(highlights) }, ...this.#coloured(text, problems)),
      };
    });
    const style = part("editor").style;
    style.setProperty("--top", `${first * LINE_HEIGHT - scrollTop}px`);
    style.setProperty("--left", `${scrollLeft}px`);
    style.setProperty("--digits", String(Math.max(2, String(this.#lines.length).length)));
    const [numbers, texts] = [rows.map((row) => row.number), rows.map((row) => row.text)];
    patch(part("gutter"), numbers);
    patch(part("colours"), texts);
  }

  /**
   * The spans of a line: its tokens, split further wherever an error's underline starts or ends.
   * @param {string} line
   * @param {Problem[]} problems
   */
  #coloured(line, problems) {
    const underlines = problems.map(({ columns }) => {
      const [from, to] = columns ?? [1, 1];
      // An error about missing text has no width, so underline the next character.
      return { from: from - 1, to: Math.max(from, to - 1) };
    });
    const tokens = this.#tokenize(line.slice(0, MAX_COLOURED));
    tokens.push({ kind: "", text: `${line.slice(MAX_COLOURED)} ` });
    if (underlines.length === 0) return tokens.map((t) => h("span", { class: t.kind }, t.text));

    const cuts = underlines.flatMap(({ from, to }) => [from, to]).sort((a, b) => a - b);
    let end = 0;
    return tokens.flatMap(({ kind, text }) => {
      const [letters, start] = [[...text], end];
      end += letters.length;
      const starts = [start, ...new Set(cuts.filter((cut) => cut > start && cut < end))];
      return starts.map((at, index) => {
        const underlined = underlines.some(({ from, to }) => from <= at && at < to);
        const piece = letters.slice(at - start, (starts[index + 1] ?? end) - start).join("");
        return h("span", { class: classes({ [kind]: kind, underlined }) }, piece);
      });
    });
  }
}

/**
 * Maps old line numbers to new ones across one edit, by the lines that are unchanged at the start
 * and at the end of the text.
 * @param {string[]} before
 * @param {string[]} after
 * @returns {(line: number) => number | null}
 */
function lineMover(before, after) {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return (line) => {
    if (line > before.length - tail) return line + after.length - before.length;
    return line <= after.length - tail ? line : null;
  };
}
