// The buttons that drive the machine, the step counter, and the status line.

import { capitalised, find, onSubmit, part, patch, prose } from "../dom.js";
import { grouped } from "../values.js";
import { report } from "./dialogs.js";

/** @import { Remote } from "../remote.js" */
/** @import { View } from "../types.js" */

/** @type {Record<string, {state: string, tone: string, isEnd?: boolean}>} */
const STOPS = {
  halt: { state: "Halted", tone: "good", isEnd: true },
  overflow: { state: "Overflow", tone: "good", isEnd: true },
  fault: { state: "Fault", tone: "bad", isEnd: true },
  loop: { state: "Endless loop", tone: "bad", isEnd: true },
  input: { state: "Needs input", tone: "held" },
  trap: { state: "Breakpoint", tone: "held" },
  watchpoint: { state: "Watchpoint", tone: "held" },
};

/**
 * Whether the machine is replaying earlier steps, which should not be drawn.
 * @param {View} view
 */
export const isRevisiting = ({ activity }) => activity !== "idle" && activity !== "running";

export class Controls {
  #remote;
  #counter = find("#counter", HTMLInputElement);
  #scrubber = find("#scrubber", HTMLInputElement);
  #isTyping = false;
  #isScrubbing = false;

  /** @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    const speed = find("#speed", HTMLSelectElement);
    const setSpeed = () => (remote.stepsPerSecond = Number(speed.value));
    speed.addEventListener("change", setSpeed);
    setSpeed();

    this.#counter.addEventListener("focus", () => this.#counter.select());
    this.#counter.addEventListener("input", () => (this.#isTyping = true));
    this.#counter.addEventListener("blur", () => (this.#isTyping = false));
    onSubmit(part("go"), (field) => this.#goTo(field.value));
    this.#scrubber.addEventListener("input", () => this.#scrub());
  }

  /**
   * @param {boolean} hasErrors
   * @param {boolean} isEmpty
   */
  draw(hasErrors, isEmpty) {
    const { view, playing } = this.#remote;
    const isBusy = playing || (view !== null && view.activity !== "idle");
    const canGoOn = !hasErrors && !STOPS[view?.stop?.kind ?? ""]?.isEnd;
    const enabled = {
      reset: !hasErrors,
      back: view !== null && view.step > 0,
      "run-back": view !== null && view.step > 0,
      step: canGoOn,
      "step-over": canGoOn,
      "step-out": canGoOn && (view?.callStack?.frames.length ?? 0) > 1,
      run: canGoOn && view?.activity !== "running",
      play: canGoOn,
      pause: isBusy,
    };
    // `disabled` is not used, because it would take the focus from a button when the program ends.
    for (const [id, isEnabled] of Object.entries(enabled)) part(id).ariaDisabled = `${!isEnabled}`;
    part("play").ariaPressed = `${playing}`;

    const step = view && isRevisiting(view) ? (view.target ?? 0) : (view?.step ?? 0);
    if (!this.#isTyping && this.#counter.value !== grouped(step)) {
      this.#counter.value = grouped(step);
      if (document.activeElement === this.#counter) this.#counter.select();
    }
    if (!this.#isScrubbing)
      Object.assign(this.#scrubber, { max: view?.furthest ?? 0, value: step });

    const progress = view?.progress ?? null;
    Object.assign(part("progress"), { hidden: progress === null, value: progress ?? 0 });

    if (!view && !hasErrors) return;
    const unloaded = isEmpty ? EMPTY : CANNOT_RUN;
    const [state, tone, sentence] = view ? describe(view, playing) : unloaded;
    part("status").ariaBusy = `${isBusy}`;
    part("state").className = tone;
    patch(part("state"), [state]);
    patch(part("sentence"), prose(sentence));
  }

  /** @param {string} typed */
  #goTo(typed) {
    const digits = typed.replace(/[,_'\s]/g, "");
    const step = Number(digits);
    if (digits === "" || !Number.isSafeInteger(step) || step < 0) {
      return report(new Error("A step is a whole number, such as 120 or 2e9."));
    }
    this.#isTyping = false;
    this.#remote.steer({ do: "goTo", step });
  }

  /**
   * Follows the slider as fast as the debugger can, skipping the positions that it has already
   * left.
   */
  async #scrub() {
    if (this.#isScrubbing) return;
    this.#isScrubbing = true;
    for (let step = -1; step !== this.#scrubber.valueAsNumber;) {
      step = this.#scrubber.valueAsNumber;
      await this.#remote.steer({ do: "goTo", step });
    }
    this.#isScrubbing = false;
  }
}

/** @typedef {[state: string, tone: string, sentence: string]} Status */

/** @type {Status} */
const EMPTY = ["Empty", "", "Type a program, or pick one of the examples."];
/** @type {Status} */
const CANNOT_RUN = ["Cannot run", "bad", "Mend the errors that are listed under the program."];

/**
 * @param {View} view
 * @param {boolean} playing
 * @returns {Status}
 */
function describe({ activity, target, progress, step, stop, note, explanation }, playing) {
  const done = `${Math.floor(100 * (progress ?? 0))}%`;
  if (activity === "searching") {
    return ["Searching", "busy", `Looking back from step ${grouped(target ?? 0)}: ${done}.`];
  }
  if (activity === "counting") {
    return ["Counting", "busy", `Counting a breakpoint's hits so far: ${done}.`];
  }
  if (activity === "replaying")
    return ["Replaying", "busy", `Going to step ${grouped(target ?? 0)}.`];
  if (activity === "running") {
    const goal =
      target === null ? "a breakpoint, a watchpoint or the end" : `step ${grouped(target)}`;
    return ["Running", "busy", `Full speed, up to ${goal}.`];
  }
  if (note) return [STOPS[stop?.kind ?? ""]?.state ?? (step ? "Paused" : "Ready"), "held", note];
  if (!stop) {
    return playing
      ? ["Playing", "busy", explanation]
      : [step ? "Paused" : "Ready", "", explanation];
  }
  const { state, tone } = STOPS[stop.kind] ?? { state: "Stopped", tone: "held" };
  const steps = `${grouped(step)} ${step === 1 ? "step" : "steps"}`;
  switch (stop.kind) {
    case "halt":
      return [
        state,
        tone,
        `The program ended after ${steps}${stop.message ? `, with ${stop.message}` : ""}.`,
      ];
    case "overflow":
      return [
        state,
        tone,
        `A result left the machine's range, which ends the program after ${steps}.`,
      ];
    case "watchpoint":
      return [state, tone, `${stop.message}. ${explanation}`];
    default:
      return [state, tone, stop.message ? capitalised(stop.message) : explanation];
  }
}
