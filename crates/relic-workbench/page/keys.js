// The keyboard: commands, and arrows within grids of buttons.

import { h, part, patch, targetOf } from "./dom.js";

/**
 * @typedef {object} Command
 * @property {string} title
 * @property {string} [button] The id of the button that does the same.
 * @property {string} [key] Works anywhere.
 * @property {string} [letter] Works outside text fields.
 * @property {(event: Event) => unknown} run
 */

const TEXT_FIELDS = "textarea, select, input:not([type=range])";

/**
 * @param {Command[]} commands
 * @param {() => boolean} isBehind Whether a held key should wait for the server.
 */
export function bind(commands, isBehind) {
  for (const { button, run } of commands) if (button) part(button).addEventListener("click", run);

  document.addEventListener("keydown", (event) => {
    if (event.altKey || document.querySelector("dialog[open]")) return;
    const name = event.key?.length === 1 ? event.key.toUpperCase() : event.key;
    const shifted = event.shiftKey && /^F\d/.test(name) ? `Shift+${name}` : name;
    const chord = event.ctrlKey || event.metaKey ? `Ctrl+${name}` : shifted;
    const isTyping = targetOf(event, TEXT_FIELDS) !== null;
    const command = commands.find(
      ({ key, letter }) => key === chord || (!isTyping && letter === chord),
    );
    if (!command) return;
    event.preventDefault();
    if (!event.repeat || !isBehind()) command.run(event);
  });

  /** @param {string | undefined} key */
  const cell = (key) => h("td", {}, key && h("kbd", {}, key));
  const rows = commands.filter(({ key, letter }) => key ?? letter);
  patch(
    part("key-rows"),
    rows.map(({ title, key, letter }) => h("tr", {}, h("th", {}, title), cell(key), cell(letter))),
  );
}

/** Makes each `data-grid` one stop for Tab, however many buttons it has. */
export function setTabStops() {
  for (const grid of document.querySelectorAll("[data-grid]")) {
    const buttons = [...grid.querySelectorAll("button")];
    const stop =
      buttons.find((button) => button === document.activeElement) ??
      buttons.find((button) => button.getAttribute("tabindex") === "0") ??
      buttons[0];
    for (const button of buttons) {
      const index = button === stop ? "0" : "-1";
      if (button.getAttribute("tabindex") !== index) button.setAttribute("tabindex", index);
    }
  }
}

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * Lets the arrow keys move the focus within a grid. With no button in that direction, the key is
 * left to the surrounding list, which scrolls.
 */
export function moveFocusWithArrows() {
  /** @param {KeyboardEvent} event */
  const move = (event) => {
    const [grid, direction] = [targetOf(event, "[data-grid]"), ARROWS[event.key]];
    const current = targetOf(event, "button");
    const next = grid && direction && current && nearest(grid, current, direction);
    if (!next) return;
    event.preventDefault();
    next.focus();
    setTabStops();
  };
  document.addEventListener("keydown", move, { capture: true });
}

/**
 * @param {HTMLElement} grid
 * @param {HTMLElement} current
 * @param {[number, number]} direction
 */
function nearest(grid, current, [x, y]) {
  const from = current.getBoundingClientRect();
  const ahead = [...grid.querySelectorAll("button")].flatMap((button) => {
    const to = button.getBoundingClientRect();
    const [across, down] = [to.left - from.left, to.top - from.top];
    const [along, aside] = [x * across + y * down, Math.abs(y * across + x * down)];
    const isAhead = along > 1 && (y !== 0 || aside < from.height);
    return isAhead ? [{ button, distance: along + 2 * aside }] : [];
  });
  return ahead.sort((a, b) => a.distance - b.distance)[0]?.button;
}
