// A whole session on each machine: type, fix an error, set a breakpoint, step back, edit, give
// input.

import { MEMORY, SITE, value, visits } from "./visit.js";

const visit = visits();

visit("THE", {}, async (v) => {
  await v.startEmpty("the");
  await v.page.keyboard.type("3 8\n2 500\n13\n8 9\n0\n6 0");
  await v.sees("#problems", /line 2.*500/);
  await v.mend("500", "7");
  await v.seesAll(".sequence .value", ["3", "8", "2", "7", "13", "8", "9", "0", "6", "0"]);

  await v.page.getByLabel("Breakpoint at 5").click();
  await v.click("Run");
  await v.isIn("Breakpoint", 3);
  await v.holds("R1", "42");
  await v.marked("read", ["R1", "R2"]);
  await v.marked("changed", ["R1"]);
  await v.sees("#colours .next", /^8 9/);
  await v.sees("#sentence", /9.*42/);

  await v.click("Back");
  await v.isIn("Paused", 2);
  await v.holds("R1", "6");
  await v.page.click(value("R2"));
  await v.enter("300");
  await v.sees("#notice", /127/);
  await v.press("Escape");
  await v.edit("R2", "100");
  await v.click("Step");
  await v.isIn("Overflow", 3);
  await v.holds("R1", "*");

  // THE's only input is its sequence.
  await v.click("Reset");
  await v.isIn("Ready", 0);
  await v.edit("[8]", "-3");
  await v.enterIn("Watch", "9");
  await v.page.getByLabel("Remove the breakpoint at 5").click();
  await v.click("Run");
  await v.isIn("Watchpoint", 4);
  await v.click("Run");
  await v.isIn("Halted", 5);
  await v.holds("[9]", "-21");
  await v.page.selectOption("#format", "hex");
  await v.holds("[9]", "-0x15");
});

visit("BDIM", {}, async (v) => {
  await v.startEmpty("bdim");
  await v.page.keyboard.type("(1,0,0,0)\n(1,0,0,1)\n(88,0,1,2)\n(15,2,0,0)\n(0,0,0,0)");
  await v.mend("88", "8");
  await v.sees(".code .row:nth-child(3) .words", "[2] ← [0] * [1]");

  await v.page.click('#gutter [data-line="4"]');
  await v.click("Run");
  await v.isIn("Needs input", 0);
  await v.enter("6");
  await v.isIn("Needs input", 1);
  await v.enter("7");
  await v.isIn("Breakpoint", 3);
  await v.marked("read", ["[0]", "[1]"]);
  await v.marked("changed", ["[2]"]);
  await v.click("Step");
  await v.sees("#transcript", "6\n7\n42\n");

  // Back across the output and the second input, which is then given anew.
  await v.press("F7", "F7", "F7");
  await v.isIn("Paused", 1);
  await v.sees("#transcript", "6\n");
  await v.sees("#unread-text", "7↵");
  await v.click("Discard");
  await v.edit("[0]", "100");
  await v.click("Run");
  await v.isIn("Needs input", 1);
  await v.enter("~2");
  await v.isIn("Breakpoint", 3);
  await v.click("Run");
  await v.isIn("Halted", 5);
  await v.sees("#transcript", "6\n~2\n-200\n");
});

visit("the register machine", {}, async (v) => {
  await v.startEmpty("rm");
  await v.page.keyboard.type("R0 -= 'b'\nR1 += 'a'\nIFEMPTY R0 THEN 3 ELSE 3 OR 0\nPRNT\nHALT");
  await v.mend("PRNT", "PRINT");
  await v.press("F9");
  await v.sees("#trap-list", "line 4");

  await v.page.getByLabel("R0 starts as").fill("aabb");
  await v.seesAll(`${value("R0")} .letter`, ["a", "a", "b", "b"]);
  await v.click("Run");
  await v.isIn("Breakpoint", 6);
  await v.holds("R1", "aa");
  await v.click("Step");
  await v.seesAll(".tape .letter", ["a", "a"]);
  await v.click("Back");
  await v.seesAll(".tape .letter", []);

  await v.edit("R0", "bab");
  await v.page.click(value("R1"), { modifiers: ["Shift"] });
  await v.click("Run");
  await v.isIn("Halted", 8);
  await v.seesAll(".tape .letter", ["b", "a", "b"]);
  await v.enterIn("Step", "0");
  await v.click("Run");
  await v.isIn("Watchpoint", 2);
  await v.marked("changed", ["R1"]);
});

