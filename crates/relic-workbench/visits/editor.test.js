// The editor's keys and its line of meaning, and what becomes of the text.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";

import { visits } from "./visit.js";

const visit = visits();

const hasText = (v, text) => v.until(() => v.page.getByLabel("Program text").inputValue(), text);

visit("Tab indents, Enter keeps the indent, and comments toggle", {}, async (v) => {
  await v.startEmpty("ivm");
  await v.enter("main:");
  await v.press("Tab");
  await v.enter("push! 1");
  await v.page.keyboard.type("add! 2");
  await hasText(v, "main:\n    push! 1\n    add! 2");
  await v.sees("#meaning", "add: pop y, x; push x + y");
  await v.press("Control+/");
  await hasText(v, "main:\n    push! 1\n    # add! 2");
  await v.press("Control+z");
  await hasText(v, "main:\n    push! 1\n    add! 2");

  await v.press("Control+a", "Control+/", "Tab");
  await hasText(v, "    # main:\n    #     push! 1\n    #     add! 2");
  await v.press("Control+/", "Shift+Tab", "Shift+Tab");
  await hasText(v, "main:\npush! 1\nadd! 2");

  await v.press("Escape", "Tab");
  assert.equal(await v.page.locator("#text:focus").count(), 0);
  await hasText(v, "main:\npush! 1\nadd! 2");
});

visit("a line of numbers is put in words", {}, async (v) => {
  await v.startEmpty("bdim");
  await v.page.keyboard.type("(16,4,0,1)\n(8,1,1,2)");
  await v.sees("#meaning", "[2] ← [1] * [1]");
  await v.press("ArrowUp");
  await v.sees("#meaning", "[1] ← 4");
});

const OLD = Buffer.from("0 # \x93caf\xe9\x94\r\n", "latin1");
const western = { files: { "a.the": OLD }, program: "a.the", only: "server" };

visit("Save keeps the encoding, or asks first", western, async (v) => {
  const saved = () => fs.readFileSync(path.join(v.folder, "a.the"));
  await hasText(v, "0 # “café”\n");
  await v.page.focus("#text");
  await v.page.keyboard.type("1 2 ");
  await v.click("Save");
  await v.until(saved, Buffer.concat([Buffer.from("1 2 "), OLD]));

  await v.page.focus("#text");
  await v.page.keyboard.type("# λ ");
  await v.click("Save");
  await v.sees("#question-text", /has no "λ"/);
  await v.click("Save as UTF-8");
  await v.until(() => v.read("a.the"), "1 2 # λ 0 # “café”\r\n");
});

visit("an unsaved draft is offered back on another port", western, async (v) => {
  await v.page.focus("#text");
  const kept = v.page.waitForResponse((it) => it.request().postData()?.includes('"# new\\n'));
  await v.enter("# new");
  await kept;
  await v.serve(["a.the"]);
  await hasText(v, "0 # “café”\n");
  await v.sees("#recovery-text", /a\.the/);
  await v.picture("draft");
  await v.click("Restore draft");
  await hasText(v, "# new\n0 # “café”\n");
  await v.click("Save");
  await v.until(() => fs.readdirSync(path.join(v.folder, "state/relic/drafts")), []);
  assert.match(v.read("a.the"), /^# new\r\n0 #/);
});
