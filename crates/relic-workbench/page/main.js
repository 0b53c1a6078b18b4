// Starts the page, and gives each command its button and its keys.
//
// Read on in `bench.js`, which connects the parts, and `remote.js`, which sends the actions. Each
// response is a whole view of the machine (`types.js`), which `machines/` and `panels/` draw.

import * as api from "./api.js";
import { Bench } from "./bench.js";
import { find, part } from "./dom.js";
import { recall } from "./draft.js";
import { bind, moveFocusWithArrows } from "./keys.js";
import { report } from "./panels/dialogs.js";
import { Files } from "./panels/files.js";
import { offerDrafts } from "./panels/recovery.js";
import { share } from "./panels/share.js";
import { hasServer } from "./transport.js";

/** @import { Command } from "./keys.js" */

const THEME = "relic-theme";

async function start() {
  document.body.dataset.server = `${hasServer}`;
  const catalogue = await api.catalogue();
  /** @type {Files} */
  const files = new Files(catalogue, {
    draft: () => bench.draft,
    open: (draft) => bench.open(draft),
    saved: () => bench.keep(),
    reload: () => bench.reload(),
  });
  const bench = new Bench(await files.first(recall(catalogue.file)), catalogue.file);
  bind(commands(bench, files), () => bench.remote.isAnswering);
  moveFocusWithArrows();
  if (hasServer)
    await offerDrafts(
      () => bench.draft,
      (draft) => files.replace(async () => draft),
    );
}

/**
 * @param {Bench} bench
 * @param {Files} files
 * @returns {Command[]}
 */
function commands(bench, files) {
  const { remote } = bench;
  const step = () => remote.steer({ do: "step", count: 1 });
  const back = () => remote.steer({ do: "back" });
  const run = () => remote.steer({ do: "run" });
  const stepOver = () => remote.steer({ do: "stepOver" });
  const stepOut = () => remote.steer({ do: "stepOut" });
  const runBack = () => remote.steer({ do: "runBack" });
  const pause = () => remote.steer({ do: "pause" });
  const play = () => (remote.playing ? pause() : remote.play());
  const reset = () => remote.steer({ do: "reset" });
  const showKeys = () => find("#keys", HTMLDialogElement).showModal();
  return [
    { title: "Step", button: "step", key: "F8", letter: "S", run: step },
    { title: "Step over", button: "step-over", key: "F10", letter: "O", run: stepOver },
    { title: "Step out", button: "step-out", key: "Shift+F8", letter: "U", run: stepOut },
    { title: "Step back", button: "back", key: "F7", letter: "B", run: back },
    { title: "Run", button: "run", key: "Ctrl+Enter", letter: "R", run },
    { title: "Run back", button: "run-back", key: "Shift+F7", letter: "V", run: runBack },
    { title: "Pause", button: "pause", key: "Escape", run: pause },
    { title: "Play", button: "play", key: "F4", letter: "P", run: play },
    { title: "Reset", button: "reset", key: "F2", letter: "0", run: reset },
    { title: "Go to step", key: "Ctrl+G", letter: "G", run: () => part("counter").focus() },
    { title: "Breakpoint", key: "F9", run: (event) => bench.toggleBreakpoint(event) },
    { title: "Watch a value", letter: "W", run: (event) => bench.toggleWatch(event) },
    { title: "Who wrote this?", letter: "H", run: (event) => bench.findWrite(event) },
    { title: "Examples", button: "examples", letter: "E", run: () => files.showExamples() },
    { title: "Open", button: "open", key: "Ctrl+O", run: () => files.choose() },
    { title: "Save", button: "save", key: "Ctrl+S", run: () => files.save() },
    { title: "Share", button: "share", run: () => share(bench.draft).catch(report) },
    { title: "Keys", button: "help", key: "F1", letter: "?", run: showKeys },
    { title: "Light or dark", button: "theme", run: switchTheme },
  ];
}

function switchTheme() {
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const { dataset } = document.documentElement;
  dataset.theme = (dataset.theme ?? preferred) === "dark" ? "light" : "dark";
  localStorage.setItem(THEME, dataset.theme);
}

async function recallTheme() {
  const theme = localStorage.getItem(THEME);
  if (theme) document.documentElement.dataset.theme = theme;
}

// A browser may refuse storage, and the page works without it.
recallTheme().catch(() => {});
start().catch(report);
