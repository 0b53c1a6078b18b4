// Times the static page's iVM in Chromium against `relic run --engine interp`, on compiled C.
//
//     SITE=DIR RELIC=../../target/release/relic node visits/speed.js

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";

import { RELIC, SITE, Visit, launchBrowser } from "./visit.js";

const STEPS = 5e8;
const WORKLOADS = ["sha1", "sort", "bytecode"];
/** Runs a workload's single round over and over, since the page gives a program no argument. */
const FOR_EVER = "for_ever: set_sp! 0x1000000\npush* [0 0 0]\ncall! start\njump! for_ever\n";

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

assert.ok(SITE, "name the folder that web/build wrote in SITE");
const browser = await launchBrowser();
console.log("| Workload | `--engine interp`, s | Static page, s | Ratio |\n|---|---|---|---|");
for (const name of WORKLOADS) {
  const source = new URL(`../../../bench/workloads/${name}.s`, import.meta.url);
  const v = new Visit();
  const text = fs.readFileSync(source, "utf8").replace(/^\s*exit\b/gm, "jump! for_ever");
  const files = { "a.s": FOR_EVER + text };
  await v.start(browser, { files, program: "a.s" });

  const options = ["--engine", "interp", "-m", "16MiB", "--max-steps", STEPS, "--report", "r.json"];
  const native = await seconds(() =>
    spawnSync(RELIC, ["run", "a.s", ...options], { cwd: v.folder }),
  );
  const page = await seconds(async () => {
    await v.enterIn("Step", String(STEPS));
    await v.isIn("Paused", STEPS);
  });
  const { pc, stack } = JSON.parse(v.read("r.json")).state;
  await v.holds("pc", pc);
  await v.sees(".stack .top .value", stack[0]);
  await v.end();
  console.log(
    `| ${[name, ...[native, page, page / native].map((it) => it.toFixed(2))].join(" | ")} |`,
  );
}
await browser.close();
