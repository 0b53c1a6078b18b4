// How requests reach the debugger on the static page: as messages to a worker. `web/build` puts this
// file in place of the page's own.

/** Whether there is a server, with a file to save to and a place for drafts. */
export const hasServer = Boolean(false);

const INTERNAL_ERROR = 500;

/** @type {((response: Response) => void)[]} The worker answers in the order of the requests. */
const waiting = [];
/** @type {Worker | null} */
let worker = null;

function startWorker() {
  const started = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  started.addEventListener("message", ({ data: { status, mediaType, body } }) => {
    waiting.shift()?.(new Response(body, { status, headers: { "Content-Type": mediaType } }));
  });
  // The next request starts another worker, and the page then loads its program again.
  started.addEventListener("error", (event) => {
    event.preventDefault();
    started.terminate();
    worker = null;
    const reason = `the debugger has failed: ${event.message ?? "it cannot be loaded"}`;
    for (const answer of waiting.splice(0))
      answer(new Response(reason, { status: INTERNAL_ERROR }));
  });
  return started;
}

/**
 * Gets `target`, or posts `body` to it.
 * @param {string} target
 * @param {string | Blob} [body]
 * @returns {Promise<Response>}
 */
export async function send(target, body) {
  const method = body === undefined ? "GET" : "POST";
  const bytes = await new Response(body).arrayBuffer();
  (worker ??= startWorker()).postMessage({ method, target, bytes }, [bytes]);
  return new Promise((resolve) => waiting.push(resolve));
}
