// What only the static page has: links, downloads in place of Save, and no server behind it.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";

import { SITE, value, visits } from "./visit.js";

const visit = visits();
const only = "static";

const linkTo = (v, content) =>
  `${v.address}#program=${zlib.deflateSync(JSON.stringify(content)).toString("base64url")}`;

async function shareAndOpen(v) {
  await v.click("Share");
  const field = v.page.getByLabel("Link", { exact: true });
  await field.waitFor();
  await v.picture("share");
  await v.openAsAnotherUser(await field.inputValue());
}

visit("a link holds the program and its console input", { only }, async (v) => {
  await v.startEmpty("bdim");
  await v.page.keyboard.type("# Ünïcode\n(1,0,0,0)\n(8,0,0,0)\n(15,0,0,0)");
  await v.enterIn("Input", "12");
  await v.sees("#unread-text", "12↵");
  await shareAndOpen(v);
  await v.sees("#colours .comment", "# Ünïcode");
  await v.click("Run");
  await v.sees("#transcript", "12\n144\n");
  await v.click("Reset");
  await v.sees("#unread-text", "12↵");
});

visit("a link holds the register machine's R0", { only }, async (v) => {
  await v.startEmpty("rm");
  await v.page.keyboard.type("HALT");
  await v.page.getByLabel("R0 starts as").fill("ba");
  await shareAndOpen(v);
  await v.seesAll(`${value("R0")} .letter`, ["b", "a"]);
});

visit("a link's text stays text, and a bad link is refused", { only }, async (v) => {
  const markup = "<img src=x onerror=alert(1)>";
  const content = { name: markup, machine: "the", text: `0 # ${markup}`, input: "" };
  await v.page.goto(linkTo(v, content));
  await v.sees("#name", markup);
  await v.sees("#colours .comment", `# ${markup}`);
  assert.equal(await v.page.locator("img[src=x]").count(), 0);

  for (const [link, notice] of [
    [linkTo(v, content).slice(0, -9), /damaged/],
    [linkTo(v, { ...content, text: " ".repeat(200 << 20) }), /more than the editor's 2 MiB/],
    [linkTo(v, { ...content, machine: "constructor" }), /damaged/],
    [linkTo(v, { ...content, text: " ".repeat(2 << 20) }), /more than the editor's 2 MiB/],
  ]) {
    await v.page.goto(link);
    await v.sees("#notice", notice);
    await v.sees("#name", markup);
  }
});

visit("files are dropped in, and Save downloads", { only }, async (v) => {
  const text = "read_frame! 1\nread_pixel!! 0 0\nexit";
  const dataTransfer = await v.page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    const files = { "10.pgm": "P2 1 1 255 10", "2.pgm": "P2 1 1 255 2", "a.s": text };
    for (const [name, content] of Object.entries(files)) {
      transfer.items.add(new File([content], name));
    }
    return transfer;
  }, text);
  await v.page.dispatchEvent("main", "drop", { dataTransfer });
  await v.sees("#name", "a.s");
  await v.click("Run");
  await v.sees("#sentence", /exit status 10/);
  const [download] = await Promise.all([v.page.waitForEvent("download"), v.click("Save")]);
  assert.equal(fs.readFileSync(await download.path(), "utf8"), text);
});

const EXAMPLE_REEL = new URL("../../../examples/reel/", import.meta.url);
const reel = { only, files: {}, program: "boot.hex" };
for (const name of fs.readdirSync(new URL("frames", EXAMPLE_REEL))) {
  reel.files[`frames/${name}`] = fs.readFileSync(new URL(`frames/${name}`, EXAMPLE_REEL));
}
reel.frames = Object.keys(reel.files);
reel.files["boot.hex"] = fs
  .readdirSync(new URL("pages", EXAMPLE_REEL))
  .filter((name) => name.endsWith(".txt"))
  .map((name) => fs.readFileSync(new URL(`pages/${name}`, EXAMPLE_REEL), "utf8"))
  .join("\n");

visit("the example reel is recovered from its listing and its frames", reel, async (v) => {
  await v.click("Run");
  await v.isIn("Halted");
  const letter = fs.readFileSync(new URL("originals/letter.txt", EXAMPLE_REEL), "utf8");
  assert.ok((await v.text("#transcript")).startsWith(letter));
});

visit("the page is small, and says what it cannot do", { only }, async (v) => {
  const files = fs.readdirSync(SITE, { recursive: true }).map((name) => path.join(SITE, name));
  const sizes = files
    .filter((file) => fs.statSync(file).isFile())
    .map((file) => zlib.gzipSync(fs.readFileSync(file)).length);
  assert.ok(sizes.reduce((sum, size) => sum + size) < 1.5e6);
  await v.click("Examples");
  await v.page.getByText("interpreted, and has 16 MiB").waitFor();
  await v.page.click("[data-empty=ivm]");
  await v.until(() => v.page.getAttribute(".memory h3", "data-note"), "16 MiB");
});
