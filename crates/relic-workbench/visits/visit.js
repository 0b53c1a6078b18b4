// The harness of the browser tests. A "visit" is one test's session: Chromium on the workbench,
// with an empty folder for files.
//
// The page comes from `relic debug`, or from the folder that `web/build` wrote if `SITE` names one.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

import { hostSite } from "./host.js";

const built = fileURLToPath(new URL("../../../target/debug/relic", import.meta.url));
export const RELIC = process.env.RELIC ?? built;
export const SITE = process.env.SITE;
export const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 30_000);
/** The iVM's memory where no `-m` is given. */
export const MEMORY = SITE ? 16 << 20 : 512 << 20;

export function launchBrowser() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const onPath = folders.map((folder) => path.join(folder, "chromium")).find(fs.existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  assert.ok(executablePath, "put chromium on the PATH, or name it in CHROMIUM");
  const args = ["--disable-gpu", "--disable-quic"];
  return chromium.launch({ executablePath, args, ignoreDefaultArgs: ["--hide-scrollbars"] });
}

/**
 * Returns a function like `test`, whose tests each get a visit of their own in one browser. The
 * option `only` limits a test to the "server" or to the "static" page.
 */
export function visits() {
  // The browser starts with the first test, since a file may have no test for this kind of page.
  let browser;
  after(() => browser?.close());
  return (name, { only, ...options }, body) => {
    if (only && only !== (SITE ? "static" : "server")) return;
    test(name, async () => {
      browser ??= await launchBrowser();
      const visit = new Visit();
      try {
        await visit.start(browser, options);
        await body(visit);
      } finally {
        await visit.end();
      }
    });
  };
}

export class Visit {
  errors = [];
  addresses = [];

  /**
   * Writes `files`, and opens the page with the file `program` and the files `frames`. A server
   * gets those on its command line, with `args`; on the static page they are chosen with Open.
   */
  async start(browser, { files = {}, program, frames = [], args = [], ...options } = {}) {
    this.folder = fs.mkdtempSync(path.join(os.tmpdir(), "relic-visit-"));
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    await this.#openContext(browser, options);
    const folder = frames.length > 0 ? ["-i", path.dirname(frames[0])] : [];
    await this.serve([...(program ? [program] : []), ...folder, ...args]);
    if (SITE && frames.length > 0) await this.choose(...frames);
    if (SITE && program) await this.choose(program);
    if (program) await this.sees("#name", program);
    await this.isIn("Ready|Empty|Cannot run", 0);
  }

  async #openContext(browser, options) {
    this.context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
    this.context.setDefaultTimeout(PATIENCE_MS);
    this.context.on("weberror", (error) => this.errors.push(error.error().stack));
    this.context.on("request", (request) => {
      const isOwn = ["blob:", ...this.addresses].some((own) => request.url().startsWith(own));
      if (!isOwn) this.errors.push(`the page asked for ${request.url()}`);
    });
    this.page = await this.context.newPage();
  }

  /** Opens `link` as another user, whose browser has nothing in its storage. */
  async openAsAnotherUser(link) {
    const browser = this.context.browser();
    await this.context.close();
    await this.#openContext(browser, {});
    await this.page.goto(link);
  }

  /** Ends any server of this visit, starts one on a new port, and opens its page. */
  async serve(args) {
    this.stopServer?.();
    if (SITE) {
      [this.address, this.stopServer] = await hostSite(SITE);
    } else {
      const env = { ...process.env, XDG_STATE_HOME: path.join(this.folder, "state") };
      const server = spawn(RELIC, ["debug", "--no-open", ...args], { cwd: this.folder, env });
      this.stopServer = () => server.kill();
      const lines = createInterface(server.stdout);
      [this.address] = await Promise.race([once(lines, "line"), once(lines, "close")]);
      assert.ok(this.address, `relic debug ended: ${server.stderr.read()}`);
    }
    this.addresses.push(this.address);
    await this.page.goto(this.address);
    await this.until(() => this.text("#state"), /./);
  }

  async end() {
    await this.context?.close();
    this.stopServer?.();
    fs.rmSync(this.folder, { recursive: true });
    assert.deepEqual(this.errors, []);
  }

  /** Opens files of the visit's folder with the file chooser. */
  choose(...names) {
    const paths = names.map((name) => path.join(this.folder, name));
    return this.page.setInputFiles("#chooser", paths);
  }

  /** Saves a picture of the page, if `SCREENSHOTS` names a folder for them. */
  async picture(name) {
    const folder = process.env.SCREENSHOTS;
    if (!folder) return;
    const size = this.page.viewportSize();
    for (const [shape, width] of Object.entries({ narrow: 683, wide: size.width })) {
      await this.page.setViewportSize({ ...size, width });
      await this.page.waitForTimeout(500);
      await this.page.screenshot({ path: path.join(folder, `${name}-${shape}.png`) });
    }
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

  /** Waits until the status line shows `state` and, if given, the counter shows `step`. */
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

  /** Waits until exactly the `expected` values have the `highlight` "read" or "changed". */
  marked(highlight, expected) {
    const names = (buttons) => buttons.map((button) => button.dataset.name);
    return this.until(() => this.page.locator(`.value.${highlight}`).evaluateAll(names), expected);
  }
}

export const value = (name) => `[data-name="${name}"]`;
