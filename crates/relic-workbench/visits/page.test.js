// What holds on every machine: files, the keyboard, endless programs, and hostile text.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

import { MEMORY, RELIC, SITE, value, visits } from "./visit.js";

const visit = visits();

const COUNTER = "(16,1,0,1)\n(6,0,1,0)\n(14,0,0,1)\n";
const counter = { files: { "count.bdim": COUNTER }, program: "count.bdim" };
const served = { ...counter, only: "server" };

visit("every example loads", {}, async (v) => {
  const names = (buttons) => buttons.map((button) => button.dataset.example);
  const examples = await v.page.locator("[data-example]").evaluateAll(names);
  assert.equal(new Set(examples.map(path.extname)).size, 4);
  for (const example of examples) {
    await v.click("Examples");
    await v.page.click(`[data-example="${example}"]`);
    await v.sees("#name", path.basename(example));
    await v.isIn("Ready", 0);
    await v.click("Step");
    await v.isIn("Paused|Needs input");
  }
});

visit("a reload keeps the text, the breakpoints and the run", counter, async (v) => {
  await v.page.click('#gutter [data-line="3"]');
  await v.page.focus("#text");
  await v.enter("# unsaved");
  await v.page.reload();
  await v.until(() => v.page.inputValue("#text"), `# unsaved\n${COUNTER}`);
  await v.sees("#gutter .breakpoint", "4");
  await v.click("Run");
  await v.isIn("Breakpoint", 2);
  await v.page.reload();
  // The static page's machine ends with the page.
  await (SITE ? v.isIn("Ready", 0) : v.isIn("Breakpoint", 2));
  assert.equal(v.read("count.bdim"), COUNTER);
});

visit("a file that changed on disk is overwritten only when asked", served, async (v) => {
  await v.page.focus("#text");
  await v.enter("# one");
  await v.press("Control+s");
  await v.until(() => v.read("count.bdim"), `# one\n${COUNTER}`);
  await v.until(() => v.page.isVisible("#unsaved"), false);

  await v.enter("# two");
  v.write("count.bdim", "(0,0,0,0)\n");
  await v.click("Save");
  await v.click("Cancel");
  assert.equal(v.read("count.bdim"), "(0,0,0,0)\n");
  await v.click("Save");
  await v.click("Overwrite it");
  await v.until(() => v.read("count.bdim"), `# one\n# two\n${COUNTER}`);
  await v.until(() => v.page.isVisible("#unsaved"), false);

  v.write("count.bdim", "(15,0,0,0)\n");
  await v.page.evaluate(() => dispatchEvent(new Event("focus")));
  await v.click("Open it again");
  await v.seesAll(".code .words", ["print [0]"]);
});

visit("text outlives the server, as a download", served, async (v) => {
  await v.page.focus("#text");
  v.stopServer();
  await v.enter("# kept");
  await v.sees("#notice", /has ended/);
  const [download] = await Promise.all([v.page.waitForEvent("download"), v.click("Save")]);
  assert.equal(fs.readFileSync(await download.path(), "utf8"), `# kept\n${COUNTER}`);
});

const source = { "big.s": "start: push! 0\nagain: add! 1\njump! again\nspace: data1 [1] * 9000" };

visit("a binary shows as disassembly, and memory scrolls", { files: source }, async (v) => {
  execFileSync(RELIC, ["asm", "big.s", "--bin", "big.b", "--sym", "big.sym"], { cwd: v.folder });
  await v.choose("big.b", "big.sym");
  await v.sees("#name", "big.b");
  await v.sees("#disassembly .start:nth-child(2) .label", /again$/);
  await v.page.getByLabel("Breakpoint at 0x1", { exact: true }).click();
  await v.press("r", "r");
  await v.sees(".stack .top .value", "0x1");
  await v.enterIn("Go to instruction", "0x2000");
  await v.sees("#disassembly .address", "0x2000");
  await v.click("Step");
  await v.sees("#disassembly .next .words", "add");

  await v.page.hover(".memory .rows");
  await v.page.mouse.wheel(0, 3 * 22);
  await v.sees(".memory .name", /^0+30$/);
  await v.page
    .locator(".memory .scroller")
    .evaluate((box) => (box.scrollTop = box.scrollHeight / 2));
  await v.sees(".memory .name", SITE ? /^(7|8)/ : /^(0f|10)/);
  await v.page.focus(".memory .value");
  await v.press("End");
  await v.sees(".memory .row:last-child .name", (MEMORY - 16).toString(16));
});

