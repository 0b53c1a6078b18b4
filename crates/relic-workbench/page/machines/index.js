// The machines that the page can draw.

import { drawBdim } from "./bdim.js";
import { drawIvm } from "./ivm.js";
import { drawRegisterMachine } from "./rm.js";
import { drawThe } from "./the.js";

/** @import { Draft } from "../draft.js" */
/** @import { Look, View, Windows } from "../types.js" */
/** @import { Format } from "../values.js" */

/**
 * What a machine's drawing gets from the rest of the page.
 * @typedef {object} Stage
 * @property {HTMLElement} element Where the machine goes.
 * @property {HTMLElement | null} disassembly Where the instructions go, if there is no editor.
 * @property {Draft} draft
 * @property {Look} look
 * @property {(line: number | null) => void} showLine Highlights a call's line in the editor.
 * @property {(input: string) => void} setInput
 */

/**
 * @typedef {object} Drawing
 * @property {(follow: boolean) => Windows} windows
 * @property {(view: View, format: Format) => void} draw
 */

/**
 * @typedef {object} Machine
 * @property {string} title
 * @property {string} extension
 * @property {Format} format The initial format of values.
 * @property {boolean} hasConsole
 * @property {{text: string, breakAt: string, watch: string}} hints Placeholders for fields.
 * @property {(stage: Stage) => Drawing} stage
 */

/** @type {Record<string, Machine>} */
export const MACHINES = {
  the: {
    title: "THE machine",
    extension: "the",
    format: "decimal",
    hasConsole: false,
    hints: {
      text: "Numbers from -127 to 127, such as\n1 20 2 22 11 0",
      breakAt: "line 2 if R1 == 5",
      watch: "5 or 2..4",
    },
    stage: drawThe,
  },
  bdim: {
    title: "BDIM",
    extension: "bdim",
    format: "decimal",
    hasConsole: true,
    hints: {
      text: "A quadruple on each line, such as\n(16,42,0,1)\n(15,1,0,0)\n(0,0,0,0)",
      breakAt: "line 2 if [1] > 3",
      watch: "5 or 2..4",
    },
    stage: drawBdim,
  },
  rm: {
    title: "Register machine",
    extension: "rm",
    format: "characters",
    hasConsole: false,
    hints: {
      text: "An instruction on each line, such as\nLET R0 += 'a'\nPRINT\nHALT",
      breakAt: "line 2 count 10",
      watch: "R1",
    },
    stage: drawRegisterMachine,
  },
  ivm: {
    title: "iVM",
    extension: "s",
    format: "hex",
    hasConsole: true,
    hints: {
      text: "Assembly, such as\npush! 72\nput_char\nexit",
      breakAt: "main if $1 > 3",
      watch: "label or 0x80..0x8f",
    },
    stage: drawIvm,
  },
};

/** @param {string} name */
export function machineCalled(name) {
  const machine = MACHINES[name];
  if (machine) return machine;
  throw new Error(`the page cannot draw the machine ${name}`);
}
