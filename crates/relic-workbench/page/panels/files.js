// Opening and saving: the examples, the browser's files, and the file on the command line.

import * as api from "../api.js";
import { build, find, h, part, patch, targetOf } from "../dom.js";
import { fresh } from "../draft.js";
import { MACHINES, machineCalled } from "../machines/index.js";
import { ask, report } from "./dialogs.js";
import { hasLink, takeLink } from "./share.js";

/** @import { Draft } from "../draft.js" */
/** @import { Document, Catalogue } from "../types.js" */

const IMAGE = /\.(png|tiff?|jpe?g|pgm|pnm|bmp|dpx|j2[ck]|jp[2cfx])$/i;

/**
 * @typedef {object} Host
 * @property {() => Draft} draft
 * @property {(draft: Draft) => void} open
 * @property {() => void} saved
 * @property {() => void} reload
 */

export class Files {
  #catalogue;
  #host;
  #menu = find("#shelf", HTMLDialogElement);
  #chooser = find("#chooser", HTMLInputElement);
  /** The version on disk that the user has already been asked about. */
  #askedVersion = "";

  /**
   * @param {Catalogue} catalogue
   * @param {Host} host
   */
  constructor(catalogue, host) {
    this.#catalogue = catalogue;
    this.#host = host;
    this.#fillMenu();
    part("shelf-columns").addEventListener("click", (event) => {
      const { example, empty } = targetOf(event, "button")?.dataset ?? {};
      if (example) this.#open(() => api.open(example));
      if (empty) this.#open(async () => emptyProgram(empty));
    });
    part("reopen").addEventListener("click", () => this.#open(() => api.open(null)));
    this.#chooser.addEventListener("change", () => {
      const chosen = [...(this.#chooser.files ?? [])];
      this.#chooser.value = "";
      this.#take(chosen).catch(report);
    });
    for (const type of /** @type {const} */ (["dragover", "drop"])) {
      addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        if (type === "drop") this.#take([...event.dataTransfer.files]).catch(report);
      });
    }
    addEventListener("hashchange", () => {
      if (hasLink()) this.replace(takeLink);
    });
    addEventListener("focus", () => this.#noticeChange().catch(() => {}));
  }

  /**
   * The draft to start with: from a shared link, the browser's storage, the named file or an
   * example.
   * @param {Draft | null} kept
   * @returns {Promise<Draft>}
   */
  async first(kept) {
    const { file, machine, examples } = this.#catalogue;
    const shared = hasLink() ? await takeLink().catch(report) : null;
    if (shared && (!kept || (await mayDrop(kept)))) return shared;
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

  /** Saves to the named file if the text came from there, and otherwise as a download. */
  async save() {
    const draft = this.#host.draft();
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
    this.#host.saved();
  }

  /**
   * When the page regains the focus, offers to reopen a file that has changed on disk. If there is
   * unsaved text, it is left to Save to ask.
   */
  async #noticeChange() {
    const draft = this.#host.draft();
    if (draft.origin !== "disk" || draft.unsaved) return;
    const onDisk = await api.open(null);
    const isKnown = [draft.version, this.#askedVersion].includes(onDisk.version);
    if (isKnown || draft.unsaved || document.querySelector("dialog[open]")) return;
    this.#askedVersion = onDisk.version;
    if ((await ask(`${draft.name} has changed on disk.`, ["Open it again"])) === "Cancel") return;
    this.#host.open({ ...fresh(onDisk, draft.input), traps: draft.traps });
  }

  /**
   * Returns whether the text was saved. The user may have been asked, and declined.
   * @param {Draft} draft
   * @param {string} text
   * @param {string | null} version
   * @returns {Promise<boolean>}
   */
  async #saveToDisk(draft, text, version = draft.version, utf8 = false) {
    try {
      draft.version = (await api.save(text, version, utf8)).version;
    } catch (error) {
      if (error instanceof api.Unencodable) {
        const question = `${error.message}. In UTF-8 the file will hold just what the editor shows.`;
        const choice = await ask(question, ["Save as UTF-8"]);
        return choice !== "Cancel" && this.#saveToDisk(draft, text, version, true);
      }
      if (!(error instanceof api.Conflict)) throw error;
      const question = `${draft.name} has changed on disk since it was opened.`;
      const choice = await ask(question, ["Overwrite it", "Drop my changes"]);
      if (choice === "Drop my changes") this.#host.open(this.#draftOf(await api.open(null)));
      return choice === "Overwrite it" && this.#saveToDisk(draft, text, null, utf8);
    }
    report(`Saved ${draft.name}`);
    return true;
  }

  /**
   * Opens another draft, and returns whether it did. It asks before unsaved text is lost.
   * @param {() => Promise<Draft>} fetch
   */
  async replace(fetch) {
    this.#menu.close();
    if (!(await mayDrop(this.#host.draft()))) return false;
    const draft = await fetch().catch(report);
    if (draft) this.#host.open(draft);
    return Boolean(draft);
  }

  /** @param {() => Promise<Document>} fetch */
  #open(fetch) {
    return this.replace(async () => this.#draftOf(await fetch()));
  }

  /**
   * Opens chosen or dropped files. Images become the iVM's input frames, in the order of the
   * numbers in their names.
   * @param {File[]} files
   */
  async #take(files) {
    const images = files.filter((file) => IMAGE.test(file.name));
    const others = files.filter((file) => !images.includes(file));
    if (images.length > 0) {
      images.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
      await api.uploadFrames(images);
      report(`The iVM has ${images.length} input ${images.length === 1 ? "frame" : "frames"}.`);
      this.#host.reload();
    }
    if (others.length > 0) await this.#open(() => upload(others));
  }

  /** @param {Document} document */
  #draftOf(document) {
    // An example says in a comment how to run it.
    const suggested = /--input[ =]["']?([^\s"']+)/.exec(document.text ?? "")?.[1];
    const input = document.origin === "example" ? suggested : this.#catalogue.input;
    return fresh(document, input ?? "");
  }

  #fillMenu() {
    const { examples, file } = this.#catalogue;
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

/** @param {Draft} draft */
async function mayDrop({ unsaved, name }) {
  const question = `Your changes to ${name} are not saved.`;
  return !unsaved || (await ask(question, ["Drop my changes"])) !== "Cancel";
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
 * Uploads one program, or a binary and its symbols.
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
