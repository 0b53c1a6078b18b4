// The editor's keys: indenting, new lines and comments.

/** Matches `tab-size` in the styles, and the indent of the examples. */
const INDENT = "    ";
const MODIFIERS = ["Shift", "Control", "Alt", "Meta"];

/** @param {HTMLTextAreaElement} area */
export function bindEditingKeys(area) {
  // Tab indents, so keyboard users leave the editor with Esc and then Tab.
  let isLeaving = false;
  area.addEventListener("blur", () => (isLeaving = false));
  area.addEventListener("keydown", (event) => {
    if (MODIFIERS.includes(event.key) || event.isComposing) return;
    const wasLeaving = isLeaving;
    isLeaving = event.key === "Escape";
    const isChord = event.ctrlKey || event.metaKey;
    if (event.altKey) return;
    else if (isChord && event.key === "/") changeLines(area, toggleComment);
    else if (isChord) return;
    else if (event.key === "Enter") breakLine(area);
    else if (event.key !== "Tab" || wasLeaving) return;
    else if (event.shiftKey) changeLines(area, (lines) => lines.map(outdented));
    else indent(area);
    event.preventDefault();
  });
}

/** @param {HTMLTextAreaElement} area */
function indent(area) {
  if (area.selectionStart === area.selectionEnd) {
    insert(area, INDENT.slice(beforeCaret(area).length % INDENT.length));
  } else {
    changeLines(area, (lines) => lines.map((line) => line && INDENT + line));
  }
}

/** @param {string} line */
const outdented = (line) => line.replace(/^(\t| {1,4})/, "");

/** @param {string} line */
const indentOf = (line) => /^[ \t]*/.exec(line)?.[0] ?? "";

/** @param {HTMLTextAreaElement} area */
const breakLine = (area) => insert(area, `\n${indentOf(beforeCaret(area))}`);

/**
 * Every machine's comments start with `#`.
 * @param {string[]} lines
 */
function toggleComment(lines) {
  const filled = lines.filter((line) => line.trim() !== "");
  if (filled.every((line) => line.trimStart().startsWith("#"))) {
    return lines.map((line) => line.replace(/# ?/, ""));
  }
  const column = filled.reduce((least, line) => Math.min(least, indentOf(line).length), Infinity);
  return lines.map((line) =>
    line.trim() === "" ? line : `${line.slice(0, column)}# ${line.slice(column)}`,
  );
}

/**
 * The caret's line, up to the caret.
 * @param {HTMLTextAreaElement} area
 */
function beforeCaret(area) {
  const before = area.value.slice(0, area.selectionStart);
  return before.slice(before.lastIndexOf("\n") + 1);
}

/**
 * Replaces the lines that the selection touches, and leaves them selected if anything was.
 * @param {HTMLTextAreaElement} area
 * @param {(lines: string[]) => string[]} change
 */
function changeLines(area, change) {
  const { value, selectionStart, selectionEnd } = area;
  const start = selectionStart - beforeCaret(area).length;
  // A selection that ends at the start of a line does not touch that line.
  const lineEnd = value.indexOf("\n", Math.max(selectionStart, selectionEnd - 1));
  const old = value.slice(start, lineEnd < 0 ? value.length : lineEnd);
  const changed = change(old.split("\n")).join("\n");
  if (changed === old) return;
  area.setSelectionRange(start, start + old.length);
  insert(area, changed);
  const caret = Math.max(start, selectionStart + changed.length - old.length);
  if (selectionStart === selectionEnd) area.setSelectionRange(caret, caret);
  else area.setSelectionRange(start, start + changed.length);
}

/**
 * Types `text` over the selection.
 * @param {HTMLTextAreaElement} area
 * @param {string} text
 */
function insert(area, text) {
  // Unlike setting the value, this keeps the browser's undo history.
  if (document.execCommand("insertText", false, text)) return;
  area.setRangeText(text, area.selectionStart, area.selectionEnd, "end");
  area.dispatchEvent(new Event("input"));
}
