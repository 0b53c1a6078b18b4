// One visit: `relic debug` in an empty folder, and Chromium on its page.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

const built = fileURLToPath(new URL("../../../target/debug/relic", import.meta.url));
export const RELIC = process.env.RELIC ?? built;
const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 30_000);

export function launchBrowser() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const onPath = folders.map((folder) => path.join(folder, "chromium")).find(fs.existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  assert.ok(executablePath, "put chromium on the PATH, or name it in CHROMIUM");
  const args = ["--disable-gpu", "--disable-quic"];
  return chromium.launch({ executablePath, args, ignoreDefaultArgs: ["--hide-scrollbars"] });
}

/** Gives a function like `test`, whose tests each get a visit of their own in one browser. */
export function visits() {
  let browser;
  before(async () => (browser = await launchBrowser()));
  after(() => browser?.close());
  return (name, options, body) =>
    test(name, async () => {
      const visit = new Visit();
      try {
        await visit.start(browser, options);
        await body(visit);
      } finally {
        await visit.end();
      }
    });
}

export class Visit {
  mishaps = [];

  /** Writes `files`, starts `relic debug` with `args` beside them, and opens its page. */
  async start(browser, { files = {}, args = [], ...options } = {}) {
    this.folder = fs.mkdtempSync(path.join(os.tmpdir(), "relic-visit-"));
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    this.server = spawn(RELIC, ["debug", "--no-open", ...args], {
      cwd: this.folder,
      env: { ...process.env, XDG_STATE_HOME: path.join(this.folder, "state") },
    });
    const lines = createInterface(this.server.stdout);
    [this.address] = await Promise.race([once(lines, "line"), once(lines, "close")]);
    assert.ok(this.address, `relic debug ended: ${this.server.stderr.read()}`);

    this.context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
    this.context.setDefaultTimeout(PATIENCE_MS);
    this.context.on("weberror", (error) => this.mishaps.push(error.error().stack));
    this.context.on("request", (request) => {
      const isOwn = request.url().startsWith(this.address) || request.url().startsWith("blob:");
      if (!isOwn) this.mishaps.push(`the page asked for ${request.url()}`);
    });
    this.page = await this.context.newPage();
    await this.page.goto(this.address);
    await this.until(() => this.text("#state"), /./);
  }

  async end() {
    await this.context?.close();
    this.server.kill();
    fs.rmSync(this.folder, { recursive: true });
    assert.deepEqual(this.mishaps, []);
  }

  write(name, content) {
    fs.mkdirSync(path.dirname(path.join(this.folder, name)), { recursive: true });
    fs.writeFileSync(path.join(this.folder, name), content);
  }

  read(name) {
    return fs.readFileSync(path.join(this.folder, name), "utf8");
  }

  /** Waits until `probe` gives `expected`, or a text that matches it. */
  async until(probe, expected) {
    const check = expected instanceof RegExp ? assert.match : assert.deepEqual;
    for (const deadline = Date.now() + PATIENCE_MS; ;) {
      const found = await probe();
      try {
        return check(found, expected);
      } catch (error) {
        if (Date.now() > deadline) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  }

  text(selector) {
    return this.page.locator(selector).first().textContent();
  }

  sees(selector, expected) {
    return this.until(() => this.text(selector), expected);
  }

  seesAll(selector, expected) {
    return this.until(() => this.page.locator(selector).allTextContents(), expected);
  }

  async steps() {
    return Number((await this.page.inputValue("#counter")).replaceAll(",", ""));
  }

  /** Waits for the machine's state in a word and, if given, its step. */
  async isIn(state, step) {
    const both = () =>
      ["#state", "#counter"]
        .map((id) => document.querySelector(id))
        .map((e) => e.value ?? e.textContent);
    const found = async () => (await this.page.evaluate(both)).join(" at ").replaceAll(",", "");
    await this.until(found, new RegExp(`^(${state}) at ${step ?? "\\d+"}$`));
  }

  click(name) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Types into whatever has the focus, and presses Enter. */
  async enter(text) {
    await this.page.keyboard.type(text);
    await this.press("Enter");
  }

  async enterIn(label, text) {
    await this.page.getByLabel(label, { exact: true }).fill(text);
    await this.press("Enter");
  }

  async startEmpty(machine) {
    await this.click("Examples");
    await this.page.click(`[data-empty=${machine}]`);
    await this.sees("#name", /^untitled/);
    await this.page.click("#text");
  }

  /** Goes to the first error through the list of errors, and types over what is underlined. */
  async mend(wrong, right) {
    await this.seesAll(".underlined", [wrong]);
    await this.isIn("Cannot run");
    await this.page.click("#problems button");
    await this.press(...[...wrong].map(() => "Delete"));
    await this.page.keyboard.type(right);
    await this.isIn("Ready", 0);
    await this.seesAll(".underlined, #problems li", []);
  }

  holds(name, expected) {
    return this.sees(value(name), expected);
  }

  async edit(name, typed) {
    await this.page.click(value(name));
    await this.enter(typed);
    await this.page.locator("#cell-editor").waitFor({ state: "hidden" });
  }

  /** The names of the values that the last step `read` or `changed`. */
  marked(mark, expected) {
    const names = (buttons) => buttons.map((button) => button.dataset.name);
    return this.until(() => this.page.locator(`.value.${mark}`).evaluateAll(names), expected);
  }
}

export const value = (name) => `[data-name="${name}"]`;