const storer = { files: { "a.s": "store8!! 7 0x123450\nexit" }, program: "a.s" };

visit("memory moves to where a step stores", storer, async (v) => {
  await v.press("s", "s", "s");
  await v.sees(".memory .changed", "07");
  await v.sees(".memory .name", /^0*123450$/);
});

const printer = { files: { "loop.s": "again: put_char! 65\njump! again" }, program: "loop.s" };

visit("an endless program freezes nothing", printer, async (v) => {
  await v.click("Run");
  await v.isIn("Running");
  await v.until(async () => (await v.steps()) > 1e6, true);
  await v.click("Pause");
  await v.isIn("Paused");
  const paused = await v.steps();
  await v.sees("#transcript", /earlier characters are not shown\)\nA{20000}$/);
  await v.click("Back");
  await v.isIn("Paused", paused - 1);
  await v.enterIn("Step", "9e15");
  await v.isIn("Running");
  await v.press("Escape");
  await v.isIn("Paused");
  await v.page.focus("#scrubber");
  await v.press("Home");
  await v.isIn("Ready", 0);
  await v.sees("#transcript", "");
});

visit("the keyboard alone is enough, in half a dark screen", halfScreen(counter), async (v) => {
  const tabTo = async (selector) => {
    for (let tabs = 0; !(await v.page.locator(`${selector}:focus`).count()); tabs++) {
      assert.ok(tabs < 60, `Tab never reaches ${selector}`);
      if (await v.page.locator("#text:focus").count()) await v.press("Escape");
      await v.press("Tab");
    }
  };
  await v.press("s", "s", "F8", "b");
  await v.isIn("Paused", 2);
  await tabTo(value("[0]"));
  await v.press("w", "ArrowDown", "Enter");
  await v.enter("10");
  await v.holds("[1]", "10");
  await v.press("p");
  await v.isIn("Watchpoint", 4);
  await v.holds("[0]", "11");
  await v.press("g");
  await v.enter("1,000");
  await v.holds("[0]", "4991");
  await v.press("F2");
  await v.isIn("Ready", 0);
  await tabTo("#examples");
  await v.press("Enter", "ArrowDown", "Enter");
  await v.sees("#name", /\.the$/);

  const page = await v.page.evaluate(() => {
    const { scrollWidth, scrollHeight } = document.documentElement;
    const paper = getComputedStyle(document.body).backgroundColor.match(/\d+/g).map(Number);
    return { size: [scrollWidth, scrollHeight], isDark: Math.max(...paper) < 60 };
  });
  assert.deepEqual(page, { size: [683, 700], isDark: true });
});

function halfScreen(options) {
  return { ...options, viewport: { width: 683, height: 700 }, colorScheme: "dark" };
}

const MARKUP = "<img src=x onerror=alert(1)>";
const printing = `# ${MARKUP}\n${[...MARKUP].map((c) => `put_char! ${c.charCodeAt(0)}\n`).join("")}`;
const hostile = { files: { [`${MARKUP}.s`]: printing }, program: `${MARKUP}.s` };

visit("names, programs and output stay text", hostile, async (v) => {
  await v.click("Run");
  await v.sees("#transcript", MARKUP);
  await v.sees("#name", `${MARKUP}.s`);
  await v.sees("#colours .comment", `# ${MARKUP}`);
  await v.enterIn("Break at", MARKUP);
  await v.sees("#notice", /<img src=x/);
  assert.equal(await v.page.locator("img[src=x]").count(), 0);
});

visit("two tabs take turns with the machine", served, async (v) => {
  await v.click("Step");
  await v.isIn("Paused", 1);
  const other = await v.context.newPage();
  await other.goto(v.address);
  await other.fill("#text", "(0,0,0,0)");
  await v.until(() => other.locator(".code .words").allTextContents(), ["halt"]);
  await v.click("Step");
  await v.sees("#notice", /Another tab/);
  await v.isIn("Ready", 0);
  await v.click("Step");
  await v.holds("[1]", "1");
});
