// The types of the debugger's JSON. They must match `src/view` and `src/debugger/action.rs`.

/**
 * A program as it is opened. `text` is null for what the editor does not show.
 * @typedef {object} Document
 * @property {string} name
 * @property {string} machine
 * @property {"disk" | "example" | "browser"} origin
 * @property {string | null} text
 * @property {string} version
 * @property {string} [symbols] The text of a symbol file that was opened with a binary.
 */

/**
 * @typedef {object} Catalogue
 * @property {string | null} file
 * @property {{name: string, machine: string}[]} examples
 * @property {string | null} machine
 * @property {string | null} input
 */

/**
 * `file` is null in the edited text. Lines and columns count from 1.
 * @typedef {object} Problem
 * @property {string | null} file
 * @property {number | null} line
 * @property {[number, number] | null} columns
 * @property {string} message
 * @property {string | null} help
 */

/** @typedef {{program: number | null, problems: Problem[], moreProblems: number}} Loaded */

/** @typedef {{text: string, closed: boolean}} Input */

/** @typedef {{breakpoints: string[], watchpoints: string[]}} TrapTexts */

/** @typedef {{text: string, from?: number, to?: number, problem?: string}} Trap */

/**
 * A location in the machine: a register, a cell, or `size` bytes.
 * @typedef {{register?: string, address?: number, size?: number}} Spot
 */

/**
 * A location and the value that it holds.
 * @typedef {object} Holder
 * @property {Spot} spot
 * @property {"integer" | "word" | "text" | "unknown"} kind
 * @property {string} value
 * @property {number} dropped Letters left off the start of a long text.
 * @property {boolean} watched
 */

/**
 * @typedef {object} Instruction
 * @property {number} address
 * @property {string | null} label
 * @property {string | null} file
 * @property {number | null} line
 * @property {string} text
 */

/**
 * @typedef {object} CallFrame
 * @property {string} function
 * @property {number} address Where the function continues.
 * @property {string | null} file
 * @property {number | null} line
 * @property {number} stackPointer
 */

/** @typedef {{number: number, width: number, height: number, name?: string}} Image */

/**
 * @typedef {object} Media
 * @property {Image | null} frame
 * @property {Image | null} picture
 * @property {Image | null} finished
 * @property {{rate: number, samples: number, dropped: number}} sound
 * @property {{total: number, last: number[]}} bytes
 */

/**
 * @typedef {object} Transcript
 * @property {{voice: "output" | "input" | "warning", text: string}[]} passages
 * @property {number} dropped
 * @property {string} unread
 * @property {boolean} closed
 * @property {boolean} ended
 */

/**
 * @typedef {object} View
 * @property {string} machine
 * @property {number} step
 * @property {number} furthest
 * @property {"idle" | "running" | "replaying" | "counting" | "searching"} activity
 * @property {number | null} target The step being gone to, or that a search started from.
 * @property {number | null} progress From 0 to 1.
 * @property {string | null} note The result of the search that led here.
 * @property {{frames: CallFrame[], remark: string | null} | null} callStack
 * @property {{kind: string, message: string | null} | null} stop
 * @property {Instruction} next
 * @property {string} explanation
 * @property {{reads: Spot[], changes: Spot[], device: string | null} | null} last
 * @property {Trap[]} breakpoints
 * @property {Trap[]} watchpoints
 * @property {Transcript} console
 * @property {{end: number, rows: Instruction[]}} code
 * @property {Holder[]} registers
 * @property {{total: number, from: number, rows: Holder[]}} cells
 * @property {{total: number, from: number, found: number | null, hex: string} | null} bytes
 * @property {Media | null} media
 */

/**
 * The part of a long list that is visible. `src/view/window.rs` describes the fields.
 * @typedef {{from: number, count: number, follow?: boolean, find?: string, lead?: number}} Window
 */

/**
 * Requests a new view. With `follow`, lists scroll to the machine's latest activity.
 * @typedef {(follow: boolean) => void} Look
 */

/** @typedef {{code?: Window, cells?: Window, bytes?: Window}} Windows */

/**
 * A command for the debugger. "mark" replaces all breakpoints and watchpoints.
 * @typedef {{do: "look" | "back" | "run" | "pause" | "reset" | "endInput" | "discardInput"}
 *   | {do: "stepOver" | "stepOut" | "runBack"}
 *   | {do: "findWrite", spot: Spot}
 *   | {do: "step", count: number}
 *   | {do: "goTo", step: number}
 *   | {do: "mark"} & TrapTexts
 *   | {do: "edit", spot: Spot, value: string}
 *   | {do: "type", text: string}} Action
 */

export {};
