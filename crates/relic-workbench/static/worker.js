// The web worker that runs the debugger. It handles the page's requests between time slices, so
// that an endless program cannot freeze the page.

import load, { Debugger } from "./relic_web.js";

const ready = (async () => {
  const [examples] = await Promise.all([fetch("examples.json"), load()]);
  return new Debugger(await examples.text());
})();

// Posting a message to itself queues the next slice behind the page's requests, without a timer's
// delay.
const slices = new MessageChannel();
let isSliceQueued = false;

/** @param {(machine: Debugger) => void} task */
function perform(task) {
  const done = ready.then((machine) => {
    task(machine);
    if (isSliceQueued || !machine.isBusy()) return;
    isSliceQueued = true;
    slices.port2.postMessage(null);
  });
  // `reportError` raises the worker's error event in the page, which a rejected promise would not.
  done.catch(reportError);
}

slices.port1.onmessage = () => {
  isSliceQueued = false;
  perform((machine) => machine.work());
};

addEventListener("message", ({ data: { method, target, bytes } }) => {
  perform((machine) => {
    const answer = machine.answer(method, target, new Uint8Array(bytes));
    const [status, mediaType, body] = [answer.status(), answer.mediaType(), answer.intoBody()];
    postMessage({ status, mediaType, body }, { transfer: [body.buffer] });
  });
});
