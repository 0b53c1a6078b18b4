// The page's handle on the debugger. It sends one request at a time, in order.

import * as api from "./api.js";
import { report } from "./panels/dialogs.js";

/** @import { Draft } from "./draft.js" */
/** @import { Action, Loaded, View, Windows } from "./types.js" */

/** How often the view is fetched while the machine is busy. */
const POLL_MS = 60;
/** How long typing must pause before the text is loaded. */
const TYPING_MS = 250;
/** Above this rate, Play asks for several steps at once instead of sending more requests. */
const MAX_TICKS_PER_SECOND = 20;

/**
 * @typedef {object} Listeners
 * @property {() => Draft} draft
 * @property {(follow: boolean) => Windows} windows
 * @property {(loaded: Loaded) => void} loaded
 * @property {() => void} changed The view is new, or playing began or ended.
 */

export class Remote {
  /** @type {View | null} Null while the program has errors. */
  view = null;
  playing = false;
  stepsPerSecond = 1;

  #listeners;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  #pending = 0;
  #needsLoading = false;
  #lookIsQueued = false;
  #timers = { typing: 0, poll: 0, play: 0 };

  /** @param {Listeners} listeners */
  constructor(listeners) {
    this.#listeners = listeners;
  }

  get isAnswering() {
    return this.#pending > 0;
  }

  /** Loads the draft, unless the debugger still has it from before the page was reloaded. */
  load() {
    this.playing = false;
    this.#needsLoading = this.#listeners.draft().program === null;
    return this.#enqueue({ do: "look" }, true);
  }

  /** Loads the draft once typing stops, or before the next action. */
  loadSoon() {
    this.playing = false;
    this.#needsLoading = true;
    clearTimeout(this.#timers.typing);
    this.#timers.typing = setTimeout(() => this.#enqueue({ do: "look" }, true), TYPING_MS);
  }

  /**
   * Sends an action, and resolves to whether the debugger accepted it. Errors are shown to the
   * user.
   * @param {Action} action
   */
  act(action) {
    return this.#enqueue(action, action.do !== "mark" && action.do !== "edit");
  }

  /**
   * Like `act`, but stops Play first.
   * @param {Action} action
   */
  steer(action) {
    this.playing = false;
    return this.act(action);
  }

  /**
   * Fetches the view again, after a list has scrolled or changed its size.
   * @param {boolean} follow
   */
  look(follow) {
    if (this.#lookIsQueued) return;
    this.#lookIsQueued = true;
    this.#queue.then(() => (this.#lookIsQueued = false));
    this.#enqueue({ do: "look" }, follow);
  }

  play() {
    this.playing = true;
    this.#listeners.changed();
    this.#tick();
  }

  async #tick() {
    clearTimeout(this.#timers.play);
    if (!this.playing) return;
    const count = Math.ceil(this.stepsPerSecond / MAX_TICKS_PER_SECOND);
    const due = performance.now() + (1000 * count) / this.stepsPerSecond;
    const isWaiting = this.view?.stop?.kind === "input";
    if (!isWaiting && !(await this.act({ do: "step", count }))) this.playing = false;
    clearTimeout(this.#timers.play);
    this.#timers.play = setTimeout(() => this.#tick(), due - performance.now());
  }

  /**
   * @param {Action} action
   * @param {boolean} follow Whether lists should scroll to the machine's latest activity.
   * @returns {Promise<boolean>}
   */
  #enqueue(action, follow) {
    this.#pending++;
    const done = this.#queue
      .then(() => this.#perform(action, follow))
      .catch((error) => (report(error), false))
      .finally(() => {
        this.#pending--;
        this.#listeners.changed();
      });
    this.#queue = done;
    return done;
  }

  /**
   * @param {Action} action
   * @param {boolean} follow
   */
  async #perform(action, follow) {
    if (this.#needsLoading) await this.#load();
    try {
      return await this.#send(action, follow);
    } catch (error) {
      if (!(error instanceof api.Conflict)) throw error;
      // Another tab has loaded a program. Only a user's action, not a mere look, takes the machine
      // back.
      if (this.view && action.do === "look") return false;
      if (this.view) report("Another tab had the machine, so this program starts afresh.");
      await this.#load();
      return false;
    }
  }

  async #load() {
    this.#needsLoading = false;
    const draft = this.#listeners.draft();
    const loaded = await api.load(draft);
    this.view = null;
    // If the text has changed meanwhile, its errors would be underlined in the wrong places.
    if (this.#needsLoading) return;
    draft.program = loaded.program;
    this.#listeners.loaded(loaded);
    await this.#send({ do: "mark", ...draft.traps }, true);
  }

  /**
   * @param {Action} action
   * @param {boolean} follow
   */
  async #send(action, follow) {
    const draft = this.#listeners.draft();
    if (draft.program === null) return false;
    const view = await api.act(draft.program, action, this.#listeners.windows(follow));
    if (draft !== this.#listeners.draft()) return false;
    this.view = view;
    const hasMoved = action.do === "step" || action.do === "type" || action.do === "endInput";
    if (hasMoved && view.stop && view.stop.kind !== "input") this.playing = false;
    clearTimeout(this.#timers.poll);
    if (view.activity !== "idle") {
      this.#timers.poll = setTimeout(() => this.#enqueue({ do: "look" }, true), POLL_MS);
    }
    return true;
  }
}
