// One visit to the static page in Firefox. Playwright drives only its own build of that browser, so
// this uses Puppeteer.

import assert from "node:assert/strict";
import { test } from "node:test";

import puppeteer from "puppeteer-core";

import { hostSite } from "./host.js";
import { PATIENCE_MS, SITE } from "./visit.js";

test("Firefox runs, pauses, steps back and shares", async (t) => {
  const [address, stop] = await hostSite(SITE);
  t.after(stop);
  const executablePath = process.env.FIREFOX ?? "/usr/bin/firefox-esr";
  const timeout = 4 * PATIENCE_MS;
  const browser = await puppeteer.launch({ browser: "firefox", executablePath, timeout });
  t.after(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  await page.setViewport({ width: 1366, height: 768 });
  const sees = (selector, text) =>
    page.waitForFunction(
      (selector, text) => document.querySelector(selector)?.textContent.includes(text),
      {},
      selector,
      text,
    );

  await page.goto(address);
  await sees("#state", "Ready");
  await page.click("#examples");
  await page.click("[data-empty=ivm]");
  await sees("#name", "untitled.s");
  await page.type("#text", "call! greet\nagain: jump! again\ngreet: put_char! 72\nreturn");
  await page.click("#run");
  await sees("#state", "Running");
  await sees("#transcript", "H");
  await page.click("#pause");
  await sees("#state", "Paused");
  await page.type("#add-breakpoint input", "line 4\n");
  await sees("#gutter .breakpoint", "4");
  await page.click("#run-back");
  await sees("#state", "Breakpoint");
  await sees(".calls", "greet");

  await page.click("#share");
  await page.waitForSelector("#sharing[open]");
  const link = await page.$eval("#link", (field) => field.value);
  const other = await (await browser.createBrowserContext()).newPage();
  await other.goto(link);
  await other.waitForFunction(() => document.querySelector("#state").textContent === "Ready");
  assert.match(await other.$eval("#text", (area) => area.value), /^call! greet\n/);
});
