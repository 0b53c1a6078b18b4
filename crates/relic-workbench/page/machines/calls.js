// The iVM's call stack. A click on a frame shows its code and its part of the stack.

import { build, classes, h, patch, targetOf } from "../dom.js";
import { hex } from "../values.js";

/** @import { CallFrame, View } from "../types.js" */

export class CallStack {
  #list = build(h("div", { class: "frames", "data-grid": true }));
  /** @type {CallFrame[]} */
  #frames = [];
  #step = -1;
  /** The index of the frame that was clicked. It is reset when the machine moves. */
  #chosen = 0;

  /**
   * @param {Element} pane
   * @param {(frame: CallFrame) => void} show
   */
  constructor(pane, show) {
    pane.append(this.#list);
    this.#list.addEventListener("click", (event) => {
      const index = Number(targetOf(event, "[data-frame]")?.dataset.frame);
      const frame = this.#frames[index];
      if (!frame) return;
      this.#chosen = index;
      show(frame);
    });
  }

  /** The caller whose frame is being looked at, if any. */
  get chosenCaller() {
    return (this.#chosen > 0 && this.#frames[this.#chosen]) || null;
  }

  /** @param {View} view */
  draw({ callStack, step }) {
    if (step !== this.#step) this.#chosen = this.#list.scrollTop = 0;
    this.#step = step;
    this.#frames = callStack?.frames ?? [];
    const rows = this.#frames.map((frame, index) => {
      const isChosen = index === this.#chosen;
      return h(
        "button",
        {
          class: classes({ row: true, chosen: isChosen }),
          "data-frame": index,
          "aria-current": `${isChosen}`,
        },
        h("span", { class: "words function", title: frame.function }, frame.function),
        " ",
        h("span", { class: "name" }, placeOf(frame)),
      );
    });
    const remark = callStack ? callStack.remark : "It shows when the machine stops.";
    patch(this.#list, [...rows, remark && h("p", {}, remark)]);
  }
}

/** @param {CallFrame} frame */
function placeOf({ address, file, line }) {
  if (line === null) return hex(address);
  return file === null ? `line ${line}` : `${file.split(/[/\\]/).at(-1)}:${line}`;
}
