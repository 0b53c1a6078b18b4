// Opening and saving: the examples, the browser's files, and the file on the command line.

import * as api from "../api.js";
import { build, find, h, part, patch, targetOf } from "../dom.js";
import { fresh } from "../draft.js";
import { MACHINES, machineCalled } from "../machines/index.js";
import { ask, report } from "./dialogs.js";

/** @import { Draft } from "../draft.js" */
/** @import { Document, Shelf } from "../types.js" */

/**
 * @typedef {object} Desk
 * @property {() => Draft} draft
 * @property {(draft: Draft) => void} open
 * @property {() => void} saved
 */

export class Files {
  #shelf;
  #desk;
  #menu = find("#shelf", HTMLDialogElement);
  #chooser = find("#chooser", HTMLInputElement);
  /** The version on disk that the user has already been asked about. */
  #noticed = "";

  /**
   * @param {Shelf} shelf
   * @param {Desk} desk
   */
  constructor(shelf, desk) {
    this.#shelf = shelf;
    this.#desk = desk;
    this.#fillMenu();
    part("shelf-columns").addEventListener("click", (event) => {
      const { example, empty } = targetOf(event, "button")?.dataset ?? {};
      if (example) this.#replace(() => api.open(example));
      if (empty) this.#replace(async () => emptyProgram(empty));
    });
    part("reopen").addEventListener("click", () => this.#replace(() => api.open(null)));
    this.#chooser.addEventListener("change", () => {
      const chosen = [...(this.#chooser.files ?? [])];
      this.#chooser.value = "";
      if (chosen.length > 0) this.#replace(() => upload(chosen));
    });
    addEventListener("focus", () => this.#noticeChange().catch(() => {}));
  }

  /**
   * What the page starts with.
   * @param {Draft | null} kept
   * @returns {Promise<Draft>}
   */
  async first(kept) {
    const { file, machine, examples } = this.#shelf;
    if (kept && (kept.unsaved || kept.origin !== "disk")) return kept;
    if (file === null) {
      const example = examples.find((example) => example.machine === Object.keys(MACHINES)[0]);
      if (machine !== null || !example) return this.#draftOf(emptyProgram(machine ?? "ivm"));
      return this.#draftOf(await api.open(example.name));
    }
    const document = await api.open(null).catch((error) => {
      report(error);
      return kept ?? emptyProgram(machine ?? "ivm");
    });
    return kept?.version === document.version ? kept : this.#draftOf(document);
  }

  showExamples() {
    this.#menu.showModal();
  }

  choose() {
    this.#chooser.click();
  }

  /** Saves to the file on the command line if the text is from there, or else as a download. */
  async save() {
    const draft = this.#desk.draft();
    const text = draft.text;
    if (text === null) return;
    try {
      if (draft.origin !== "disk") download(draft.name, text);
      else if (!(await this.#saveToDisk(draft, text))) return;
    } catch (error) {
      const question = `${error instanceof Error ? error.message : error}.`;
      const isSettled = error instanceof api.Gone;
      if (!isSettled && (await ask(question, ["Download the text"])) === "Cancel") return;
      download(draft.name, text);
    }
    draft.unsaved = draft.text !== text;
    this.#desk.saved();
  }

  /** Back from another editor, offers what that has saved. Unsaved text waits for Save to ask. */
  async #noticeChange() {
    const draft = this.#desk.draft();
    if (draft.origin !== "disk" || draft.unsaved) return;
    const onDisk = await api.open(null);
    const isKnown = [draft.version, this.#noticed].includes(onDisk.version);
    if (isKnown || draft.unsaved || document.querySelector("dialog[open]")) return;
    this.#noticed = onDisk.version;
    if ((await ask(`${draft.name} has changed on disk.`, ["Open it again"])) === "Cancel") return;
    this.#desk.open({ ...fresh(onDisk, draft.input), wishes: draft.wishes });
  }

  /**
   * @param {Draft} draft
   * @param {string} text
   */
  async #saveToDisk(draft, text) {
    try {
      draft.version = (await api.save(text, draft.version)).version;
    } catch (error) {
      if (!(error instanceof api.Conflict)) throw error;
      const question = `${draft.name} has changed on disk since it was opened.`;
      const choice = await ask(question, ["Overwrite it", "Drop my changes"]);
      if (choice === "Drop my changes") this.#desk.open(this.#draftOf(await api.open(null)));
      if (choice !== "Overwrite it") return false;
      draft.version = (await api.save(text, null)).version;
    }
    report(`Saved ${draft.name}`);
    return true;
  }

  /** @param {() => Promise<Document>} fetch */
  async #replace(fetch) {
    this.#menu.close();
    const { unsaved, name } = this.#desk.draft();
    const question = `Your changes to ${name} are not saved.`;
    if (unsaved && (await ask(question, ["Drop my changes"])) === "Cancel") return;
    await fetch().then((document) => this.#desk.open(this.#draftOf(document)), report);
  }

  /** @param {Document} document */
  #draftOf(document) {
    // An example says in a comment how to run it.
    const suggested = /--input[ =]["']?([^\s"']+)/.exec(document.text ?? "")?.[1];
    const input = document.origin === "example" ? suggested : this.#shelf.input;
    return fresh(document, input ?? "");
  }

  #fillMenu() {
    const { examples, file } = this.#shelf;
    const columns = Object.entries(MACHINES).map(([machine, { title }]) => {
      const own = examples.filter((example) => example.machine === machine);
      return h(
        "section",
        { "aria-label": title },
        h("h3", {}, title),
        h("button", { "data-empty": machine }, "Empty program"),
        ...own.map(({ name }) => h("button", { "data-example": name }, baseName(name))),
      );
    });
    patch(part("shelf-columns"), columns);
    Object.assign(part("reopen"), { hidden: !file, textContent: `Open ${baseName(file ?? "")}` });
  }
}

/** @param {string} path */
export const baseName = (path) => path.split(/[/\\]/).filter(Boolean).at(-1) ?? path;

/**
 * @param {string} machine
 * @returns {Document}
 */
function emptyProgram(machine) {
  const name = `untitled.${machineCalled(machine).extension}`;
  return { name, machine, origin: "browser", text: "", version: "" };
}

/**
 * A program, or a binary and its symbols.
 * @param {File[]} chosen
 * @returns {Promise<Document>}
 */
async function upload(chosen) {
  const symbols = chosen.find((file) => /\.sym$/i.test(file.name));
  const [program, ...others] = chosen.filter((file) => file !== symbols);
  if (!program || others.length > 0) {
    throw new Error("Choose one program, or a binary together with its .sym file.");
  }
  return { ...(await api.upload(program)), symbols: await symbols?.text() };
}

/**
 * @param {string} name
 * @param {string} text
 */
function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  build(h("a", { href, download: baseName(name) })).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
