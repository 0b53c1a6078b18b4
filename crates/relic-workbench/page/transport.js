// Sends requests over HTTP to `relic debug`. Paths are relative, so each carries the token in the
// page's address. The static page replaces this file with `static/transport.js`.

/** Whether there is a server, with a file to save to and a place for drafts. */
export const hasServer = Boolean(true);

/**
 * Gets `target`, or posts `body` to it.
 * @param {string} target
 * @param {string | Blob} [body]
 * @returns {Promise<Response>}
 */
export const send = (target, body) =>
  fetch(target, { method: body === undefined ? "GET" : "POST", body });
