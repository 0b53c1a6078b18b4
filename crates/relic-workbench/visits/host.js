// A plain web server for the static page. It serves under a path, and nothing outside that.

import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";

const PREFIX = "/course/week-3/";
const TYPES = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/** Gives the address of `folder`, and a function that ends the server. */
export async function hostSite(folder) {
  const server = http.createServer((request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const file = path.join(folder, pathname.slice(PREFIX.length) || "index.html");
    if (!pathname.startsWith(PREFIX) || !fs.existsSync(file)) return response.writeHead(404).end();
    response.writeHead(200, { "Content-Type": TYPES[path.extname(file)] });
    response.end(fs.readFileSync(file));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => server.close().closeAllConnections();
  return [`http://127.0.0.1:${server.address().port}${PREFIX}`, stop];
}
