// Connects the draft, the editor, the panels and the machine's drawing, and keeps them in sync.

import { find, part, targetOf } from "./dom.js";
import { keep } from "./draft.js";
import { Editor } from "./editor/editor.js";
import { setTabStops } from "./keys.js";
import { machineCalled } from "./machines/index.js";
import { Console } from "./panels/console.js";
import { Controls, isRevisiting } from "./panels/controls.js";
import { ValueEditor } from "./panels/editing.js";
import { baseName } from "./panels/files.js";
import { drawProblems, onProblemChosen } from "./panels/problems.js";
import { showMeaning } from "./panels/meaning.js";
import { Traps } from "./panels/traps.js";
import { Remote } from "./remote.js";

/** @import { Draft } from "./draft.js" */
/** @import { Drawing } from "./machines/index.js" */
/** @import { Holder, Loaded, View } from "./types.js" */
/** @import { Format } from "./values.js" */

export class Bench {
  draft;
  remote = new Remote({
    draft: () => this.draft,
    windows: (follow) => this.#drawing?.windows(follow) ?? {},
    loaded: (loaded) => this.#showProblems(loaded),
    changed: () => this.#draw(),
  });

  #file;
  #format = find("#format", HTMLSelectElement);
  #controls = new Controls(this.remote);
  #console = new Console(this.remote);
  #traps = new Traps(this.remote, () => this.draft.traps);
  #values = new ValueEditor(this.remote);
  #editor = new Editor({
    edited: (text, moved) => {
      this.#traps.moveLines(moved);
      this.#revise({ text, unsaved: true });
    },
    gutterClicked: (line) => this.#traps.toggleLine(line),
    caretMoved: () => showMeaning(this.draft, this.#editor.caret),
  });
  /** @type {Drawing | null} */
  #drawing = null;
  /** @type {View | null} */
  #drawn = null;
  #hasErrors = false;
  #isStored = true;
  #storedTraps = "";

  /**
   * @param {Draft} draft
   * @param {string | null} file The file named on the command line.
   */
  constructor(draft, file) {
    this.draft = draft;
    this.#file = file;
    onProblemChosen((line, column) => this.#editor.focus(line, column));
    this.#format.addEventListener("change", () => this.#drawMachine());
    find("main", HTMLElement).addEventListener("click", (event) => {
      if (targetOf(event, "[data-address]")) this.toggleBreakpoint(event);
      else if (event.shiftKey) this.toggleWatch(event);
      else this.#editValue(event);
    });
    addEventListener("beforeunload", (event) => {
      if (this.draft.unsaved && !this.#isStored) event.preventDefault();
    });
    this.open(draft);
  }

  /** @param {Draft} draft */
  open(draft) {
    const machine = machineCalled(draft.machine);
    const isEditable = draft.text !== null;
    this.draft = draft;
    this.#drawn = this.remote.view = null;
    this.#format.value = machine.format;
    this.#editor.open(draft.text ?? "", draft.machine, machine.hints.text);
    this.#showProblems({ problems: [], moreProblems: 0 });

    const [element, disassembly] = [part("drawing"), part("disassembly")];
    Object.assign(document.body.dataset, { machine: draft.machine, editable: isEditable });
    part("machine-name").textContent = machine.title;
    part("editor").hidden = part("meaning").hidden = !isEditable;
    part("save").ariaDisabled = `${!isEditable}`;
    disassembly.hidden = isEditable;
    element.replaceChildren();
    disassembly.replaceChildren();
    this.#drawing = machine.stage({
      element,
      disassembly: isEditable ? null : disassembly,
      draft,
      look: (follow) => this.remote.look(follow),
      showLine: (line) => this.#editor.showCaller(line),
      setInput: (input) => this.#revise({ input }),
    });
    this.remote.load();
  }

  /** Starts the machine afresh from the same text. */
  reload() {
    this.#revise({});
  }

  /** Shows the draft's name, and stores the draft in the browser. */
  keep() {
    const { name, unsaved } = this.draft;
    Object.assign(part("name"), { textContent: baseName(name), title: name });
    part("unsaved").hidden = !unsaved;
    document.title = `${unsaved ? "• " : ""}${baseName(name)} – Relic`;
    this.#isStored = keep(this.draft, this.#file);
  }

  /**
   * Toggles a breakpoint at the address or the editor's line where `event` happened, or else at the
   * next instruction.
   * @param {Event} event
   */
  toggleBreakpoint(event) {
    const address = targetOf(event, "[data-address]")?.dataset.address;
    if (address) this.#traps.toggleAddress(Number(address));
    else if (targetOf(event, "#editor")) this.#traps.toggleLine(this.#editor.caret.line);
    else if (this.remote.view) this.#traps.toggleAddress(this.remote.view.next.address);
  }

  /** @param {Event} event */
  toggleWatch(event) {
    const button = targetOf(event, "[data-holder]");
    if (button) this.#traps.toggleWatch(holderOf(button).spot);
  }

  /** @param {Event} event */
  findWrite(event) {
    const button = targetOf(event, "[data-holder]");
    if (button) this.remote.steer({ do: "findWrite", spot: holderOf(button).spot });
  }

  /** @param {Event} event */
  #editValue(event) {
    const button = targetOf(event, "[data-holder]");
    const format = targetOf(event, "[data-format]")?.dataset.format ?? this.#format.value;
    if (button && !this.#hasErrors) {
      this.#values.open(button, holderOf(button), /** @type {Format} */ (format));
    }
  }

  /** @param {Partial<Draft>} changes */
  #revise(changes) {
    Object.assign(this.draft, changes, { program: null });
    this.keep();
    this.remote.loadSoon();
  }

  /** @param {Omit<Loaded, "program">} loaded */
  #showProblems({ problems, moreProblems }) {
    this.#hasErrors = problems.length > 0;
    // An empty program is not shown as an error, since the user has not started typing.
    const shown = this.draft.text?.trim() === "" ? [] : problems;
    this.#editor.showProblems(shown);
    drawProblems(shown, moreProblems);
    showMeaning(this.draft, this.#editor.caret);
    this.keep();
  }

  #draw() {
    const { view } = this.remote;
    const machine = machineCalled(this.draft.machine);
    const traps = JSON.stringify(this.draft.traps);
    if (traps !== this.#storedTraps) this.keep();
    this.#storedTraps = traps;
    this.#traps.draw(machine.hints);
    this.#controls.draw(this.#hasErrors, this.draft.text?.trim() === "");
    part("drawing").classList.toggle("stale", this.#hasErrors);
    // Do not draw the steps that a replay only passes through.
    if (view && isRevisiting(view)) return;

    const isLoaded = view !== null && this.draft.program !== null;
    const isOver = view?.stop?.kind === "halt";
    const line = isLoaded && !isOver && view.next.file === null ? view.next.line : null;
    const hasMoved = view !== null && this.#drawn !== null && view.step !== this.#drawn.step;
    this.#editor.showBreakpointsAndNext(this.#traps.lines, line, hasMoved && view.step > 0);
    this.#console.draw(view, machine.hasConsole);
    if (view === null || view === this.#drawn) return;
    this.#drawn = view;
    this.#drawMachine();
  }

  #drawMachine() {
    if (this.#drawn) this.#drawing?.draw(this.#drawn, /** @type {Format} */ (this.#format.value));
    setTabStops();
  }
}

/**
 * @param {HTMLElement} button
 * @returns {Holder}
 */
const holderOf = (button) => JSON.parse(button.dataset.holder ?? "");
