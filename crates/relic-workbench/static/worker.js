// The worker that runs the debugger. It answers the page between slices of a run, so that no program
// can freeze either.

import load, { Debugger } from "./relic_web.js";

const ready = (async () => {
  const [examples] = await Promise.all([fetch("examples.json"), load()]);
  return new Debugger(await examples.text());
})();

// A message to itself queues the next slice behind the page's requests, without a timer's delay.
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
  // This tells the page, which a rejected promise would not.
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
