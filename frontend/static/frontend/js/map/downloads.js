/** Keeps recent downloads, so that a second pass over a period needs no network. */

import { request } from "../api.js";

const MAX_BYTES = 96e6;
const MAX_ENTRIES = 3000;

/** By key, least recently used first. Those still on their way have a controller. */
const entries = new Map();

/** @typedef {{url: string, revision: string}} Resource */

/**
 * @param {Resource} resource
 * @returns {Promise<Uint8Array>}
 */
export function download(resource) {
  const key = keyOf(resource);
  const entry = entries.get(key) ?? begin(key, resource.url);
  entries.delete(key);
  entries.set(key, entry);
  return entry.bytes;
}

/** Stops every download on its way but these. */
export function abandonAllBut(resources) {
  const wanted = new Set(resources.map(keyOf));
  for (const [key, entry] of entries) {
    if (entry.controller && !wanted.has(key)) {
      entry.controller.abort();
      entries.delete(key);
    }
  }
}

function keyOf({ url, revision }) {
  return `${revision} ${url}`;
}

function begin(key, url) {
  const entry = { controller: new AbortController(), size: 0 };
  // The browser may hold an earlier revision under the same address.
  const options = { signal: entry.controller.signal, cache: "no-cache" };
  entry.bytes = request(url, options, (response) => response.arrayBuffer()).then((buffer) => keep(entry, new Uint8Array(buffer)));
  entry.bytes.catch(() => entries.get(key) === entry && entries.delete(key));
  return entry;
}

function keep(entry, bytes) {
  Object.assign(entry, { controller: null, size: bytes.length });
  let bytesKept = [...entries.values()].reduce((sum, { size }) => sum + size, 0);
  for (const [key, { size }] of entries) {
    if (bytesKept <= MAX_BYTES && entries.size <= MAX_ENTRIES) break;
    entries.delete(key);
    bytesKept -= size;
  }
  return bytes;
}