const SHOUT = `new_frame* [3 2 8000]
read_frame! 0
again: read_char
jump_zero!! (+ $0 -4) done
shout: ad! -32
add_sample!! $0 $0
set_pixel* [1 1 $0 0 0]
put_char
jump! again
done: exit! 7`;

/** The colour of a pixel of an image, as the page shows it. */
const pixel = (v, image, x, y) =>
  v.page.getByAltText(image, { exact: true }).evaluate(
    (element, [x, y]) => {
      const canvas = new OffscreenCanvas(8, 8).getContext("2d");
      if (element.complete && element.naturalWidth) canvas.drawImage(element, 0, 0);
      return [...canvas.getImageData(x, y, 1, 1).data];
    },
    [x, y],
  );

const frames = { "reel/0.pgm": Buffer.from("P5 2 1 255\n\x10\x80", "latin1") };

visit(
  "the iVM",
  { files: frames, frames: Object.keys(frames), args: ["-m", "4GiB"] },
  async (v) => {
    await v.startEmpty("ivm");
    await v.page.keyboard.type(SHOUT);
    await v.mend("ad", "add");
    await v.enterIn("Break at", "shout");
    await v.click("Run");
    await v.isIn("Needs input");
    await v.until(() => pixel(v, "Input frame", 1, 0), [128, 128, 128, 255]);
    await v.enter("hi");
    await v.isIn("Breakpoint");
    await v.sees(".code .next .label", "shout");
    await v.sees(".stack .top .value", "0x68");

    const first = await v.steps();
    await v.click("Run");
    await v.sees("#transcript", "hHi");
    await v.until(() => pixel(v, "Picture", 1, 1), [72, 0, 0, 255]);
    await v.enterIn("Step", String(first + 1));
    await v.click("Back");
    await v.isIn("Paused", first);
    await v.sees("#transcript", "h");
    await v.until(() => pixel(v, "Picture", 1, 1), [0, 0, 0, 255]);

    // The top of the stack is the same bytes in the memory view, with `-m` four gigabytes up.
    await v.enterIn("Go to memory", "sp");
    await v.edit(`byte 0x${((SITE ? MEMORY : 2 ** 32) - 24).toString(16)}`, "'z'");
    await v.page.selectOption("#format", "characters");
    await v.sees(".stack .top .value", "'z'");
    await v.page.selectOption("#format", "decimal");
    await v.page.click(".stack .row:nth-child(4) .value");
    await v.enter("-1");
    await v.sees(".stack .row:nth-child(4) .value", "18446744073709551615");
    await v.page.selectOption("#format", "signed");
    await v.sees(".stack .row:nth-child(4) .value", "-1");

    await v.page.getByLabel("Remove the breakpoint at shout").click();
    await v.click("Run");
    await v.isIn("Needs input");
    await v.press("Control+d");
    await v.isIn("Halted");
    await v.sees("#sentence", /exit status 7/);
    await v.sees("#transcript", /^hZiI\n/);
    await v.sees(".devices .notes", /3 samples at 8,000/);
    await v.page.evaluate(() => {
      const { play } = HTMLMediaElement.prototype;
      HTMLMediaElement.prototype.play = function () {
        return play.call((window.player = this));
      };
    });
    await v.click("Play sound");
    await v.until(() => v.page.evaluate(() => Math.round(window.player?.duration * 8000)), 3);

    const opened = v.context.waitForEvent("page");
    await v.page.getByAltText("Picture", { exact: true }).click();
    const fullSize = await opened;
    await v.until(() => fullSize.locator("img").evaluate((image) => image.naturalWidth), 3);
  },
);
