// The call stack, stepping over and out, conditions, Run back, and "Who wrote this?".

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";

import { RELIC, value, visits } from "./visit.js";

const visit = visits();

const checkout = (name) => fs.readFileSync(new URL(`../../../${name}`, import.meta.url));
const program = (name, text) => ({ files: { [name]: text }, program: name });
const callStack = (v) => v.page.getByRole("region", { name: "Call stack" });
const hasCalls = (v, functions) =>
  v.until(() => callStack(v).locator(".function").allTextContents(), functions);

visit("calls in assembly", program("sort.s", checkout("examples/ivm/sort.s")), async (v) => {
  await v.enterIn("Break at", "last_digit if $1 == 2");
  await v.click("Run");
  await v.isIn("Breakpoint");
  await hasCalls(v, ["print_digits", "print_digits", "print", "(top level)"]);
  await v.picture("calls");

  await callStack(v).getByRole("button").last().click();
  await v.sees("#colours .chosen", /call! print\s*$/);
  await v.sees(".code .chosen .label", /^print_next/);
  await v.sees(".stack .chosen .value", "0x111");

  await v.page.getByLabel("Remove the breakpoint at last_digit").click();
  await v.click("Step out");
  await hasCalls(v, ["print_digits", "print", "(top level)"]);
  await v.sees("#transcript", "-2");
  await v.press("u", "Shift+F8");
  await hasCalls(v, ["(top level)"]);
  await v.sees("#transcript", "-273");
  for (const line of [
    "put_char! 10",
    "add! word",
    "jump_not_zero",
    "push! \\(load8",
    "call! print",
    "set_sp",
  ]) {
    await v.click("Step over");
    await v.sees("#colours .next", new RegExp(line));
  }
  await v.sees("#transcript", "-273\n-40");
});

const compiled = { files: {} };
for (const name of ["sort.b", "sort.sym"])
  compiled.files[name] = checkout(`bench/workloads/${name}`);

visit("calls in compiled C go by function, after a jump to any step", compiled, async (v) => {
  await v.choose("sort.b", "sort.sym");
  await v.sees("#name", "sort.b");
  await v.enterIn("Break at", "by_frame count 3");
  await v.click("Run");
  await v.isIn("Breakpoint");
  await hasCalls(v, ["by_frame", "sort", "start", "(top level)"]);
  const step = await v.steps();
  await v.click("Reset");
  await hasCalls(v, ["(top level)"]);
  await v.enterIn("Step", String(step + 40));
  await hasCalls(v, ["by_frame", "sort", "start", "(top level)"]);
  await callStack(v).getByRole("button", { name: /^sort/ }).click();
  await v.sees("#disassembly .chosen .label", /^sort\+\d+$/);
  await v.picture("compiled");
});

const UNKNOWN =
  "call! a\nexit\na: set_sp! (+ &0 (* -8 (load1 size)))\npush! 1\nexit\nsize: data1 [3]";

visit("a call stack that cannot be known says so", { files: { "a.s": UNKNOWN } }, async (v) => {
  execFileSync(RELIC, ["asm", "a.s", "--bin", "a.b"], { cwd: v.folder });
  await v.choose("a.b");
  await v.sees("#name", "a.b");
  await v.click("Run");
  await v.isIn("Halted");
  await v.until(() => callStack(v).textContent(), /cannot be known/);
});

const COUNTER = "(16,7,0,5)\n(16,1,0,1)\n(6,0,1,0)\n(14,0,0,2)\n";

visit("Run back, and who wrote a value", program("count.bdim", COUNTER), async (v) => {
  await v.enterIn("Break at", "line 4 if [0] == x");
  await v.sees("#notice", /"x" is not a number/);
  await v.enterIn("Break at", "line 4 if [0] >= 1000");
  await v.sees("#gutter .breakpoint", "4");
  await v.click("Run");
  await v.isIn("Breakpoint", 2001);
  await v.enterIn("Step", "5000");
  await v.isIn("Paused", 5000);
  await v.click("Run back");
  await v.isIn("Breakpoint", 4999);
  await v.page.click('#gutter [data-line="4"]');

  await v.page.click(value("[5]"));
  await v.picture("question");
  await v.click("Who wrote this?");
  await v.isIn("Paused", 1);
  await v.sees("#sentence", /at line 1, wrote \[5\]/);
  await v.marked("changed", ["[5]"]);
  await v.page.focus(value("[1]"));
  await v.press("h");
  await v.sees("#sentence", /^No step has written \[1\]/);
  await v.click("Run back");
  await v.isIn("Ready", 0);
});

visit(
  "a long search shows progress, and Pause ends it",
  program("count.bdim", COUNTER),
  async (v) => {
    await v.enterIn("Step", "2e8");
    await v.isIn("Paused", 2e8);
    await v.enterIn("Break at", "line 4 if [0] < 0");
    await v.sees("#gutter .breakpoint", "4");
    await v.click("Run back");
    await v.isIn("Searching", 2e8);
    await v.until(() => v.page.getByRole("progressbar").evaluate((bar) => bar.value > 0), true);
    await v.picture("searching");
    await v.click("Pause");
    await v.isIn("Paused", 2e8);
    assert.equal(await v.page.isVisible("#progress"), false);
  },
);
